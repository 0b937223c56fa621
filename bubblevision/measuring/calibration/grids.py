"""The marks of two-dimensional targets: chessboard corners, dots and crossing lines."""

import math

import cv2
import numpy as np
from scipy import ndimage

from bubblevision.common.vocabulary import Floats
from bubblevision.measuring.calibration.lattice import Lattice, find_lattice
from bubblevision.measuring.calibration.pyramid import MIN_CONTRAST, TargetPyramid
from bubblevision.measuring.calibration.ticks import Ticks

_MAX_POINTS = 50_000
_LARGEST_DOT = 31  # pixels at one level; larger dots are found at a coarser one


def find_chessboard(pyramid: TargetPyramid, level: int) -> Lattice | None:
    """The inner corners of a chessboard, which need not be whole."""
    smooth = cv2.GaussianBlur(pyramid.levels[level], (0, 0), 1.5)
    xx, xy, yy = (cv2.Sobel(smooth, cv2.CV_32F, 2 - dy, dy, scale=0.25) for dy in range(3))
    saddle = np.asarray(xy * xy - xx * yy)
    points = _peaks(saddle, 7, (MIN_CONTRAST / 5) ** 2)[:30_000] * 2**level
    if not len(points):
        return None
    # Around an inner corner dark and light alternate twice; around an outer corner, once.
    angles = np.arange(16) * np.pi / 8
    radius = 3 * 2**level
    ring = pyramid.sample(
        level, points[:, :1] + radius * np.cos(angles), points[:, 1:] + radius * np.sin(angles)
    )
    harmonics = np.abs(np.fft.rfft(ring, axis=1))
    lattice = find_lattice(points[harmonics[:, 2] > 2 * harmonics[:, 1]])
    return lattice if lattice is not None and _even_squares(pyramid, lattice) else None


def find_dots(pyramid: TargetPyramid, level: int) -> Lattice | None:
    """The centres of a grid of dark or bright dots with nothing between them."""
    smooth = cv2.GaussianBlur(pyramid.levels[level], (0, 0), 0.8)
    square = np.ones((_LARGEST_DOT, _LARGEST_DOT), np.uint8)
    for ink, operation in ((-1, cv2.MORPH_BLACKHAT), (1, cv2.MORPH_TOPHAT)):
        contrast = cv2.morphologyEx(smooth, operation, square)
        excess = contrast - np.maximum(cv2.dilate(contrast, square) / 2, 2 * MIN_CONTRAST)
        lattice = find_lattice(_round_blobs(np.asarray(excess)) * 2**level)
        if lattice is not None and _lone_dots(pyramid, lattice, ink):
            return lattice
    return None


def find_crossings(pyramid: TargetPyramid, first: Ticks, second: Ticks) -> Lattice | None:
    """The points where two families of lines cross."""
    pitches = sorted(each.axis.period for each in (first, second))
    level = pyramid.level_for(pitches[0], 12)
    ridges = [_ridges(pyramid.levels[level], each, level) for each in (first, second)]
    window = int(0.35 * pitches[0] / 2**level) * 2 + 1
    # The sum peaks exactly at a crossing; the lesser of the two says that both lines are there.
    points = _peaks(ridges[0] + ridges[1], window, 0.0)
    columns, rows = np.rint(points).astype(int).T
    clear = np.ones(len(points), bool)
    for ridge, ticks in zip(ridges, (first, second), strict=True):
        on_lines = ndimage.map_coordinates(ridge, ticks.points.T[::-1] / 2**level, order=1)
        clear &= ridge[rows, columns] > 0.25 * np.median(on_lines)
    lattice = find_lattice(points[clear] * 2**level)
    if lattice is None:
        return None
    sine = abs(math.sin(first.axis.angle - second.axis.angle))
    expected = math.sqrt(pitches[0] * pitches[1] / sine)
    return lattice if abs(lattice.pitch / expected - 1) < 0.15 else None


def _ridges(image: Floats, ticks: Ticks, level: int) -> Floats:
    """How strongly a line of this family runs through each pixel."""
    pitch = ticks.axis.period / 2**level
    y, x = np.mgrid[-round(pitch) : round(pitch) + 1, -round(pitch) : round(pitch) + 1]
    cos, sin = math.cos(ticks.axis.angle), math.sin(ticks.axis.angle)
    along = (x * cos + y * sin) / max(0.1 * pitch, 0.5 * ticks.width * pitch, 0.9)
    across = (y * cos - x * sin) / (0.3 * pitch)
    kernel = (1 - along**2) * np.exp(-(along**2 + across**2) / 2)
    return np.asarray(cv2.filter2D(image, -1, ticks.ink * (kernel - kernel.mean())))


def _peaks(response: Floats, window: int, floor: float) -> Floats:
    """x and y of the local maxima above `floor`, to a fraction of a pixel, strongest first."""
    highest = cv2.dilate(response, np.ones((window, window), np.uint8))
    y, x = np.nonzero(((response == highest) & (response > floor))[2:-2, 2:-2])
    y, x = y + 2, x + 2
    # Of two equal neighbours, as on a drawn target, only one may count.
    centre = response[y, x]
    single = np.all(
        [centre > response[y + dy, x + dx] for dy, dx in ((0, -1), (-1, -1), (-1, 0), (-1, 1))], 0
    )
    order = np.flatnonzero(single)[np.argsort(-centre[single], kind="stable")][:_MAX_POINTS]
    y, x, centre = y[order], x[order], centre[order]
    shifts = []
    for dy, dx in ((0, 1), (1, 0)):
        before, after = centre - response[y - dy, x - dx], centre - response[y + dy, x + dx]
        shifts.append((before - after) / (before + after) / 2)
    return np.column_stack([x + shifts[0], y + shifts[1]])


def _round_blobs(excess: Floats) -> Floats:
    """The centroids of the compact patches where `excess` is positive, clear of the border."""
    count, labels, boxes, _ = cv2.connectedComponentsWithStats((excess > 0).astype(np.uint8))
    left, top, width, height, area = boxes.T
    inside = (left > 0) & (top > 0) & (left + width < excess.shape[1])
    inside &= top + height < excess.shape[0]
    compact = (area >= 4) & (area > 0.4 * np.maximum(width, height) ** 2)
    good = inside & compact & (np.arange(count) > 0)
    if not good.any():
        return np.empty((0, 2))
    # Dust and noise are smaller than the dots, which hold most of the area.
    areas = np.sort(area[good])
    good &= area > areas[np.searchsorted(np.cumsum(areas), areas.sum() / 2)] / 4
    y, x = np.nonzero(good[labels])
    label, weight = np.asarray(labels[y, x], np.intp), excess[y, x]
    sums = [np.bincount(label, weight * each, count)[good] for each in (x, y, 1)]
    return np.column_stack([sums[0] / sums[2], sums[1] / sums[2]])


def _even_squares(pyramid: TargetPyramid, lattice: Lattice) -> bool:
    """Whether the squares keep their shade nearly to their edges.

    A blurred line grid has the same saddle points as a chessboard at 45 degrees, of another pitch.
    """
    cells, offsets, counts = lattice.cells(pyramid)
    turned = counts.sum(axis=1) % 2 == 1
    cells[turned] = cells[turned, ::-1]
    usual = np.median(cells - cells.mean(axis=(1, 2), keepdims=True), axis=0)
    one, other = usual[0, 0] + usual[-1, -1], usual[0, -1] + usual[-1, 0]
    shade = (4 * usual - one - other) * np.sign(offsets.prod(axis=-1) * (one - other))
    return bool(shade[np.abs(offsets).min(axis=-1) > 0.12].min() > 0.45 * abs(one - other))


def _lone_dots(pyramid: TargetPyramid, lattice: Lattice, ink: int) -> bool:
    """Whether the usual cell is one dot on plain ground: no finer dots, no lines, no squares."""
    cells, _, _ = lattice.cells(pyramid)
    usual = ink * np.median(cells - cells.mean(axis=(1, 2), keepdims=True), axis=0)
    shade = (usual - usual.min()) / np.ptp(usual)
    # A dot may be smeared or foreshortened, so only its being one patch is asked for.
    patches, count = ndimage.label(shade > 0.15)
    clear = not (patches[[0, -1]].any() or patches[:, [0, -1]].any())
    return bool(count == 1 and clear and np.mean(shade > 0.5) < 0.55)
