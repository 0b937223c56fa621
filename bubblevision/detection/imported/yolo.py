"""Outlines from YOLO's text files: a line for each object, in shares of the picture's size."""

import math
import re
from pathlib import Path

from bubblevision.common import text
from bubblevision.common.errors import InputError
from bubblevision.detection.imported import limits
from bubblevision.detection.imported.outlined import (
    Annotation,
    Outlined,
    OutlineSet,
    box,
    points_of,
    score_of,
)

_NUMBER = re.compile(r"[-+.\d][-+.\deE]*")
_BEYOND = 0.5  # how far outside the picture a corner may lie


def is_yolo(path: Path) -> bool:
    """Whether a text file is empty or starts with a class and numbers, as no table does."""
    with path.open("rb") as file:
        start = file.read(400).replace(b"\0", b"").decode("ascii", "ignore").strip()
    words = _words(start.splitlines()[0])[1:5] if start else []
    return not start or (len(words) == 4 and all(map(_NUMBER.fullmatch, words)))


def read_file(path: Path) -> OutlineSet:
    content = limits.read_bytes(path)
    limits.check(content.count(b"\n"), limits.OUTLINES_IN_A_PICTURE, "lines", path)
    limits.check(sum(map(content.count, b" \t,;")), limits.JSON_VALUES, "values", path)
    reading, objects = OutlineSet(path.name, loosely_named=True), {}
    for number, line in enumerate(text.decode(content).text.splitlines(), start=1):
        if words := _words(line.partition("#")[0].strip("\x1a \t")):
            reading.categories[words[0].removesuffix(".0")] += 1
            objects[f"{path}, line {number}"] = words[1:]
    numbers = {place: _numbers(words, place) for place, words in objects.items()}
    # A tracker adds each object's number, after the confidence if that is saved too.
    last = [values[-1] for values in numbers.values() if len(values) > 4]
    tracked = all(value % 1 == 0 for value in last) and max(last, default=0) > 1
    regions = [
        _region(values[:-1] if tracked and len(values) > 4 else values, place)
        for place, values in numbers.items()
    ]
    reading.pictures = [Outlined(name=path.name, regions=regions, relative=True)]
    return reading


def _words(line: str) -> list[str]:
    """Programs that follow the computer's language write decimal commas."""
    if "." in line or not re.search(r"[\s;]", line):
        return re.findall(r"[^\s,;]+", line)
    return re.findall(r"[^\s;]+", line.replace(",", "."))


def _numbers(words: list[str], place: str) -> list[float]:
    try:
        values = list(map(float, words))
    except ValueError:
        values = []
    if len(values) < 4 or not math.isfinite(sum(values)):
        raise InputError(
            f"{place} is no YOLO label; give a class, and then a box (x, y, width, height) or the "
            "corners of a polygon."
        )
    return values


def _region(values: list[float], place: str) -> Annotation:
    score = score_of(values.pop()) if len(values) % 2 else 1.0
    if min(values) < -_BEYOND or max(values) > 1 + _BEYOND:
        raise InputError(
            f"{place} has numbers that are not from 0 to 1; a YOLO label gives x and y as shares "
            "of the picture's width and height."
        )
    if len(values) > 4:
        return Annotation([points_of(values)], score=score)
    x, y, width, height = values
    return box(x - width / 2, y - height / 2, width, height)._replace(score=score)
