"""Mean velocities and the flow through a level, with 95% intervals."""

import math
from collections.abc import Sequence
from typing import NotRequired, TypedDict

import numpy as np
import pandas as pd

from bubblevision.common.diameters import mean_diameter, mean_from_sums
from bubblevision.common.uncertainty import (
    GROUPS,
    Z95,
    Ratio,
    Resampler,
    column_ratio,
    positive_interval,
    signed_interval,
    why_missing,
)
from bubblevision.common.vocabulary import GROWING, STUCK, Floats, Indices, Interval
from bubblevision.measuring.camera.scatter import factor_for
from bubblevision.measuring.tracking.overview import Overview
from bubblevision.measuring.tracking.regularity import regular_error

# With fewer passing bubbles, their scatter says too little for an interval of the flow.
MIN_PASSING = 5
MAX_PERIODS = 512
# The standard error that the diameters of a run share, from where the edge is put. It is small,
# but no longer beside the sampling error of a regular chain's flow.
EDGE_ERROR_PX = 0.15
SIZE_CLASSES = 12
FINE_CLASS_WIDTH = 0.01  # in ln d


class VelocityClass(TypedDict):
    """The tracks of about one size."""

    d_mm: float | None
    d_px: float | None
    tracks: int
    mean_m_s: float | None
    sd_m_s: float | None
    mean_px_frame: float | None


class VelocityBlock(TypedDict):
    tracks: int
    stuck: int
    growing: int
    linked_share: float | None
    mean_m_s: float | None
    mean_interval_m_s: Interval | None
    scale_interval_m_s: Interval | None
    median_m_s: float | None
    gas_m_s: float | None
    gas_interval_m_s: Interval | None
    sideways_m_s: float | None
    mean_px_frame: float | None
    mean_interval_px_frame: Interval | None
    classes: list[VelocityClass]
    note: NotRequired[str | None]  # why an interval is missing


class FluxBlock(TypedDict):
    level_px: float
    duration_s: float | None
    unit: str
    n: int
    d10: float | None
    d30: float | None
    d32: float | None
    d43: float | None
    bubbles_per_s: float | None
    gas_flow_m3_s: float | None
    gas_flow_interval_m3_s: Interval | None
    note: NotRequired[str | None]  # why a bound is missing


class FluxClasses(TypedDict):
    """How many bubbles of each diameter passed the level."""

    unit: str
    d: list[float]
    count: list[int]


def known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def velocity(rows: pd.DataFrame, recordings: Sequence[Overview]) -> VelocityBlock:
    """Means over the bubbles in view: a track counts for as long as it was there."""
    free = rows[rows["accepted"]]
    # A recording without a frame rate must not blank out the velocities of the others.
    timed = free[free["rise_velocity_m_s"].notna()]
    volume = timed["presence"] * timed["d"] ** 3
    mean = _mean(timed, "rise_velocity_m_s", timed["presence"], recordings)
    gas = _mean(timed, "rise_velocity_m_s", volume, recordings)
    sideways = _mean(timed, "sideways_velocity_m_s", timed["presence"], recordings)
    in_pixels = _mean(free, "rise_velocity_px_frame", free["presence"], recordings)
    detections = sum(recording.free for recording in recordings)
    linked = sum(recording.linked for recording in recordings)
    by_scale = _scale_uncertainty(recordings)
    without_sampling = mean._replace(bounds=(mean.value, mean.value)) if mean and by_scale else None
    interval_in_pixels = signed_interval(in_pixels, 0.0) if in_pixels else None
    return {
        "tracks": len(free),
        "stuck": int((rows["reason"] == STUCK).sum()),
        "growing": int((rows["reason"] == GROWING).sum()),
        "linked_share": linked / detections if detections else None,
        "mean_m_s": mean.value if mean else None,
        "mean_interval_m_s": signed_interval(mean, by_scale) if mean else None,
        "scale_interval_m_s": signed_interval(without_sampling, by_scale)
        if without_sampling
        else None,
        "median_m_s": _median(timed["rise_velocity_m_s"], timed["presence"]),
        "gas_m_s": gas.value if gas else None,
        "gas_interval_m_s": signed_interval(gas, by_scale) if gas else None,
        "sideways_m_s": sideways.value if sideways else None,
        "mean_px_frame": in_pixels.value if in_pixels else None,
        "mean_interval_px_frame": interval_in_pixels,
        "classes": _size_classes(free),
        "note": why_missing(in_pixels, interval_in_pixels) if in_pixels else None,
    }


def flux(rows: pd.DataFrame, recordings: Sequence[Overview]) -> FluxBlock:
    """Sizes of the bubbles that pass the level either way, and the net flow upwards."""
    passing = rows[rows["crossings"] != 0]
    unit, d = _diameters(passing, recordings)
    timed = [index for index, one in enumerate(recordings) if one.reliable and one.fps]
    duration = sum(recordings[index].duration for index in timed) or math.nan
    counted = passing[passing["recording"].isin(timed)]
    cubes = counted["d"] ** 3 * counted["cube_factor"]
    volumes = (counted["crossings"] * np.pi / 6 * cubes).to_numpy()
    volumes = volumes if recordings[0].scale else volumes * math.nan
    flow = volumes.sum() / duration if len(counted) else math.nan
    interval: Interval | None = None
    note = None
    if math.isfinite(flow):
        interval, note = _flow_interval(counted, volumes, recordings, timed)

    def mean(p: int, q: int) -> float | None:
        top, bottom = (d**n @ factor_for(n, passing["cube_factor"].to_numpy(float)) for n in (p, q))
        return float(mean_from_sums(top, bottom, p, q)) if len(d) else None

    return {
        "level_px": recordings[0].level,
        "duration_s": known(duration),
        "unit": unit,
        "n": len(passing),
        "d10": mean(1, 0),
        "d30": mean(3, 0),
        "d32": mean(3, 2),
        "d43": mean(4, 3),
        "bubbles_per_s": known(len(counted) / duration) if len(counted) else None,
        "gas_flow_m3_s": known(flow),
        "gas_flow_interval_m3_s": interval,
        "note": note,
    }


def flux_classes(rows: pd.DataFrame, recordings: Sequence[Overview]) -> FluxClasses:
    unit, d = _diameters(rows[rows["crossings"] != 0], recordings)
    classes, count = np.unique(np.round(np.log(d) / FINE_CLASS_WIDTH), return_counts=True)
    return {"unit": unit, "d": np.exp(classes * FINE_CLASS_WIDTH).tolist(), "count": count.tolist()}


def _scale_uncertainty(recordings: Sequence[Overview]) -> float:
    scale = recordings[0].scale
    return scale.uncertainty or 0.0 if scale else 0.0


def _diameters(rows: pd.DataFrame, recordings: Sequence[Overview]) -> tuple[str, Floats]:
    unit = "mm" if all(recording.scale for recording in recordings) else "px"
    return unit, rows[f"d_{unit}"].to_numpy(np.float64)


def _mean(
    rows: pd.DataFrame, column: str, weights: pd.Series, recordings: Sequence[Overview]
) -> Ratio | None:
    """A weighted mean over tracks."""
    if rows.empty:
        return None
    terms = np.array([weights * rows[column], weights], float)
    used = np.unique(rows["recording"]).tolist()
    middle = (rows["start_index"] + rows["end_index"]).to_numpy() // 2
    period, period_frames = _periods(rows, middle, recordings, used)
    seen_in = (rows["end_index"] - rows["start_index"] + 1).to_numpy(float)
    track_length = float(seen_in @ seen_in / seen_in.sum())
    resampler = Resampler(
        periods=_summed(terms, period, len(period_frames)),
        groups=_summed(terms, _groups(len(rows)), GROUPS),
        frames=period_frames.sum(),
        rows=seen_in.sum(),
        passage=max(track_length, *(recordings[index].passage for index in used)),
        track_length=track_length,
    )
    return resampler.ratio(column_ratio(0, 1), positive=False)


def _flow_interval(
    rows: pd.DataFrame, volumes: Floats, recordings: Sequence[Overview], used: list[int]
) -> tuple[Interval | None, str | None]:
    """The interval of the passing `volumes` per second, and the reason if it lacks a bound."""
    if len(rows) < MIN_PASSING:
        needs = f"An interval needs at least {MIN_PASSING} bubbles to pass the counting level"
        return None, f"{needs}, but {len(rows)} did."
    period, period_frames = _periods(rows, rows["crossed_index"].to_numpy(), recordings, used)
    # The seconds of each period, where recordings differ in their rate.
    frames, seconds = np.cumsum(
        [(0, 0), *((recordings[i].frames, recordings[i].duration) for i in used)], axis=0
    ).T
    durations = np.diff(np.interp(np.cumsum([0, *period_frames]), frames, seconds))
    by_scale = 3 * _scale_uncertainty(recordings)
    index = frames[np.searchsorted(used, rows["recording"])] + rows["crossed_index"].to_numpy()
    progress = np.interp(index, frames, seconds) / seconds[-1]
    if (error := regular_error(progress, volumes)) is not None:
        flow = volumes.sum() / seconds[-1]
        by_edge = 3 * EDGE_ERROR_PX / mean_diameter(rows["d_px"].to_numpy(), 3, 2)
        reach = math.hypot(error / seconds[-1], Z95 * flow * by_edge, Z95 * flow * by_scale)
        return [flow - reach, flow + reach], None
    by_group = np.bincount(_groups(len(rows)), volumes, GROUPS)
    resampler = Resampler(
        periods=np.column_stack([np.bincount(period, volumes, len(durations)), durations]),
        groups=np.column_stack([by_group, np.full(GROUPS, seconds[-1] / GROUPS)]),
        frames=frames[-1],
        rows=len(rows),
        passage=max(recordings[index].passage for index in used),
        track_length=1.0,
        once_each=True,
    )
    ratio = resampler.ratio(column_ratio(0, 1), positive=False)
    if ratio.bounds and (volumes > 0).all():
        # A total of a few large volumes is skewed. The upper bound holds best on a log scale, and
        # the lower one on a linear scale.
        _, high = resampler.ratio(column_ratio(0, 1)).bounds or ratio.bounds
        interval = positive_interval(ratio.value, (ratio.bounds[0], high), by_scale)
    else:
        interval = signed_interval(ratio, by_scale)
    return interval, why_missing(ratio, interval)


def _periods(
    rows: pd.DataFrame, index: Indices, recordings: Sequence[Overview], used: list[int]
) -> tuple[Indices, Indices]:
    """With the `used` recordings laid end to end: each track's period, and the frames of each.

    `index` is the frame of its recording at which a track counts.
    """
    starts = np.cumsum([0, *(recordings[number].frames for number in used)])
    count = min(starts[-1], MAX_PERIODS)
    edges = np.arange(count + 1) * starts[-1] // count
    position = starts[np.searchsorted(used, rows["recording"])] + index
    return np.searchsorted(edges[1:-1], position, side="right"), np.diff(edges)


def _groups(tracks: int) -> Indices:
    """A group for each track: its own, or one at random if there are too many."""
    if tracks <= GROUPS:
        return np.arange(tracks)
    return np.random.default_rng(0).integers(GROUPS, size=tracks)


def _summed(terms: Floats, index: Indices, count: int) -> Floats:
    return np.column_stack([np.bincount(index, term, count) for term in terms])


def _median(values: pd.Series, weights: pd.Series) -> float | None:
    if values.empty:
        return None
    return float(np.quantile(values, 0.5, weights=weights.to_numpy(), method="inverted_cdf"))


def _size_classes(free: pd.DataFrame) -> list[VelocityClass]:
    if free.empty:
        return []
    log_size = np.log(free["d_px"].to_numpy())
    edges = np.linspace(log_size.min(), log_size.max(), SIZE_CLASSES + 1)[1:-1]
    return [
        {
            "d_mm": known(tracks["d_mm"].mean()),
            "d_px": known(tracks["d_px"].mean()),
            "tracks": len(tracks),
            "mean_m_s": known(tracks["rise_velocity_m_s"].mean()),
            "sd_m_s": known(tracks["rise_velocity_m_s"].std()),
            "mean_px_frame": known(tracks["rise_velocity_px_frame"].mean()),
        }
        for _, tracks in free.groupby(np.searchsorted(edges, log_size))
    ]
