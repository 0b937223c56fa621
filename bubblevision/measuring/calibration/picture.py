"""A picture of what a calibration found, for the user to check."""

import math
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from bubblevision.measuring.calibration.scale import Calibration

_LONGEST_SIDE = 1600
_MARK, _WHITE, _BLACK = (255, 70, 30), (255, 255, 255), (20, 28, 36)
_SHIFT = 4  # OpenCV draws to 1/16 pixel
_BANNER = 56


def draw_calibration(image: NDArray[Any], calibration: Calibration) -> NDArray[np.uint8]:
    """The picture in RGB with every mark that was used, above a scale bar and the result."""
    zoom = _LONGEST_SIDE / max(image.shape)
    size = (max(round(image.shape[1] * zoom), 1), max(round(image.shape[0] * zoom), 1))
    method = cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR
    grey = cv2.resize(np.nan_to_num(image.astype(np.float32)), size, interpolation=method)
    grey = 255 * (grey - grey.min()) / (np.ptp(grey) or 1)
    canvas = np.full((size[1] + _BANNER, max(size[0], 1000), 3), _BLACK, np.uint8)
    canvas[: size[1], : size[0]] = grey[..., None]

    marks = (calibration.marks + 0.5) * zoom - 0.5
    gap = np.median(KDTree(marks).query(marks, k=2)[0][:, 1])
    radius = round(float(np.clip(gap / 5, 1.5, 7)) * 2**_SHIFT)
    points = np.rint(marks * 2**_SHIFT).astype(np.int32)
    if calibration.target in ("ruler", "two points"):
        cv2.polylines(canvas, [points], False, _MARK, 1, cv2.LINE_AA, _SHIFT)
    for x, y in points.tolist():
        cv2.circle(canvas, (x, y), radius, _MARK, cv2.FILLED, cv2.LINE_AA, _SHIFT)

    px_per_mm = zoom * 1e-3 / calibration.pixel_size[0]
    bar_mm = 10.0 ** math.floor(math.log10(400 / px_per_mm))
    end, middle = 20 + round(bar_mm * px_per_mm), size[1] + _BANNER // 2
    cv2.rectangle(canvas, (20, middle - 4), (end, middle + 4), _WHITE, cv2.FILLED)
    text = (
        f"{bar_mm:g} mm      {calibration.target}, {len(marks)} marks: "
        f"{calibration.px_per_mm:.5g} px/mm +/- {calibration.uncertainty:.2%}"
    )
    font = cv2.FONT_HERSHEY_SIMPLEX
    cv2.putText(canvas, text, (end + 12, middle + 7), font, 0.6, _WHITE, 1, cv2.LINE_AA)
    return canvas
