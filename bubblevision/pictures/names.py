"""The numbers in file names, and the order that they give.

One name does not tell whether its hyphen is a minus sign or its dot a decimal point. So each name
is read together with those in its folder that differ from it only in their numbers.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

Parts = list[str | int | Decimal]
"""Text and numbers in turn, beginning and ending with text."""

_NUMBER = re.compile(r"(-?[0-9]+(?:[.,][0-9]+)*(?:e-[0-9]{2}(?![0-9]))?)")
_DECIMAL = re.compile(r"[0-9]+(?:[.,]([0-9]+))?(?:e-[0-9]{2})?")
_SEPARATORS = ("_", "=", "(", "[")


def in_order(paths: Iterable[str]) -> list[str]:
    """Numbers sort by value, whatever their padding, and case does not count.

    >>> in_order(["Img10.png", "img2.png", "b/1.png", "img-3.png"])
    ['b/1.png', 'img-3.png', 'img2.png', 'Img10.png']
    """
    steps = {path: path.split("/") for path in paths}
    siblings = defaultdict(set)
    for names in steps.values():
        for depth, name in enumerate(names):
            siblings[*names[:depth]].add(name)
    read = {folder: read_names(names) for folder, names in siblings.items()}

    def key(path: str) -> tuple[list[Parts], str]:
        names = steps[path]
        return [read[*names[:depth]][name] for depth, name in enumerate(names)], path

    return sorted(steps, key=key)


def read_names(names: Iterable[str]) -> dict[str, Parts]:
    """The parts of each name in one folder."""
    alike: dict[tuple[str, ...], dict[str, list[str]]] = defaultdict(dict)
    for name in names:
        pieces = _NUMBER.split(name.casefold())
        alike[*pieces[::2]][name] = pieces[1::2]
    read = {}
    for texts, group in alike.items():
        columns = list(zip(*group.values(), strict=True))
        signed = [_is_signed(column, text) for column, text in zip(columns, texts, strict=False)]
        decimal = [_is_decimal(column) for column in columns]
        for name, numbers in group.items():
            parts: Parts = [texts[0]]
            for place, number in enumerate(numbers):
                _append(parts, number, signed=signed[place], decimal=decimal[place])
                parts.append(texts[place + 1])
            read[name] = parts
    return read


def _is_signed(column: Sequence[str], before: str) -> bool:
    """A hyphen that joins stands in every name, and not after another joining mark."""
    return before.endswith(_SEPARATORS) or len({number[0] == "-" for number in column}) > 1


def _is_decimal(column: Sequence[str]) -> bool:
    """Not a date, nor two counters as in 1.9, 1.10, 1.11: no program pads only some decimals."""
    matches = [_DECIMAL.fullmatch(number.lstrip("-")) for number in column]
    fractions = [match[1] for match in matches if match and match[1]]
    padded = any(len(digits) > 1 and digits.endswith("0") for digits in fractions)
    return all(matches) and not (padded and len(set(map(len, fractions))) > 1)


def _append(parts: Parts, number: str, *, signed: bool, decimal: bool) -> None:
    sign = -1 if signed and number.startswith("-") else 1
    if number.startswith("-") and not signed:
        parts[-1] = f"{parts[-1]}-"
    digits = number.lstrip("-")
    if decimal and not digits.isdigit():
        parts.append(sign * Decimal(digits.replace(",", ".")))
    else:
        first, *rest = re.split(r"([^0-9]+)", digits)
        parts += [sign * int(first), *(int(piece) if piece.isdigit() else piece for piece in rest)]
