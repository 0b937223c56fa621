"""What each reason for leaving an ellipse out means for the user who corrects it."""

from bubblevision.common.vocabulary import (
    ATTACHED,
    BY_HAND,
    IN_BACKGROUND,
    LOW_SCORE,
    OUT_OF_FOCUS,
    SAMPLING_RULES,
    WINDOW,
)

JUDGED = (LOW_SCORE, OUT_OF_FOCUS, *ATTACHED, IN_BACKGROUND, WINDOW)
"""Judgements of the program, which a look can overturn."""

NO_BUBBLE = (LOW_SCORE, IN_BACKGROUND, WINDOW, BY_HAND)
"""These deny that the ellipse is a bubble at all."""

ALL = (*JUDGED, BY_HAND, *SAMPLING_RULES)
