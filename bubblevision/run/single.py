"""One picture that is already in memory."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bubblevision import detection, sizing
from bubblevision.errors import InputError
from bubblevision.frames import MAX_PIXELS
from bubblevision.frames.pixels import to_grey
from bubblevision.run.sampling import sampling_of
from bubblevision.run.scale import search_diameter_px
from bubblevision.run.settings import Settings
from bubblevision.run.tables import BUBBLE_COLUMNS
from bubblevision.run.worker import pixels


def detect(
    image: ArrayLike,
    *,
    scale: str | None = None,
    background: ArrayLike | None = None,
    detector: str = "network",
    min_diameter: str | None = None,
    min_score: float | None = None,
    max_blur: float | None = None,
) -> pd.DataFrame:
    """Measure the bubbles in one picture: grey, RGB or RGBA, of any numeric type.

    The options are those of `analyze`, with `background` as an array. The table has the columns
    of bubbles.csv that apply to one picture. Detections below `min_score` are left out; bubbles
    that are cut by the frame, blurred or too small are listed with `accepted` false. The centre
    of the top left pixel is (0, 0), y runs down, and angles go from +x towards +y.
    """
    settings = Settings.build(
        scale=scale,
        detector=detector,
        min_diameter=min_diameter,
        min_score=min_score,
        max_blur=max_blur,
    )
    sampling, grey = sampling_of(settings), _grey(image)
    empty = None if background is None else _grey(background)
    if empty is not None and empty.shape != grey.shape:
        raise InputError(
            f"The picture has {pixels(grey.shape)} and its background {pixels(empty.shape)}; "
            "use a background of the same size."
        )
    found = detection.find_bubbles(
        grey,
        background=empty,
        min_diameter_px=search_diameter_px(settings) or None,
        method=settings.detector,
    )
    frames = pd.DataFrame(
        {"frame": [0], "width": grey.shape[1], "height": grey.shape[0], "cover": found.cover}
    )
    rows = pd.DataFrame(found.rows, columns=list(detection.COLUMNS)).assign(frame=0)
    rows = sizing.weigh(sizing.select(rows, frames, sampling), frames, sampling)
    columns = {k: v for k, v in BUBBLE_COLUMNS.items() if k in rows and k != "frame"}
    rows = rows.loc[rows["reason"] != sizing.LOW_SCORE, list(columns)]
    return rows.astype(columns).reset_index(drop=True)


def _grey(image: ArrayLike) -> NDArray[Any]:
    array = np.asarray(image)
    is_picture = array.ndim == 2 or (array.ndim == 3 and array.shape[2] <= 4)
    if not is_picture or not array.size or array.dtype.kind not in "buif":
        raise InputError(
            f"An array of shape {array.shape} and type {array.dtype} is no picture; give numbers "
            "as (rows, columns) or (rows, columns, channels), or use analyze() for files."
        )
    if array.shape[0] * array.shape[1] > MAX_PIXELS:
        raise InputError(f"The picture has more than {MAX_PIXELS:,} pixels; crop or shrink it.")
    return to_grey(array)
