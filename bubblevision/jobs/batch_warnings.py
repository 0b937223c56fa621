"""The warnings of many runs, with each kind given once."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

# Numbers and file names, alone or in a list: all that differs from run to run.
_VALUE = r"(?:[^\s(]*\d[^\s,)]*|[^\s(]+\.\w{2,4}\b)"
_VALUES = re.compile(rf"{_VALUE}(?:(?:,| and) (?:{_VALUE}(?: more)?|\.\.\.))*")
_SINGULAR = {"are": "is", "have": "has", "were": "was"}
_MOST_NAMED = 6


class SharedWarning(NamedTuple):
    """`text` is that of the first of the runs; the others' may differ in their numbers."""

    runs: list[str]
    text: str
    identical: bool

    def sentence(self, of: int) -> str:
        """With the runs in front. `of` is the number of runs in the batch."""
        runs = f"All {of} runs" if len(self.runs) == of > 1 else listed(self.runs)
        return f"{runs}{'' if self.identical else f' (figures of {self.runs[0]})'}: {self.text}"


def shared_warnings(
    warnings: Mapping[str, Iterable[str]], *, exact: bool = False
) -> list[SharedWarning]:
    """Warnings whose first sentences differ only in numbers and file names are of one kind.

    With `exact`, only equal ones are.
    """
    kinds: dict[tuple[str, ...], list[tuple[str, str]]] = {}
    for name, texts in warnings.items():
        for text in texts:
            words = re.findall(r"\w+", _VALUES.sub("", re.split(r"\. (?=[A-Z])", text)[0]))
            kind = (
                (text,) if exact else tuple(_SINGULAR.get(word, word).rstrip("s") for word in words)
            )
            # Two warnings of one run say different things, however alike they are.
            while any(name == other for other, _ in kinds.get(kind, ())):
                kind += ("",)
            kinds.setdefault(kind, []).append((name, text))
    return [
        SharedWarning([name for name, _ in found], found[0][1], len({t for _, t in found}) == 1)
        for found in kinds.values()
    ]


def listed(names: list[str], most: int = _MOST_NAMED) -> str:
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more} more" if more > 0 else "")
