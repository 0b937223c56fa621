"""The steps of a run on one picture, with no run folder: `detect`, and the set-up's preview."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bubblevision import detection
from bubblevision.common.errors import InputError, pixels
from bubblevision.common.vocabulary import BUBBLE_COLUMNS, Floats
from bubblevision.measuring import sizing
from bubblevision.measuring.view.looking import look
from bubblevision.pictures import MAX_PIXELS
from bubblevision.pictures.pixels import to_grey, to_planes
from bubblevision.pictures.reader import naming
from bubblevision.run.folder.detections import Batch
from bubblevision.run.folder.detector import detector_of, taught_of
from bubblevision.run.folder.editor import Editor
from bubblevision.run.folder.scale import search_diameter_px
from bubblevision.run.pipeline.counting import in_liquid, sampling_of
from bubblevision.run.pipeline.measure import measure
from bubblevision.run.pipeline.survey import Survey
from bubblevision.run.pipeline.view import with_cover_of
from bubblevision.run.pipeline.worker import Search, background_of, detect_frame, detect_picture
from bubblevision.run.settings import Settings
from bubblevision.run.warnings import poor_fit

_OF_A_RUN = ("frame", "track", "edit")


class Preview(NamedTuple):
    rows: pd.DataFrame
    sampling: sizing.Sampling
    d32: float | None
    warnings: list[str]
    region: list[Floats]  # closed paths around where bubbles count


def detect(
    image: ArrayLike,
    *,
    scale: str | None = None,
    background: ArrayLike | None = None,
    detector: str | os.PathLike[str] = "network",
    min_diameter: str | None = None,
    min_score: float | None = None,
    max_blur: float | None = None,
    channel: str = "auto",
    find_liquid: bool = True,
    check_pictures: bool = True,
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
        channel=channel,
        find_liquid=find_liquid,
        check_pictures=check_pictures,
    )
    planes = _planes(image)
    shape = planes.shape[0], planes.shape[1]
    view = look([planes], shape, channel=settings.channel, liquid=settings.find_liquid)
    sampling = replace(sampling_of(settings), region=in_liquid(None, view.liquid))
    grey = to_grey(planes, view.channel)
    empty = None if background is None else to_grey(_planes(background), view.channel)
    if empty is not None and empty.shape != grey.shape:
        raise InputError(
            f"The picture has {pixels(grey.shape)} and its background {pixels(empty.shape)}; "
            "use a background of the same size."
        )
    chosen = detector_of(settings, taught_of(settings))
    search = Search(chosen, "", search_diameter_px(settings), None, "", None)
    search = replace(search, liquid=view.searched, check_pictures=settings.check_pictures)
    found = detect_picture(search, grey, empty, shot=True)
    rows = measure(Batch.of_picture(found, grey.shape), sampling, Editor([]))
    columns = {k: v for k, v in BUBBLE_COLUMNS.items() if k in rows and k not in _OF_A_RUN}
    rows = rows.loc[rows["reason"] != sizing.LOW_SCORE, list(columns)]
    return rows.astype(columns).reset_index(drop=True)


def preview(surveyed: Survey, position: int) -> Preview:
    """What a run that has not been made yet would find and count in one of its pictures."""
    settings, manifest = surveyed.settings, surveyed.manifest
    number, place = manifest.locate(position)
    search = list(surveyed.tasks(search_diameter_px(settings, manifest)))[number][0].search
    with surveyed.opened[number].frames as frames:
        frame = next(frames.in_channel(manifest.channel).read(place, place + 1))
    found = detect_frame(search, frame, background_of(search))
    assert frame.image is not None
    sampling = sampling_of(settings, manifest, surveyed.mask)
    batch = with_cover_of(sampling.region, Batch.of_picture(found, frame.image.shape))
    rows = measure(batch, sampling, Editor([]))
    statistics = sizing.SizeStatistics(sampling, footage=False)
    statistics.add(rows, batch.read)
    sizes = rows.loc[rows["accepted"], "d_px"]
    small = float((sizes < detection.SMALL_PX).mean()) if len(sizes) else np.nan
    said = poor_fit(batch.frames["unexplained"].iloc[0], small)
    outline = sampling.region.outline(frame.image.shape) if sampling.region else []
    return Preview(rows, sampling, statistics.d32()[0], said, outline)


def _planes(image: ArrayLike) -> NDArray[Any]:
    array = np.asarray(image)
    is_picture = array.ndim == 2 or (array.ndim == 3 and array.shape[2] <= 4)
    if not is_picture or not array.size or array.dtype.kind not in "buif":
        raise InputError(
            f"An array of shape {array.shape} and type {array.dtype} is no picture; give numbers "
            "as (rows, columns) or (rows, columns, channels), or use analyze() for files."
        )
    if array.shape[0] * array.shape[1] > MAX_PIXELS:
        raise InputError(f"The picture has more than {MAX_PIXELS:,} pixels; crop or shrink it.")
    with naming("The picture"):
        return to_planes(array, "rgb")
