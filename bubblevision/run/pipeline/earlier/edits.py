"""Carries edits over to a new run: to renamed files, new detections, and more frames of a track."""

from __future__ import annotations

import itertools
import posixpath
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Ellipse, Floats
from bubblevision.detection import COLUMNS
from bubblevision.run.folder.detections import Store
from bubblevision.run.folder.editor import match
from bubblevision.run.folder.edits import Edit, ellipse_of, landmarks_of
from bubblevision.run.folder.manifest import Manifest, PictureName, Series

# In radii. It is wider than an edit's own match, for an outline that is only expected somewhere.
_REACH = 0.6
# In steps of the earlier stride. Over a longer gap in a verdict, the bubble's path is not known.
_LONGEST_GAP = 4


def carried_over(
    edits: Sequence[Edit], old: Store, new: Store, names: Mapping[str, str], *, redetected: bool
) -> list[Edit]:
    """`names` has the present name of each earlier file that is unchanged."""
    was_at, is_at = old.manifest.positions(), new.manifest.positions()
    by_picture = defaultdict(list)
    for edit in edits:
        by_picture[edit.picture].append(edit)
    changed: dict[Edit, Edit] = {}
    for (source, index), own in by_picture.items():
        name = names.get(source, source)
        carried = [edit.model_copy(update={"source": name}) for edit in own]
        if (name, index) in is_at and (redetected or source not in names):
            before = _detections(old, was_at.get((source, index)))
            if source in names:
                carried = _on_new_detections(carried, before, new.detections(is_at[name, index]))
            else:
                carried = [_tied_to_its_scene(edit, before) for edit in carried]
        changed.update(zip(own, carried, strict=True))
    result = [changed[edit] for edit in edits]
    for series in new.manifest.series:
        if series.footage:
            result += _along_tracks(result, series, old, new, names)
    return result


def off_repeats(edits: Sequence[Edit], manifest: Manifest) -> list[Edit]:
    """Each edit on a repeated frame, which is left out, moves to the frame that counts for it.

    It stays where it is if that bubble has an edit there already.
    """
    counts_for: dict[PictureName, PictureName] = {}
    for series in manifest.series:
        repeats, first = set(series.repeats), series.pictures[0]
        for number, picture in zip(series.numbers, series.pictures, strict=True):
            if number in repeats:
                counts_for[picture] = first
            else:
                first = picture
    edited = defaultdict(list)
    for edit in edits:
        edited[edit.picture].append(edit.detected or edit.outline)
    result = list(edits)
    for place, edit in enumerate(edits):
        bubble, to = edit.detected or edit.outline, counts_for.get(edit.picture)
        if to and not match([bubble], np.array(edited[to])):
            edited[to].append(bubble)
            result[place] = edit.model_copy(update={"source": to[0], "index": to[1]})
    return result


def _detections(store: Store, position: int | None) -> Floats:
    try:
        if position is not None:
            return store.detections(position)
    except InputError:
        pass  # a damaged chunk, which this run has replaced
    return np.empty((0, len(COLUMNS)))


def _tied_to_its_scene(edit: Edit, before: Floats) -> Edit:
    """The file has other content now. A drawn outline holds only if the scene is still the same."""
    if edit.drawn is None or edit.landmarks:
        return edit
    return edit.model_copy(update={"landmarks": landmarks_of(before)})


def _on_new_detections(edits: list[Edit], before: Floats, after: Floats) -> list[Edit]:
    """Each bubble that the user vouched for stays, and counts once."""
    found = match([edit.detected or edit.outline for edit in edits], after)
    known = match([ellipse_of(row) for row in before], after)
    free = sorted(set(range(len(after))) - {*found.values(), *known.values()})
    lost = [
        number
        for number, edit in enumerate(edits)
        if number not in found and (edit.drawn or edit.verdict in ("accepted", "forced"))
    ]
    near = match([edits[number].outline for number in lost], after[free], _REACH)
    carried = list(edits)
    for place, number in enumerate(lost):
        edit = edits[number]
        detected = ellipse_of(after[free[near[place]]]) if place in near else edit.detected
        carried[number] = edit.model_copy(update={"drawn": edit.outline, "detected": detected})
    # The picture is the same, whether or not the new detector finds the old landmarks.
    landmarks = {"landmarks": landmarks_of(after)}
    return [edit.model_copy(update=landmarks) if edit.landmarks else edit for edit in carried]


def _along_tracks(
    edits: Sequence[Edit], series: Series, old: Store, new: Store, names: Mapping[str, str]
) -> list[Edit]:
    """The edits that extend each verdict on a track to the frames that are new in this run."""
    earlier = {
        (names.get(source, source), index): (number, each.span[2])
        for each in (*old.manifest.spare, *old.manifest.series)
        for (source, index), number in zip(each.pictures, each.numbers, strict=True)
    }
    pictures = dict(zip(series.numbers, series.pictures, strict=True))
    numbers = {picture: number for number, picture in pictures.items()}
    groups = defaultdict(list)
    for edit in edits:
        if edit.group is not None and edit.picture in earlier and _is_in(edit.source, series):
            groups[edit.group].append(edit)
    seen = {(names.get(source, source), index) for source, index in old.manifest.positions()}
    positions, added = new.manifest.positions(), []
    taken = {(edit.picture, edit.detected) for edit in edits}
    for group, members in groups.items():
        path = {numbers.get(e.picture, earlier[e.picture][0]): e.outline for e in members}
        stride = max(earlier[edit.picture][1] for edit in members)
        # Only the frame that was clicked is forced to count.
        verdict = next((e.verdict for e in members if e.verdict != "forced"), None)
        fresh = {n for n, picture in pictures.items() if picture not in seen} - set(path)
        for number, expected in _expected(path, series.numbers, fresh, stride):
            picture: PictureName = pictures[number]
            rows = new.detections(positions[picture])
            if verdict and (pair := match([expected], rows, _REACH)):
                path[number] = outline = ellipse_of(rows[pair[0]])
                if (picture, outline) not in taken:
                    taken.add((picture, outline))
                    source, index = picture
                    added.append(
                        Edit(
                            source=source,
                            index=index,
                            detected=outline,
                            verdict=verdict,
                            group=group,
                        )
                    )
    return added


def _is_in(source: str, series: Series) -> bool:
    if series.own_files:
        return posixpath.dirname(source) == posixpath.dirname(series.sources[0])
    return source == series.sources[0]


def _expected(
    path: dict[int, Ellipse], numbers: range, fresh: set[int], stride: int
) -> Iterator[tuple[int, Ellipse]]:
    """Where the bubble should be in each fresh frame. The caller adds what it finds to `path`."""
    known = sorted(path)
    for before, after in itertools.pairwise(known):
        if after - before <= _LONGEST_GAP * stride:
            for number in sorted(fresh.intersection(range(before, after))):
                yield number, _on_the_line(path, before, after, number)
    later, sooner = [n for n in numbers if n > known[-1]], [n for n in numbers if n < known[0]]
    for outwards, sign in (later, 1), (sooner[::-1], -1):
        for number in itertools.takewhile(fresh.__contains__, outwards):
            last = sorted(path, key=lambda n: -sign * n)[:2]
            if abs(number - last[0]) > _LONGEST_GAP * max(stride, numbers.step):
                break
            yield number, _on_the_line(path, last[0], last[-1], number)


def _on_the_line(path: Mapping[int, Ellipse], one: int, other: int, number: int) -> Ellipse:
    share = (number - one) / (other - one) if other != one else 0.0
    x, y = (a + share * (b - a) for a, b in zip(path[one][:2], path[other][:2], strict=True))
    return (x, y, *path[other if share > 0.5 else one][2:])
