"""Deciding what target a picture shows, and whether its scale can be trusted."""

import math
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bubblevision.common.errors import InputError
from bubblevision.measuring.calibration.divisions import is_for, ticks_per_pitch
from bubblevision.measuring.calibration.grids import find_chessboard, find_crossings, find_dots
from bubblevision.measuring.calibration.lattice import Lattice
from bubblevision.measuring.calibration.pose import LensFit, fit_lens
from bubblevision.measuring.calibration.pyramid import Repeat, TargetPyramid, find_repeats
from bubblevision.measuring.calibration.scale import Calibration, Spacing, Target
from bubblevision.measuring.calibration.ticks import MIN_TICKS, Ticks, follow_ticks
from bubblevision.measuring.camera.lens import LEAST_TILT
from bubblevision.measuring.camera.wall import WALL_STRETCH

_MIN_PITCH_PX = 3.5
_MIN_UNCERTAINTY = 2e-4  # what pixel rounding can leave even where the marks fit perfectly
_NOTED_VARIATION, _MAX_VARIATION = 0.005, 0.06
_MIN_STRETCH = 0.005  # a smaller difference between x and y is not worth two scales
_MAX_STRETCH = 1.55  # a round wall stretches by the liquid's refractive index at most
_PLAIN_PERSPECTIVE = 0.04  # that of a lens whose focal length is 12 times the picture's diagonal
_GOOD_FIT_PX, _WORST_FIT = 0.3, 0.1  # the second in pitches
_MAX_SHEAR = 0.1
_MAX_LINE_WIDTH = 0.42  # pitches; at 0.5 a blurred grid cannot be told from a chessboard
_MIN_TICK_CONTRAST = 0.05
_ALWAYS_SEARCHED = 2_500_000  # pixels; larger levels only where something repeats that finely
_OTHERWISE = "or give two points and the length between them"
_LYING_RULER = (
    "The ruler is not upright. If it was inside the column, the wall stretched it and sizes read "
    "low; photograph it upright."
)
_POOR_FIT = (
    "The marks lie {:.1f} px from where the fitted camera puts them. The target may be bent, or "
    "the wall curved. Photograph a flat target again."
)


def calibrate(image: NDArray[Any], pitch: float, *, round_wall: bool = False) -> Calibration:
    """Measure the scale of a grey picture of a ruler, line grid, dot grid or chessboard.

    `pitch` is the distance in metres between neighbouring marks: the finest ticks or lines, the
    nearest dots, or the side of a square. Raises InputError rather than guess.
    A grid also gives the camera's tilt and distortion. Behind a `round_wall` it gives only the
    vertical scale.
    """
    if not 0 < pitch < math.inf:
        raise InputError("The pitch must be above zero, such as 1mm.")
    if image.ndim != 2 or not image.size:
        raise InputError("A calibration picture must be a two-dimensional array of grey values.")
    shape = (image.shape[0], image.shape[1])
    from_grid = _from_heights if round_wall else _from_lattice
    pyramid = TargetPyramid(image)
    repeats = find_repeats(pyramid)

    finest = min((pyramid.level_for(each.period, 12) for each in repeats), default=math.inf)
    levels = [
        level
        for level, each in enumerate(pyramid.levels)
        if level >= finest or each.size <= _ALWAYS_SEARCHED
    ]
    for level in levels:
        if lattice := find_chessboard(pyramid, level):
            return from_grid(lattice, pitch, "chessboard", shape, [])
    for level in levels:
        if lattice := find_dots(pyramid, level):
            return from_grid(lattice, pitch, "dot grid", shape, _staggered(lattice))

    rows = _finest_rows(pyramid, repeats)
    for first, second in combinations(rows, 2):
        crossed = abs(math.sin(first.axis.angle - second.axis.angle)) > 0.8
        thin = max(first.width, second.width) < _MAX_LINE_WIDTH
        if crossed and thin and (lattice := find_crossings(pyramid, first, second)):
            # The lengths of a grid's lines say nothing; only their boldness does.
            unbroken = replace(first, lengths=np.sign(first.lengths))
            steps, notes = ticks_per_pitch(unbroken, pitch)
            return from_grid(lattice, pitch / steps, "line grid", shape, notes)
    found = _from_ruler(rows, pitch, shape)
    across, down = np.ptp(found.marks, axis=0)
    if round_wall and across > 0.2 * down:
        return replace(found, notes=(*found.notes, _LYING_RULER))
    return found


def _finest_rows(pyramid: TargetPyramid, repeats: list[Repeat]) -> list[Ticks]:
    """The rows of ticks that have no finer marks between them, the longest first."""
    rows: list[Ticks] = []
    waiting = list(repeats)
    # Among large numerals, thin ticks may show only as a harmonic.
    reserve = [replace(each, period=each.period * n) for n in (2, 3) for each in repeats]
    while waiting or (reserve and not any(map(_engraved, rows))):
        repeat = (waiting or reserve).pop(0)
        if any(row.explains(repeat) for row in rows):
            continue
        if row := follow_ticks(pyramid, repeat):
            rows.append(row)
            if row.finer:
                waiting.append(row.finer)
            elif repeat in repeats:
                # The other lines of a grid may be too faint to have stood out by themselves.
                waiting.append(replace(row.axis, angle=row.axis.angle + math.pi / 2))
    finest = [row for row in rows if row.finer is None and row.axis.period >= _MIN_PITCH_PX]
    if not finest and any(map(_engraved, rows)):
        raise InputError(
            "The finest marks are too close or too faint to count, and the coarser ones would "
            f"give a multiple of the pitch; take a closer or sharper picture, {_OTHERWISE}."
        )
    return sorted(finest, key=lambda row: -len(row.counts))


def _from_ruler(rows: list[Ticks], pitch: float, shape: tuple[int, int]) -> Calibration:
    rows = [row for row in rows if _engraved(row)]
    if not rows:
        raise InputError(
            "No ruler, line grid, dot grid or chessboard was recognised in the picture; use a "
            f"sharp one that shows at least {MIN_TICKS} ticks or 4 x 4 marks, {_OTHERWISE}."
        )
    rows = [row for row in rows if is_for(row, pitch)] or rows
    readings = [ticks_per_pitch(row, pitch) for row in rows]
    pitches = [row.axis.period * steps for row, (steps, _) in zip(rows, readings, strict=True)]
    if max(pitches) > 1.03 * min(pitches):
        raise InputError(
            f"The picture shows marks both {min(pitches):.1f} px and {max(pitches):.1f} px apart; "
            f"cover or crop all but one scale, {_OTHERWISE}."
        )
    row, size = rows[0], pitch / pitches[0]
    notes = [*readings[0][1], *_uneven(row.spacing)]
    return Calibration(
        (size, size), _uncertainty(row.spacing), "ruler", row.points, shape, (*notes,)
    )


def _engraved(row: Ticks) -> bool:
    """Whether a row is a scale, and not bubbles in line, a screw thread or a ribbed wall."""
    marks = len(row.counts)
    # A few marks line up by chance, so the fewer they are, the more exact they must be.
    exact = row.spacing.scatter < max(0.0015 * marks, 0.3 / row.axis.period)
    alike = row.likeness > (0.9 if marks < 20 else 0.75)
    graduated = np.nanquantile(row.lengths, 0.92) > 1.15 * np.nanmedian(row.lengths)
    thin = row.width < _MAX_LINE_WIDTH
    return bool(exact and alike and row.contrast > _MIN_TICK_CONTRAST and (thin or graduated))


def _from_lattice(
    lattice: Lattice, pitch: float, target: Target, shape: tuple[int, int], notes: list[str]
) -> Calibration:
    longer, shorter = np.linalg.svd(lattice.spacing.steps, compute_uv=False)
    foreshortened = longer / shorter - 1 > max(_MIN_STRETCH, 3 * lattice.spacing.error)
    if foreshortened or lattice.spacing.variation >= _NOTED_VARIATION:
        fit = fit_lens(lattice, pitch, shape)
        # The marks scatter about a smooth curve too, and no camera can explain that.
        good = max(_GOOD_FIT_PX, 4 * lattice.spacing.scatter * lattice.pitch)
        near = (fit.lens.focal_length_px or math.inf) < fit.lens.reach / _PLAIN_PERSPECTIVE
        plausible = fit.residual_px < good and longer / shorter < WALL_STRETCH
        if (near or plausible) and fit.residual_px < _WORST_FIT * lattice.pitch:
            if fit.residual_px > good:
                notes = [*notes, _POOR_FIT.format(fit.residual_px)]
            return _from_lens(fit, lattice, pitch, target, shape, notes)
    return _from_steps(lattice, pitch, target, shape, notes)


def _from_lens(
    fit: LensFit,
    lattice: Lattice,
    pitch: float,
    target: Target,
    shape: tuple[int, int],
    notes: list[str],
) -> Calibration:
    lens, size = fit.lens, pitch / lattice.pitch
    if lens.tilt >= LEAST_TILT:
        areas = np.abs(np.linalg.det(lens.sight(np.asarray(lattice.points, float))[0]))
        size = float(np.exp(np.log(areas).mean() / 2))
        note = (
            f"The {target} shows that the camera {lens.describe()}. Sizes allow for that. They are "
            "right only if the target stood upright in the plane of the bubbles."
        )
        if lens.focal_length_px is None:
            note += " If a round wall stretched it instead, give --wall round."
        notes = [*notes, note]
    uncertainty = math.hypot(fit.uncertainty, _MIN_UNCERTAINTY)
    return Calibration(
        (size, size), uncertainty, target, lattice.points, shape, (*notes,), lens, fit.residual_px
    )


def _from_heights(
    lattice: Lattice, pitch: float, target: Target, shape: tuple[int, int], notes: list[str]
) -> Calibration:
    """A round wall leaves heights alone, whether the grid stands in the column or in its place."""
    plane = np.column_stack([lattice.counts, np.ones(len(lattice.counts))])
    size = pitch / math.hypot(*np.linalg.lstsq(plane, lattice.points[:, 1])[0][:2])
    local = np.linalg.norm(lattice.steps[:, :, 1], axis=1)
    uncertainty = math.hypot(float(local.std() / local.mean()), _MIN_UNCERTAINTY)
    if uncertainty > _MAX_VARIATION / 2:
        raise InputError(
            f"The vertical scale varies by {uncertainty:.1%} across the {target}. The round wall "
            "can be corrected only for a level camera; level it, and hold the target upright."
        )
    return Calibration((size, size), uncertainty, target, lattice.points, shape, (*notes,))


def _from_steps(
    lattice: Lattice, pitch: float, target: Target, shape: tuple[int, int], notes: list[str]
) -> Calibration:
    # A square lattice, turned and then stretched along x and y, has steps S with a diagonal S S'.
    squares = lattice.spacing.steps @ lattice.spacing.steps.T
    x, y = np.sqrt(np.diag(squares))
    shear = abs(squares[0, 1]) / (x * y)
    if shear > _MAX_SHEAR or max(x / y, y / x) > _MAX_STRETCH:
        raise InputError(
            f"The cells of the {target} are far from square, and no tilt of the camera explains "
            f"that. Use a flat, square pattern, {_OTHERWISE}."
        )
    notes = [*notes, *_uneven(lattice.spacing)]
    uncertainty = math.hypot(_uncertainty(lattice.spacing), shear / 2)
    if abs(x / y - 1) > max(_MIN_STRETCH, 3 * lattice.spacing.error, lattice.spacing.variation):
        notes.append(
            f"The horizontal scale is {x / y:.3f} times the vertical one, so each has its own "
            "value. Behind a round wall, give --wall round, which is more exact. If the target "
            "was tilted instead, sizes will be wrong; photograph it facing the camera."
        )
    else:
        uncertainty = math.hypot(uncertainty, (x / y - 1) / 2)
        x = y = math.sqrt(x * y)
    size = (float(pitch / x), float(pitch / y))
    return Calibration(size, uncertainty, target, lattice.points, shape, (*notes,))


def _uncertainty(spacing: Spacing) -> float:
    return math.hypot(spacing.error, spacing.variation, _MIN_UNCERTAINTY)


def _uneven(spacing: Spacing) -> list[str]:
    if spacing.variation < _NOTED_VARIATION:
        return []
    finding = f"The scale varies by {spacing.variation:.1%} (root mean square) across the target"
    if spacing.variation > _MAX_VARIATION:
        raise InputError(f"{finding}, too much for one scale; hold it flat and facing the camera.")
    return [f"{finding}, from perspective, the lens or a curved wall; the uncertainty includes it."]


def _staggered(lattice: Lattice) -> list[str]:
    """Makers of staggered grids quote the distance along a row, which is not the nearest."""
    x, y = np.abs(lattice.spacing.steps[:, 0])
    if min(x, y) < 0.7 * max(x, y):
        return []
    return ["The nearest dots lie on diagonals, and the pitch was taken as their distance."]
