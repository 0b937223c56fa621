"""Rows of evenly spaced parallel lines: a ruler's ticks, or one direction of a line grid.

"Along" is the direction in which the lines repeat, and "across" the one in which each line runs.
"Ink" is brightness with its sign chosen so that the lines are high.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage, signal

from bubblevision.common.vocabulary import Floats, Indices
from bubblevision.measuring.calibration.pyramid import MIN_CONTRAST, Repeat, TargetPyramid
from bubblevision.measuring.calibration.scale import Spacing, fit_spacing

MIN_TICKS = 6

_SAMPLES = 16  # per pitch, along
_ROWS = 8  # per pitch, across
_REACH = 24  # pitches across, within which ticks are followed to their ends
_MAX_MISSES = 3  # ticks in a row that glare or a bubble may hide
_MAX_SCATTER = 0.04
_FINEST_PX = 1.9  # nothing finer survives sampling
_MAX_EXAMINED = 120  # ticks whose shapes are looked at


@dataclass(frozen=True, eq=False)
class Ticks:
    """A row of ticks, numbered by `counts`, at distances `along` from the origin of `axis`.

    `ink` is +1 for bright ticks and -1 for dark. `length` and `width` (in pitches) and `contrast`
    are the usual tick's, and `likeness` is the median correlation of a tick with that one.
    `lengths` and `weights` (ink per length) are each tick's own, NaN where it was not examined.
    `finer` says where fainter or shorter marks were seen between these.
    """

    axis: Repeat
    counts: Indices
    along: Floats
    spacing: Spacing
    ink: int
    length: float
    width: float
    contrast: float
    likeness: float
    lengths: Floats
    weights: Floats
    finer: Repeat | None

    @property
    def points(self) -> Floats:
        return np.column_stack(self.axis.at(self.along, 0.0))

    def explains(self, repeat: Repeat) -> bool:
        """Whether `repeat` is this row again, or its longer ticks."""
        offset = np.array([repeat.x, repeat.y]) - self.points
        near = np.hypot(*offset.T).min() < (self.length / 2 + 4) * self.axis.period
        parallel = abs(math.sin(repeat.angle - self.axis.angle)) < 0.45
        ratio = repeat.period / self.axis.period
        return bool(near and parallel and abs(ratio / max(round(ratio), 1) - 1) < 0.1)


def follow_ticks(pyramid: TargetPyramid, repeat: Repeat) -> Ticks | None:
    """Find the ticks behind a repeat, one by one. None unless they are straight and even."""
    axis, half_length, ink = _settle(pyramid, repeat)
    if abs(axis.period / repeat.period - 1) > 0.25:
        return None
    # Each round gives a truer direction, which keeps the next on a long ruler for longer.
    for last in (False, False, True):
        counts, along = _walk(pyramid, axis, half_length, ink)
        if len(counts) < MIN_TICKS or len(counts) < 0.8 * (np.ptp(counts) + 1):
            return None
        spacing = fit_spacing(counts[:, None], along[:, None])
        if spacing.scatter > 2 * _MAX_SCATTER:
            return None
        axis = replace(axis, period=float(spacing.steps[0, 0]))
        middle = max((len(along) - _MAX_EXAMINED) // 2, 0)
        examined = slice(middle, middle + _MAX_EXAMINED)
        across = np.arange(-_REACH * _ROWS, _REACH * _ROWS + 1) / _ROWS
        cells = ink * _cells(pyramid, axis, along[examined], across, _SAMPLES)
        usual = np.median(cells, axis=0)
        rows = _extent(usual, half_length)
        if not last:
            x, y = axis.at(along[np.abs(along - along.mean()).argmin()], 0.0)
            shift = across[rows].mean() * axis.period if np.ptp(across[rows]) < _REACH else 0.0
            x, y = replace(axis, x=float(x), y=float(y)).at(0.0, shift)
            axis = Repeat(float(x), float(y), axis.angle - _slant(usual[rows]), axis.period)
            half_length = min(max(0.3 * np.ptp(across[rows]), 0.1), 2.0)

    length = (rows.stop - rows.start) / _ROWS
    width, finer = _look_between(pyramid, axis, along, across[rows], ink)
    # A tick has the same profile all the way, which dots and squares on edge have not.
    straight = np.quantile(_likeness(usual[rows, None]), 0.4) > 0.85
    if spacing.scatter > _MAX_SCATTER or length < max(3 * width, 0.4) or not straight:
        return None
    lengths = np.array([len(across[_extent(cell, half_length)]) / _ROWS for cell in cells])
    profiles = cells[:, np.abs(across) <= half_length].mean(axis=1)
    weights = (profiles - profiles.min(axis=1, keepdims=True)).sum(axis=1)
    sizes = np.full((2, len(counts)), np.nan)
    sizes[:, examined] = lengths, weights
    return Ticks(
        axis,
        counts,
        along,
        spacing,
        ink,
        length,
        width,
        contrast=float(np.ptp(np.median(profiles, axis=0))),
        likeness=float(np.median(_likeness(cells[:, rows]))),
        lengths=sizes[0],
        weights=sizes[1],
        finer=finer,
    )


def _settle(pyramid: TargetPyramid, axis: Repeat) -> tuple[Repeat, float, int]:
    """Move a rough repeat onto its ticks. Also gives half their length in pitches, and the ink."""
    steps = np.arange(-6 * _ROWS, 6 * _ROWS + 1) / _ROWS
    level = pyramid.level_for(axis.period, _ROWS)
    for _ in range(2):
        patch = pyramid.sample(level, *axis.at(steps * axis.period, steps[:, None] * axis.period))
        wave = patch - ndimage.uniform_filter1d(patch, _ROWS, axis=1)
        wave = ndimage.gaussian_filter1d(wave * np.exp(-2j * np.pi * steps), _ROWS, axis=1)
        # The median passes over numerals, which are strong in one place only.
        strength = np.median(np.abs(wave), axis=1)
        nearness = np.exp(-((steps / 8) ** 2))
        rows = _run(strength > 0.6 * strength.max(), int((strength * nearness).argmax()))
        wave = wave[rows]
        drift_along = np.angle(np.vdot(wave[:, :-1], wave[:, 1:])) * _ROWS / (2 * np.pi)
        drift_across = np.angle(np.vdot(wave[:-1], wave[1:])) * _ROWS / (2 * np.pi)
        x, y = axis.at(0.0, steps[rows].mean() * axis.period)
        turn = math.atan2(drift_across, 1 + drift_along)
        stretch = np.clip(math.hypot(drift_across, 1 + drift_along), 0.5, 2)
        axis = Repeat(float(x), float(y), axis.angle + turn, float(axis.period / stretch))
    # Lines are narrower than the gaps between them, so they are the tail of the distribution.
    ink = 1 if np.sum((patch - np.median(patch, axis=1, keepdims=True)) ** 3) > 0 else -1
    return axis, min(max(0.3 * float(np.ptp(steps[rows])), 0.1), 2.0), ink


def _walk(
    pyramid: TargetPyramid, axis: Repeat, half_length: float, ink: int
) -> tuple[Indices, Floats]:
    """Step from tick to tick both ways from the origin: their numbers, and distances in pixels."""
    height, width = pyramid.levels[0].shape
    reach = min(math.ceil(math.hypot(height, width) / axis.period), 1000) * _SAMPLES
    along = np.arange(-reach, reach + 1) * axis.period / _SAMPLES
    across = np.linspace(-half_length, half_length, 25)[:, None] * axis.period
    x, y = axis.at(along, across)
    strip = ink * pyramid.sample(pyramid.level_for(axis.period, _SAMPLES), x, y)
    profile = ndimage.gaussian_filter1d(strip.mean(axis=0), 1.0)

    peaks = signal.find_peaks(profile)[0]
    peaks = peaks[(peaks >= _SAMPLES) & (peaks < len(profile) - _SAMPLES)]
    around = peaks[:, None] + np.arange(-_SAMPLES // 2, _SAMPLES // 2 + 1)
    ends = around[:, [3, -4]]
    in_view = (np.abs(x[12, ends] - (width - 1) / 2) <= width / 2) & (
        np.abs(y[12, ends] - (height - 1) / 2) <= height / 2
    )
    shapes = profile[around]
    valley = np.maximum(shapes[:, : _SAMPLES // 2].min(1), shapes[:, -_SAMPLES // 2 :].min(1))
    contrast = np.where(in_view.all(axis=1), profile[peaks] - valley, 0)
    nearby = np.sort(contrast[np.abs(along[peaks]) < 5 * axis.period])[::-1]
    if len(nearby) < MIN_TICKS - 1:
        return np.empty(0, int), np.empty(0)
    # The fourth strongest of ten is an ordinary tick even where every fifth is bold.
    clear = contrast > max(0.25 * nearby[3], MIN_CONTRAST / 2)
    above = np.clip(shapes[clear] - (valley + 0.3 * contrast)[clear, None], 0, None)
    above *= np.abs(np.arange(_SAMPLES + 1) - _SAMPLES // 2) <= 0.4 * _SAMPLES
    centres = (above * along[around[clear]]).sum(axis=1) / above.sum(axis=1)
    if len(centres) < MIN_TICKS:
        return np.empty(0, int), np.empty(0)

    found = {0: float(centres[np.abs(centres).argmin()])}
    for direction in (1, -1):
        last, step, count = 0, axis.period, direction
        while abs(count - last) <= _MAX_MISSES + 1:
            expected = found[last] + (count - last) * step
            nearest = float(centres[np.abs(centres - expected).argmin()])
            if abs(nearest - expected) < 0.15 * step:
                step += 0.25 * ((nearest - found[last]) / (count - last) - step)
                found[count], last = nearest, count
            count += direction
    # A mark without a neighbour is more likely the ruler's edge or a numeral than a tick.
    counts = [count for count in sorted(found) if count - 1 in found or count + 1 in found]
    return np.array(counts, int), np.array([found[count] for count in counts])


def _cells(
    pyramid: TargetPyramid, axis: Repeat, along: Floats, across: Floats, samples: int
) -> Floats:
    """One pitch of the picture around each tick, indexed by tick, across and along."""
    offsets = (np.arange(samples) - samples // 2) / samples * axis.period
    x, y = axis.at(along[:, None, None] + offsets, across[:, None] * axis.period)
    return pyramid.sample(pyramid.level_for(axis.period, samples), x, y)


def _extent(cell: Floats, half_length: float) -> slice:
    """The rows of a cell through which its tick runs, unbroken but for lines that cross it."""
    middle, centre = len(cell) // 2, _SAMPLES // 2
    ground = ndimage.grey_opening(np.quantile(cell, 0.2, axis=1), _ROWS // 2 + 1)
    contrast = cell[:, centre - 1 : centre + 2].max(axis=1) - ground
    sure = max(round(half_length * _ROWS), 1)
    return _run(contrast > 0.4 * np.median(contrast[middle - sure : middle + sure + 1]), middle)


def _run(mask: Floats, index: int) -> slice:
    """The stretch of true values around `index`."""
    gaps = np.flatnonzero(np.logical_not(mask))
    return slice(gaps[gaps < index].max(initial=-1) + 1, gaps[gaps > index].min(initial=len(mask)))


def _slant(cell: Floats) -> float:
    """The angle between a cell's tick and the direction across, from the phase of each row."""
    wave = cell @ np.exp(-2j * np.pi * np.arange(_SAMPLES) / _SAMPLES)
    lag = int(np.clip(len(wave) // 2, 1, 2 * _ROWS))
    return -float(np.angle(np.vdot(wave[:-lag], wave[lag:]))) / (2 * np.pi) * _ROWS / lag


def _likeness(cells: Floats) -> Floats:
    """Each cell's correlation with the median cell, whatever the ground under each row."""
    flat = (cells - cells.mean(axis=2, keepdims=True)).reshape(len(cells), -1)
    usual = np.median(flat, axis=0)
    return np.asarray(flat @ usual / (np.linalg.norm(flat, axis=1) * np.linalg.norm(usual) + 1e-12))


def _look_between(
    pyramid: TargetPyramid, axis: Repeat, along: Floats, across: Floats, ink: int
) -> tuple[float, Repeat | None]:
    """The ticks' width in pitches, and any finer marks that stand between them.

    Averaging over the ticks shows marks too faint to be found one by one. Missing those would
    give a multiple of the pitch.
    """
    samples, bands = 96, 8
    rows = np.linspace(across[0], across[-1], bands * 6)
    cells = ink * _cells(pyramid, axis, along[:: len(along) // 60 + 1], rows, samples)
    profiles = cells.reshape(len(cells), bands, -1, samples).mean(axis=2)
    profiles = ndimage.gaussian_filter1d(profiles, 1.0, axis=2)
    profiles -= np.median(profiles, axis=2, keepdims=True)
    usual = np.median(profiles, axis=(0, 1))
    contrast = np.ptp(usual)
    width = float(np.mean(usual > usual.min() + contrast / 2))

    # The upper quartile finds marks that only a part of the ruler has; the noise is its limit.
    noise = 1.5 * np.median(np.abs(np.diff(profiles, axis=0))) / math.sqrt(len(cells))
    for band, profile in enumerate(np.quantile(profiles, 0.7, axis=0)):
        between = np.roll(profile, samples // 2)
        peaks, found = signal.find_peaks(
            between,
            prominence=max(0.04 * contrast, 6 * noise),
            width=(None, (1.5 * width + 0.03) * samples),
        )
        inner = np.abs(peaks / samples - 0.5) < 0.5 - max(width / 2, 0.04)
        peaks, heights = peaks[inner], between[peaks[inner]] - np.median(between)
        if len(peaks) >= 3:
            divisions = round(samples / np.median(np.diff(peaks)))
        elif len(peaks) and min(found["prominences"][inner].min(), heights.min()) > 0.1 * contrast:
            divisions = round(samples / np.diff([0, *peaks, samples]).min())
        else:
            continue
        phases = peaks / samples * divisions
        complete = len(peaks) >= divisions / 2 and axis.period / divisions > _FINEST_PX
        if complete and np.abs(phases - np.rint(phases)).max() < 0.2:
            x, y = axis.at(0.0, rows.reshape(bands, -1)[band].mean() * axis.period)
            return width, Repeat(float(x), float(y), axis.angle, axis.period / divisions)
    return width, None
