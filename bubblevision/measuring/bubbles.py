"""The one step that measures a bubble: from its outline to its place and size in the liquid.

Every later step reads these columns, and works out no size of its own.
"""

import numpy as np
import pandas as pd

from bubblevision.common import outlines
from bubblevision.common.diameters import spheroid_diameter
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS, Floats
from bubblevision.measuring.camera import Camera, RoundWall
from bubblevision.measuring.camera.scatter import excess
from bubblevision.measuring.shapes import BubbleShape, Silhouettes, Spheroid

# A bubble that looks flatter than any upright one could from above must be leaning.
_LEAST_HEIGHT = 0.5


def measure_bubbles(
    rows: pd.DataFrame, camera: Camera, shape: BubbleShape, mm_per_unit: float
) -> pd.DataFrame:
    """`rows` with the position `x`, `y`, the `volume`, the `surface` and the diameter `d`.

    These are in the camera's unit of length. The columns in millimetres are those that users
    read, and `mm_per_unit` is NaN without a scale. `d_px` is of the bubble in the picture.
    A row with no `outline` has its ellipse as outline.

    Behind a round wall `d` is only the likeliest size. Sums over bubbles are then right for
    `volume`, `surface`, `d2` and `d3`, but not for powers of `d`.
    """
    ellipses = rows[list(ELLIPSE_COLUMNS)].to_numpy(float)
    centres = ellipses[:, 0] + 1j * ellipses[:, 1]
    steps = camera.pixel_size(centres)
    width, height, skew = _extents(ellipses, steps)
    if (slope := camera.slope(centres)).any():
        # Seen from above, part of a bubble's depth adds to its height.
        level = (1 - (slope * width / height) ** 2) / (1 - slope**2)
        steps = steps.copy()
        steps[:, 1] *= np.sqrt(np.maximum(level, _LEAST_HEIGHT**2))[:, None]
    seen = Silhouettes(ellipses, outlines.of_rows(rows), steps)
    position, (major, minor) = camera.position(centres), seen.axes
    volume, surface = shape.volume_and_surface(seen)
    # A width that depends on the unseen depth must not decide how near the wall it can be.
    scatter = camera.width_scatter(centres, np.minimum(width, height))
    if isinstance(camera, RoundWall) and isinstance(shape, Spheroid):
        # A round bubble near the front wall comes out tall, but it is as deep as it is wide.
        deep = np.minimum(np.sqrt(width**2 + np.abs(skew)) / major, 1)
        volume, surface = volume * deep, surface * deep ** (2 / 3)
    d = np.cbrt(6 / np.pi * volume)
    in_area, in_volume = excess(scatter, 2), excess(scatter, 3)
    d_px, area = spheroid_diameter(ellipses[:, 2], ellipses[:, 3]), np.pi / 4 * major * minor
    if not isinstance(shape, Spheroid):
        d_px, area = d_px * d / spheroid_diameter(major, minor), seen.descriptors.area
    return rows.assign(
        x=position.real,
        y=position.imag,
        volume=volume / in_volume,
        surface=surface / in_area,
        d=d,
        d2=d**2 / in_area,
        d3=d**3 / in_volume,
        width_scatter=scatter,
        d_across=width,
        d_down=height,
        aspect_ratio=minor / major,
        d_px=d_px,
        d_mm=d * mm_per_unit,
        major_mm=major * mm_per_unit,
        minor_mm=minor * mm_per_unit,
        area_mm2=area * mm_per_unit**2,
        d_area_mm=np.sqrt(4 / np.pi * area) * mm_per_unit,
        **seen.columns(mm_per_unit),
    )


def _extents(ellipses: Floats, steps: Floats) -> tuple[Floats, Floats, Floats]:
    """The width and height of each ellipse in the liquid, and the mixed moment that tilts it."""
    turn = np.exp(1j * np.radians(ellipses[:, 4]))
    axes = np.column_stack([ellipses[:, 2] * turn, 1j * ellipses[:, 3] * turn])
    x, y = np.moveaxis(steps @ np.stack([axes.real, axes.imag], axis=1), 1, 0)
    return np.hypot(*x.T), np.hypot(*y.T), (x * y).sum(axis=1)
