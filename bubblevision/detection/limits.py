"""Default limits, and the sentences that say when the method does not fit a picture."""

LEAST_SCORE = 0.25  # doubtful bubbles are kept down to here, so that the limit can be lowered
MIN_SCORE = 0.5
MAX_BLUR = 0.1
SMALL_PX = 10
# What the detector sees of overlapped bubbles: the fields of `sizing.Sight`.
SIGHT = {"needed_outline": 0.3, "seen_through": 0.0}

# Missed gas is mostly in the largest bubbles, so even this share can lower d32 by a tenth or more.
_MAX_UNEXPLAINED = 0.08
_MAX_SMALL_SHARE = 0.5


def fit_warnings(unexplained: float, small_share: float) -> list[str]:
    """Warnings for a run with these means; a NaN raises none."""
    warnings = []
    if unexplained > _MAX_UNEXPLAINED:
        warnings.append(
            f"{unexplained:.0%} of the gas seen lies in no ellipse that the detector is sure of, "
            "as in slugs, churning flow, clusters or blur; if the overlays show large bubbles "
            "missed or split, d32 reads low."
        )
    if small_share > _MAX_SMALL_SHARE:
        warnings.append(
            f"{small_share:.0%} of the bubbles are under {SMALL_PX} px across, where sizes are "
            "less exact and smaller bubbles go unseen; use more magnification."
        )
    return warnings
