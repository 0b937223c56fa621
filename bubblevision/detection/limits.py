"""Default limits, and those beyond which the detector does not suit a picture."""

LEAST_SCORE = 0.25  # doubtful bubbles are kept down to here, so that the limit can be lowered
MIN_SCORE = 0.5
MAX_BLUR = 0.1
SMALL_PX = 10
# What the detector sees of overlapped bubbles: the fields of `sizing.Sight`.
SIGHT = {"needed_outline": 0.35, "seen_through": 0.0}

# Missed gas is mostly in the largest bubbles, so even a small share lowers d32 markedly.
MAX_UNEXPLAINED = 0.08
