"""Makes bubbles of regions, by the same rules for every format, and says what that took."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bubblevision.common.outlines import pack_each
from bubblevision.common.vocabulary import Points
from bubblevision.detection.imported import limits, parts, shapes
from bubblevision.detection.imported.outlined import (
    AT_THE_EDGE_PX,
    EXTENT,
    SCORE,
    WHOLE,
    Annotation,
    Outlined,
    rows_of,
)
from bubblevision.detection.imported.overlaps import Candidate, counted_twice, hidden_parts

_LOOK = "Look at the outlines in the report."
# What is said of each rule that was used. {n} is a count of outlines, {gas} their share of the gas.
_NOTES = {
    "empty": "{n} enclose no area or cross themselves, and are left out. Draw them again.",
    "liquid": "{n} span the picture and hold most of the others. They are taken as the liquid, "
    "and left out.",
    "contour": "{n} ({gas}) run through pixel centres, as those of Cellpose and OpenCV do. Each is "
    "widened by half a pixel, to the edge of its mask.",
    "box": "{n} ({gas}) are boxes. Each is taken as the ellipse in its box.",
    "speck": "{n} ({gas}) are stray specks beside a bubble's mask, and are left out.",
    "apart": "{n} ({gas}) are separate parts of one mask or ROI, and count as separate bubbles. "
    + _LOOK,
    "joined": "{n} ({gas}) are in parts that together form one bubble. The gaps count as gas. "
    + _LOOK,
    "split": "{n} ({gas}) come from bubbles that touch in the mask, and were split at their necks. "
    + _LOOK,
    "necked": "{n} ({gas}) may be several bubbles that touch. Each counts as one bubble. If they "
    "are several, d32 reads high: give each bubble its own outline.",
    "double": "{n} ({gas}) mark a bubble twice, and are left out.",
    "core": "{n} ({gas}) lie within another one, like the bright core of a bubble, and are left "
    "out. If they are bubbles, give them as a table of ellipses.",
    "cluster": "{n} ({gas}) surround bubbles that have their own outlines, and are left out.",
    "restored": "{n} ({gas}) end at a neighbour that hides part of the bubble. That part is "
    "estimated from the free outline. " + _LOOK,
    "hidden": "{n} ({gas}) end at their neighbours on many sides. Only the visible part is "
    "measured, which is too small if the bubbles overlap. Whole outlines avoid this.",
}


class RuleCounts:
    """How many outlines each rule was used on, and how much gas they hold."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._volumes: dict[str, float] = defaultdict(float)

    def add(self, rule: str, *found: Candidate) -> None:
        self._counts[rule] += len(found)
        self._volumes[rule] += sum(each.volume for each in found)

    def add_empty(self) -> None:
        self._counts["empty"] += 1

    def notes(self) -> list[str]:
        total = self._volumes["kept"] or np.inf
        return [
            note.format(n=f"{count} of the outlines", gas=_share(self._volumes[rule] / total))
            for rule, note in _NOTES.items()
            if (count := self._counts[rule])
        ]


def _share(share: float) -> str:
    return f"{share:.0%} of the gas" if share >= 0.01 else "under 1% of the gas"


def made_of(outlined: Outlined, tally: RuleCounts) -> Outlined:
    """The same picture with a row and an outline for each bubble, in place of its regions."""
    limits.check_outlines(len(outlined.rows) + sum(len(each.parts) for each in outlined.regions))
    found = [
        Candidate(tuple(row[:SCORE]), row[SCORE], row[EXTENT], stated=True)
        for row in outlined.rows.tolist()
    ]
    pitch = _pitch_of(outlined.regions)
    for region in outlined.regions:
        if not (its := list(_candidates(region, pitch, tally))):
            tally.add_empty()
        found += its
    if outlined.shape:
        liquid = [each for each in found if _is_liquid(each, found, outlined.shape)]
        tally.add("liquid", *liquid)
        found = [each for each in found if each not in liquid]
    twice = counted_twice(found, everything=outlined.everything)
    for each, rule in twice.items():
        tally.add(rule, each)
    found = [each for each in found if each not in twice]
    restored = hidden_parts(found)
    for number, each in enumerate(found):
        if (whole := restored.get(each)) is not None:
            found[number] = replace(each, ellipse=shapes.ellipse_of(whole), outline=whole)
        if each in restored:
            tally.add("hidden" if whole is None else "restored", found[number])
    tally.add("kept", *found)
    rows = rows_of([[*each.ellipse, each.score, *each.extent] for each in found])
    outlines = pack_each(rows, (each.outline for each in found))
    return replace(outlined, rows=rows, regions=(), outlines=outlines)


def _pitch_of(regions: Sequence[Annotation]) -> float | None:
    """One polygon may follow the pixel grid by chance, so most of a picture's must."""
    drawn = [each for each in regions if each.kind == "polygon" and each.parts and not each.ellipse]
    pitches = [parts.pixel_pitch(max(each.parts, key=len)) for each in drawn[:50]]
    known = sorted(pitch for pitch in pitches if pitch)
    return known[len(known) // 2] if 2 * len(known) > len(pitches) else None


def _candidates(region: Annotation, pitch: float | None, tally: RuleCounts) -> Iterator[Candidate]:
    if region.ellipse:
        outline = region.parts[0] if region.parts else None
        yield Candidate(region.ellipse, region.score, outline=outline, stated=True)
        return
    polygons = [each for each in region.parts if len(each) > 2 and np.isfinite(each).all()]
    if region.kind == "box":
        yield from (_in_box(each, region.score) for each in polygons if parts.has_area(each))
        return
    rules: list[str] = []
    of_pixels = region.kind == "mask"
    if region.kind == "polygon":
        polygons = [loop for each in polygons for loop in parts.loops(each)]
        polygons = list(filter(parts.has_area, polygons))
        if pitch and polygons and all(map(_follows_grid, polygons)):
            polygons = [part for each in polygons for part in parts.around_pixels(each, pitch)]
            rules, of_pixels = ["contour"], True
        elif polygons and all(map(parts.is_staircase, polygons)):
            polygons = [part for each in polygons for part in shapes.traced(*shapes.filled(each))]
            of_pixels = True
    if len(polygons) > 1:
        polygons = _separate(polygons, rules, tally)
    several = region.several or len(polygons) > parts.MOST_PARTS
    for polygon in polygons:
        found, rule = _of_polygon(polygon, region.score, of_pixels=of_pixels, several=several)
        for each in [*rules, rule]:
            tally.add(each, *found)
        yield from found


def _follows_grid(polygon: Points) -> bool:
    """Whether no step runs askew, as those of a polygon that was added by hand do."""
    eighths = np.angle(np.diff(polygon)) * 4 / np.pi
    return bool(np.median(np.abs(eighths - np.rint(eighths))) < 0.05)


def _separate(polygons: list[Points], rules: list[str], tally: RuleCounts) -> list[Points]:
    polygons = parts.without_holes(polygons)
    marked = list(zip(polygons, parts.are_specks(polygons), strict=True))
    if len(polygons) <= parts.MOST_PARTS or sum(not speck for _, speck in marked) == 1:
        tally.add("speck", *(Candidate(shapes.ellipse_of(each)) for each, speck in marked if speck))
        polygons = [each for each, speck in marked if not speck]
    separate = parts.joined(polygons)
    if len(polygons) > 1:
        rules.append("apart" if len(separate) > 1 else "joined")
    return separate


def _of_polygon(
    polygon: Points, score: float, *, of_pixels: bool, several: bool
) -> tuple[list[Candidate], str]:
    """The bubbles in one connected shape, and the rule that was used, if any."""
    if (corners := parts.as_box(polygon, of_pixels=of_pixels)) is not None:
        return [_in_box(corners, score)], "box"
    pieces, rule = [polygon], ""
    if (dent := parts.dent(polygon)) > (0.5 if several else 1):
        rounder = parts.split(polygon)
        if several and rounder:
            pieces, rule, of_pixels = rounder, "split", True
        elif rounder or (several and dent > 1):
            rule = "necked"
    # A mask is cut by the frame only if it has pixels in the outermost row or column.
    inset = np.array([1, 1, -1, -1]) * 0.5 * of_pixels
    return [
        Candidate(shapes.ellipse_of(each), score, list(shapes.extent_of(each) + inset), each)
        for each in pieces
    ], rule


def _in_box(corners: Points, score: float) -> Candidate:
    ellipse = shapes.ellipse_in_box(corners)
    # The corner of a turned box may cross the picture's edge although its ellipse does not.
    is_upright = abs((ellipse[4] + 45) % 90 - 45) < 1
    return Candidate(ellipse, score, shapes.extent_of(corners) if is_upright else WHOLE)


def _is_liquid(one: Candidate, found: Sequence[Candidate], shape: tuple[int, int]) -> bool:
    left, top, right, bottom = one.extent
    across, down = max(left, shape[1] - 1 - right), max(top, shape[0] - 1 - bottom)
    if one.stated or not min(across, down) <= AT_THE_EDGE_PX:
        return False
    centres = np.array([complex(*each.ellipse[:2]) for each in found if each is not one])
    return 2 * int((shapes.depth(centres, one.polygon) > 0).sum()) > max(len(centres), 2)
