"""Warnings come in the order of their effect: the share by which a result may be wrong."""

from collections.abc import Iterable
from typing import Self

# Usual effects, for the warnings whose own effect is not measured.
NONE, SMALL, MODERATE, LARGE, WRONG_UNIT = 0.0, 0.02, 0.1, 0.5, 10.0


class Rated(str):
    """A warning that knows its own effect."""

    effect: float

    def __new__(cls, text: str, effect: float = NONE) -> Self:
        rated = super().__new__(cls, text)
        rated.effect = abs(effect)
        return rated


def by_effect(groups: Iterable[tuple[float, Iterable[str]]]) -> list[str]:
    """Each warning once, the largest effect first. A group has a usual effect and its warnings.

    >>> by_effect([(SMALL, ["a", Rated("b", -0.3)]), (MODERATE, ["c", "a"])])
    ['b', 'c', 'a']
    """
    effects = [
        (text.effect if isinstance(text, Rated) else usual, str(text))
        for usual, texts in groups
        for text in texts
    ]
    effects.sort(key=lambda pair: -pair[0])
    return list(dict.fromkeys(text for _, text in effects))
