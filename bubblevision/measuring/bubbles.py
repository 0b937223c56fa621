"""The one step that measures a bubble: from its outline to its place and size in the liquid.

Every later step reads these columns, and works out no size of its own.
"""

import numpy as np
import pandas as pd

from bubblevision.common import outlines
from bubblevision.common.diameters import spheroid_diameter
from bubblevision.common.vocabulary import ELLIPSE_COLUMNS
from bubblevision.measuring.camera import Camera
from bubblevision.measuring.shapes import BubbleShape, Silhouettes


def measure_bubbles(
    rows: pd.DataFrame, camera: Camera, shape: BubbleShape, mm_per_unit: float
) -> pd.DataFrame:
    """`rows` with the position `x`, `y`, the `volume`, the `surface` and the diameter `d`.

    These are in the camera's unit of length. The columns in millimetres are those that users
    read, and `mm_per_unit` is NaN without a scale. `d_px` is of the ellipse in the picture.
    A row with no `outline` has its ellipse as outline.
    """
    ellipses = rows[list(ELLIPSE_COLUMNS)].to_numpy(float)
    centres = ellipses[:, 0] + 1j * ellipses[:, 1]
    own = rows["outline"].to_numpy() if "outline" in rows else outlines.of_ellipses(len(rows))
    seen = Silhouettes(ellipses, own, camera.pixel_size(centres))
    position, (major, minor) = camera.position(centres), seen.axes
    volume, surface = shape.volume_and_surface(seen)
    d = np.cbrt(6 / np.pi * volume)
    return rows.assign(
        x=position.real,
        y=position.imag,
        volume=volume,
        surface=surface,
        d=d,
        d2=d**2,
        d3=d**3,
        aspect_ratio=minor / major,
        d_px=spheroid_diameter(ellipses[:, 2], ellipses[:, 3]),
        d_mm=d * mm_per_unit,
        major_mm=major * mm_per_unit,
        minor_mm=minor * mm_per_unit,
        area_mm2=np.pi / 4 * major * minor * mm_per_unit**2,
        d_area_mm=np.sqrt(major * minor) * mm_per_unit,
    )
