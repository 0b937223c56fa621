"""The camera's tilt and its lens's distortion, from the marks of one square grid."""

import math
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
from scipy.optimize import least_squares

from bubblevision.common.vocabulary import Flags, Floats
from bubblevision.measuring.calibration.lattice import Lattice
from bubblevision.measuring.camera.lens import Lens

# Pitch, yaw, perspective, two terms of distortion, and the centre's shift as shares of the reach.
_LOWEST = np.array([-1.2, -1.2, 0, -0.3, -0.3, -0.5, -0.5])
_HIGHEST = np.array([1.2, 1.2, 2, 0.8, 0.3, 0.5, 0.5])
_MARKS_FOR_ALL, _WELL_SPREAD = 60, 0.6
_OUTLIER = 4
_MOST_MARKS = 600
_EXACT_PX = 0.1
_CORNERS = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])


class LensFit(NamedTuple):
    lens: Lens
    residual_px: float  # root mean square distance of the marks from where the lens puts them
    uncertainty: float  # of a bubble's size, relative


def fit_lens(lattice: Lattice, pitch: float, shape: tuple[int, int]) -> LensFit:
    """The pinhole camera with square pixels that best explains the marks."""
    chosen = np.random.default_rng(0).permutation(len(lattice.points))[:_MOST_MARKS]
    points, counts = np.asarray(lattice.points[chosen], float), lattice.counts[chosen]
    # The marks were numbered in either handedness.
    places = pitch * (counts @ [1, 1j * np.sign(np.linalg.det(lattice.spacing.steps))])
    middle, reach = (np.array(shape[::-1]) - 1) / 2, math.hypot(*shape) / 2

    def lens_of(values: Floats, rows: Flags) -> tuple[Lens, Floats]:
        """With the pixel size, turn and shift that suit the marks best, and what is left over."""
        down, side, perspective, k1, k2, *shift = np.pad(values, (0, 7 - len(values))).tolist()
        x, y = (middle + reach * np.array(shift)).tolist()
        lens = Lens((x, y), reach, 1.0, down, side, perspective, (k1, k2))
        seen = lens.positions(points[rows]) @ [1, 1j]
        seen, true = seen - seen.mean(), places[rows] - places[rows].mean()
        factor = np.vdot(seen, true) / np.vdot(seen, seen)
        misses = (factor * seen - true) * lattice.pitch / pitch
        return replace(lens, pixel_size=float(abs(factor))), np.r_[misses.real, misses.imag]

    def solve(start: Floats, rows: Flags) -> tuple[float, Floats]:
        bounds = _LOWEST[: len(start)], _HIGHEST[: len(start)]
        found = least_squares(
            lambda values: lens_of(values, rows)[1], start, bounds=bounds, max_nfev=60
        )
        return math.sqrt(2 * found.cost / (len(found.fun) - len(start) - 4) * 2), found.x

    every = np.ones(len(points), bool)
    starts = [np.array([down, side, 0.2, 0]) for down in (-0.3, 0.3) for side in (-0.3, 0.3)]
    residual, values = min((solve(start, every) for start in starts), key=lambda fit: fit[0])
    # A speck beside the target may have been numbered as a mark.
    misses = np.hypot(*lens_of(values, every)[1].reshape(2, -1))
    every = misses < max(_OUTLIER * residual, _EXACT_PX)
    residual, values = solve(values, every)
    # A cropped sensor moves the centre, and a wide lens needs a second term. Marks in one part
    # of the picture would give them values that are wild elsewhere.
    spread = (np.ptp(points, axis=0) / shape[::-1]).min()
    if residual > _EXACT_PX and len(points) >= _MARKS_FOR_ALL and spread > _WELL_SPREAD:
        finer = solve(np.pad(values, (0, len(_LOWEST) - len(values))), every)
        if finer[0] < residual / 2:
            residual, values = finer

    def size(lens: Lens) -> Floats:
        logs: Floats = np.log(np.abs(np.linalg.det(lens.sight(points)[0]))) / 2
        return logs

    # Leaving out each quarter of the target in turn also shows where the model does not hold.
    quarters = (points > np.median(points, axis=0)) @ [1, 2]
    rests = [every & (quarters != quarter) for quarter in range(4)]
    sizes = [size(lens_of(solve(values, rest)[1], rest)[0]) for rest in rests]
    uncertainty = math.sqrt(3 * np.var(sizes, axis=0).mean())
    # Each mark vouches for the cells around it.
    around = np.concatenate([lattice.points + move @ lattice.steps for move in _CORNERS])
    hull = cv2.approxPolyDP(cv2.convexHull(around.astype(np.float32)), 2, closed=True)
    covered = tuple((x, y) for x, y in hull[:, 0].round().tolist())
    return LensFit(replace(lens_of(values, every)[0], covered=covered), residual, uncertainty)
