"""The error budget: what each source of error may do to d32 and the holdup, and all together."""

from typing import NamedTuple


class Term(NamedTuple):
    """One source of error. Each pair is the 95% range of true / measured - 1; None is unknown."""

    d32: tuple[float, float] | None
    holdup: tuple[float, float] | None
    note: str  # the cause, and how to make the term smaller
