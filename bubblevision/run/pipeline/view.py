"""Hands the view stage its pictures, and applies what it found to the rows and frames."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import BY_HAND, LOW_SCORE, WINDOW, Flags, Picture
from bubblevision.detection import COLUMNS, UnexplainedGas
from bubblevision.measuring.view.captions import in_captions, largest_only
from bubblevision.measuring.view.false_positives import stay_in_place
from bubblevision.measuring.view.looking import View, look
from bubblevision.measuring.view.sample import sample_positions
from bubblevision.measuring.view.stuck import FixedObjects, at_sites, find_fixed_objects
from bubblevision.pictures import Box, Frames
from bubblevision.run.folder.chunks import REASON_CODES
from bubblevision.run.folder.edits import VOUCHED
from bubblevision.run.folder.manifest import Series
from bubblevision.run.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

    from bubblevision.measuring import sizing
    from bubblevision.run.folder.detections import Batch, Store

_LEAST_COVER = 0.001


def view_of(
    sets: Sequence[Frames], shape: tuple[int, int], lit: Box | None, settings: Settings
) -> View:
    """One view for the whole run. Its liquid and captions hold for the pictures of `shape`."""
    pictures = sample_of(sets, shape)
    return look(pictures, shape, channel=settings.channel, liquid=settings.find_liquid, lit=lit)


def sample_of(sets: Sequence[Frames], shape: tuple[int, int]) -> Iterator[Picture]:
    starts = np.cumsum([0, *map(len, sets)])
    for position in sample_positions(int(starts[-1]), shape):
        number = int(np.searchsorted(starts, position, side="right")) - 1
        with suppress(InputError):  # the worker reports it
            yield sets[number].in_colour(position - int(starts[number]))


def fixed_in(store: Store, series: Series, settings: Settings) -> FixedObjects:
    """What never moves. A folder from before the view was looked at is left as it was."""
    view = store.manifest.view
    if view is None:
        return FixedObjects()
    bubbles, windows = [], []
    for rows, codes in store.sample(series):
        reasons = np.array([REASON_CODES.get(code, "") for code in codes.ljust(len(rows))], str)
        bubbles.append(rows[reasons == ""])
        windows.append(rows[reasons == WINDOW])
    fixed = FixedObjects()
    if settings.reject_stuck:
        fixed = find_fixed_objects(bubbles, series.shape, footage=series.footage)
        # Among bubbles that stay put, a row of them passes for text, unless the ink tells.
        likely = view.captions if fixed.moved_on and not fixed.subject else ()
        fixed = replace(fixed, captions=tuple(largest_only([*likely, *view.burnt_in])))
    return replace(fixed, window=stay_in_place(windows))


def without_false_positives(rows: pd.DataFrame, batch: Batch) -> pd.DataFrame:
    """Reject what the worker saw to be no bubble. Edits keep the order of a frame's rows."""
    marked = batch.frames[batch.frames["rejections"] != ""]
    if marked.empty:
        return rows
    reason, frames = np.full(len(rows), "", object), rows["frame"].to_numpy()
    for frame, codes in zip(marked["frame"], marked["rejections"], strict=True):
        first = np.searchsorted(frames, frame)
        reason[first : first + len(codes)] = [REASON_CODES.get(code, "") for code in codes]
    if not batch.fixed.window:
        reason[reason == WINDOW] = ""
    return reject(rows, (reason != "") & ~rows["reason"].isin([LOW_SCORE, BY_HAND]), reason)


def never_moves(rows: pd.DataFrame, fixed: FixedObjects) -> Flags:
    if not (fixed.sites or fixed.captions):
        return np.zeros(len(rows), bool)
    ellipses = rows[list(COLUMNS)].to_numpy(float)
    found = at_sites(ellipses, rows["frame"].to_numpy(), fixed.sites)
    stuck: Flags = (found | in_captions(ellipses, fixed.captions)) & ~_vouched(rows)
    return stuck


def reject(rows: pd.DataFrame, chosen: Flags | pd.Series, reason: object) -> pd.DataFrame:
    """Reject the chosen rows that no person vouched for."""
    chosen = np.asarray(chosen) & ~_vouched(rows)
    if not chosen.any():
        return rows
    return rows.assign(
        accepted=rows["accepted"] & ~chosen,
        reason=rows["reason"].astype(str).mask(chosen, reason),
    )


def _vouched(rows: pd.DataFrame) -> Flags:
    found: Flags = rows["edit"].isin(VOUCHED).to_numpy(bool)
    return found


def with_cover_of(region: sizing.Region | None, batch: Batch) -> Batch:
    """The batch with the `cover` and `unexplained` of a region, where maps of gas are stored."""
    from bubblevision.measuring.sizing.regions import window  # late, as it needs pandas

    frames = batch.frames
    if region is None:
        return batch
    values = frames[["cover", "unexplained"]].to_numpy(float, copy=True)
    for place, frame in enumerate(frames.itertuples()):
        if frame.gas_map:
            inside = window(region, (frame.height, frame.width))
            gas, stray = (
                cells.cell_px**2 * np.count_nonzero(inside.contains(*cells.centres.T))
                for cells in map(UnexplainedGas.unpack, (frame.gas_map, frame.unexplained_map))
            )
            cover = min(gas / inside.area, 1.0)
            values[place] = cover, stray / gas if cover > _LEAST_COVER else np.nan
    return replace(batch, frames=frames.assign(cover=values[:, 0], unexplained=values[:, 1]))
