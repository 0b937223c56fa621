"""What each reason for leaving an ellipse out means for the user who corrects it."""

from bubblevision.common.vocabulary import (
    BY_HAND,
    CUT_BY_FRAME,
    GROWING,
    IN_BACKGROUND,
    LOW_SCORE,
    OUT_OF_FOCUS,
    OUTSIDE_REGION,
    STUCK,
    TOO_LARGE,
    TOO_SMALL,
    WINDOW,
)

AT_BORDER = (CUT_BY_FRAME, OUTSIDE_REGION)
ATTACHED = (STUCK, GROWING)

RULES = (TOO_SMALL, TOO_LARGE, *AT_BORDER)
"""Rules of sampling. They hold for every bubble alike, or the sample would be biased."""

JUDGED = (LOW_SCORE, OUT_OF_FOCUS, *ATTACHED, IN_BACKGROUND, WINDOW)
"""Judgements of the program, which a look can overturn."""

NO_BUBBLE = (LOW_SCORE, IN_BACKGROUND, WINDOW, BY_HAND)
"""These deny that the ellipse is a bubble at all."""

ALL = (*JUDGED, BY_HAND, *RULES)
