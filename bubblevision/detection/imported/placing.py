"""Gives each picture of a run its outlines, and says which were left over."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Picture
from bubblevision.detection.imported import bubbles, edges
from bubblevision.detection.imported.names import Sources, bare
from bubblevision.detection.imported.outlined import (
    CORNER,
    Outlined,
    OutlineSet,
    RunPicture,
    points_of,
    together,
)

_NAMED = 3
_COMPARED = 8  # pictures whose edges the outlines are compared with


class Placed(NamedTuple):
    name: str
    pictures: dict[int, Outlined]  # by position in the run, for those that the outlines name
    notes: list[str]
    digest: str  # of all the outlines, wherever they went


def place(
    reading: OutlineSet, pictures: Sequence[RunPicture], read: Callable[[int], Picture | None]
) -> Placed:
    """The bubbles of each picture. `read` gives the picture at a position, if it can be read.

    Raises `InputError` if no outline finds its picture, or one could belong to several.
    """
    if not reading.pictures:
        raise InputError(f"{reading.name} holds no outlines and names no picture.")
    run, notes = _Run(pictures, reading.name), list(dict.fromkeys(reading.notes))
    names = list(dict.fromkeys(each.name for each in reading.pictures if each.name is not None))
    sources, outlined = run.sources_of(names), reading.pictures
    if names and not sources:
        outlined = _without_names(reading, names, run, notes)
    found: dict[int, list[Outlined]] = defaultdict(list)
    strays, not_analysed = [], []
    for each in outlined:
        if each.name is not None and each.name not in sources:
            strays.append(each.name)
        elif (position := run.position(each, sources.get(each.name or ""))) is None:
            not_analysed.append(f"frame {each.frame}")
        else:
            found[position].append(each)
    if not found:
        first = pictures[0].source if strays else f"frame {pictures[0].number}"
        raise InputError(
            f"{reading.name} names no picture of this run: it has "
            f"{_listed(strays or not_analysed)}, and the run has {first}; name them as the run's "
            "frames.csv does."
        )
    if strays:
        notes.append(
            f"{reading.name} names pictures that are not in the run, and their outlines are not "
            f"used: {_listed(strays)}."
        )
    if not_analysed:
        notes.append(
            f"{reading.name} has outlines for frames that are not in the run, and they are not "
            f"used: {_listed(not_analysed)}. Frames are counted from 0."
        )
    if len(reading.categories) > 1:
        listed = ", ".join(f"{name} ({count})" for name, count in reading.categories.most_common(8))
        notes.append(
            f"{reading.name} has several categories: {listed}. All are taken as bubbles. Remove "
            "from it any that are not."
        )
    tally, placed, sizes = bubbles.RuleCounts(), {}, dict[str, tuple[int, ...]]()
    for position, parts in sorted(found.items()):
        whole, source = together(parts), pictures[position].source
        if whole.relative and whole.regions:
            if source not in sizes:
                if (picture := read(position)) is None:
                    notes.append(f"The labels of {source} are not used: it cannot be read.")
                    continue
                sizes[source] = picture.shape
            whole = _in_pixels(whole, *sizes[source])
        placed[position] = bubbles.made_of(whole, tally)
    marked = [position for position, each in placed.items() if len(each.rows)]
    compared = (
        (str(pictures[position]), picture, placed[position])
        for position in marked[:: -(-len(marked) // _COMPARED) or 1]
        if (picture := read(position)) is not None
    )
    notes += [*edges.disagreements(compared), *tally.notes()]
    return Placed(reading.name, placed, notes, _digest(reading))


def _in_pixels(outlined: Outlined, height: int, width: int) -> Outlined:
    regions = []
    for region in outlined.regions:
        shares = [part + CORNER for part in region.parts]
        parts = [points_of(np.c_[each.real * width, each.imag * height]) for each in shares]
        regions.append(region._replace(parts=parts))
    return replace(outlined, regions=regions, shape=(height, width))


def _digest(reading: OutlineSet) -> str:
    digest = hashlib.blake2b(digest_size=8)
    for number, each in enumerate(reading.pictures):
        digest.update(b"|" * bool(number) + each.rows.tobytes())
        for region in each.regions:
            digest.update(
                b"".join([*map(np.ndarray.tobytes, region.parts), repr(region[1:]).encode()])
            )
    return digest.hexdigest()


class _Run:
    def __init__(self, pictures: Sequence[RunPicture], outlines: str) -> None:
        self.pictures, self._outlines = pictures, outlines
        self._positions: dict[str, dict[int, int]] = defaultdict(dict)
        self._by_number: dict[int, int] = {}
        for position, picture in enumerate(pictures):
            self._positions[picture.source][picture.number] = position
            self._by_number[picture.number] = position
        self.one_series = len(self._by_number) == len(pictures)
        self.one_recording = len(self._positions) == 1 and not pictures[0].own_file

    def sources_of(self, names: list[str]) -> dict[str, str]:
        """Where two names fit one file, the closer one has it."""
        sources = Sources(self._positions)
        fits = defaultdict(list)
        for name in names:
            if found := sources.find(name):
                fits[found[0]].append((found[1], name))
        chosen = {}
        for source, candidates in fits.items():
            (looseness, name), *others = sorted(candidates)
            if others and others[0][0] == looseness:
                raise InputError(
                    f"In {self._outlines}, both '{name}' and '{others[0][1]}' could mean {source}; "
                    "keep one of them."
                )
            chosen[name] = source
        return chosen

    def position(self, outlined: Outlined, source: str | None) -> int | None:
        """None for a frame that the run leaves out."""
        positions = self._by_number if source is None else self._positions[source]
        count = len(self.pictures) if source is None else len(positions)
        first = min(positions.values()) if count == 1 else 0
        is_photo = count == 1 and self.pictures[first].own_file
        if outlined.planes:
            return self._of_plane(outlined, source, count)
        if (is_photo and (source or not outlined.frame)) or (count == 1 and outlined.frame is None):
            return first
        if outlined.frame is None:
            what = f"which frame of {source}" if source else f"which of the {count} pictures"
            raise InputError(
                f"{self._outlines} does not say {what} its outlines belong to; give each its "
                "`source` and, in a recording, its `frame` (in ImageJ, its slice)."
            )
        if source is None and not self.one_series:
            raise InputError(
                f"{self._outlines} gives frames but no `source`, and the run has several "
                "recordings; name the recording of each outline."
            )
        return positions.get(outlined.frame)

    def _of_plane(self, outlined: Outlined, source: str | None, count: int) -> int | None:
        """A stack has a mask for each picture analysed, for each frame, or for each bubble."""
        positions = self._by_number if source is None else self._positions[source]
        assert outlined.frame is not None and outlined.planes
        first = 0 if source is None else next(iter(positions.values()))
        # Among photos, one mask too many could be anywhere, and shift all that follow.
        all_photos = self.pictures[first].own_file and max(positions) == count - 1
        if outlined.planes == count:
            return first + outlined.frame
        if count == 1 and self.pictures[first].own_file:
            if outlined.binary:
                return first
        elif outlined.planes > max(positions) and (source or self.one_series) and not all_photos:
            return positions.get(outlined.frame)
        raise InputError(
            f"{self._outlines} has {outlined.planes} masks for the {count} pictures of "
            f"{source or 'the run'}; give one mask for each picture."
        )


def _without_names(
    reading: OutlineSet, names: list[str], run: _Run, notes: list[str]
) -> list[Outlined]:
    """Outlines whose names match no file can still be placed by their slices, or their numbers."""
    if reading.loosely_named:
        if len(run.pictures) > 1 and all(each.frame is None for each in reading.pictures):
            return reading.pictures
        if bare(names[0]) and len(run.pictures) == 1:
            notes.append(f"{names[0]} is taken as the outlines of {run.pictures[0].source}.")
        return [replace(each, name=None) for each in reading.pictures]
    digits = {name: re.findall(r"\d+", bare(name)) for name in names}
    numbers = {name: int(found[-1]) for name, found in digits.items() if found}
    alike = len({re.sub(r"\d+(?=\D*$)", "", bare(name)) for name in names}) == 1
    one_each = len(set(numbers.values())) == len(names) == len(reading.pictures)
    if not (run.one_recording and alike and one_each) or reading.pictures[0].frame is not None:
        return reading.pictures
    # Files that were saved from the frames of a recording. Their numbers may start at 0 or at 1.
    analysed = [picture.number for picture in run.pictures]
    if len(names) == len(analysed) and min(numbers.values()) > 0:
        numbers = dict(zip(sorted(numbers, key=numbers.__getitem__), analysed, strict=True))
    elif min(numbers.values()) > 0:
        raise InputError(
            f"It is not clear whether '{names[0]}' counts the frames of {run.pictures[0].source} "
            "from 0 or from 1; give a file for every frame, or one for frame 0 as well."
        )
    first = next(iter(numbers))
    notes.append(
        f"The outlines are matched to the frames by their numbers: '{first}' is frame "
        f"{numbers[first]}."
    )
    return [replace(each, name=None, frame=numbers[each.name or ""]) for each in reading.pictures]


def _listed(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more
