"""Mean velocities and the flow through a level, with 95% intervals.

Each track is one observation, however many frames it has. Bubbles that are in view together ride
the same currents, so the scatter between blocks of time is taken too, and the wider interval wins.
"""

import math
from collections.abc import Sequence
from typing import TypedDict

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bubblevision.diameters import mean_diameter
from bubblevision.tracking.overview import Overview
from bubblevision.uncertainty import Z95
from bubblevision.vocabulary import GROWING, STUCK, Floats, Indices, Interval

# A block lasts at least this many passages of a bubble.
PASSAGES_PER_BLOCK = 2
MIN_BLOCKS = 4
MAX_BLOCKS = 20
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
    volume = timed["presence"] * timed["d_px"] ** 3
    mean, spread = _mean(timed, "rise_velocity_m_s", timed["presence"])
    gas, gas_spread = _mean(timed, "rise_velocity_m_s", volume)
    in_pixels, pixel_spread = _mean(free, "rise_velocity_px_frame", free["presence"])
    detections = sum(recording.free for recording in recordings)
    linked = sum(recording.linked for recording in recordings)
    scale_error = _scale_uncertainty(recordings)
    by_scale = Z95 * scale_error
    return {
        "tracks": len(free),
        "stuck": int((rows["reason"] == STUCK).sum()),
        "growing": int((rows["reason"] == GROWING).sum()),
        "linked_share": linked / detections if detections else None,
        "mean_m_s": known(mean),
        "mean_interval_m_s": _interval(mean, math.hypot(spread, by_scale * mean)),
        "scale_interval_m_s": _interval(mean, abs(by_scale * mean)) if scale_error else None,
        "median_m_s": _median(timed["rise_velocity_m_s"], timed["presence"]),
        "gas_m_s": known(gas),
        "gas_interval_m_s": _interval(gas, math.hypot(gas_spread, by_scale * gas)),
        "sideways_m_s": known(_mean(timed, "sideways_velocity_m_s", timed["presence"])[0]),
        "mean_px_frame": known(in_pixels),
        "mean_interval_px_frame": _interval(in_pixels, pixel_spread),
        "classes": _size_classes(free),
    }


def flux(rows: pd.DataFrame, recordings: Sequence[Overview]) -> FluxBlock:
    """Sizes of the bubbles that pass the level either way, and the net flow upwards."""
    passing = rows[rows["crossings"] != 0]
    unit, d = _diameters(passing, recordings)
    timed = [index for index, one in enumerate(recordings) if one.reliable and one.fps]
    duration = sum(recordings[index].duration for index in timed) or math.nan
    counted = passing[passing["recording"].isin(timed)]
    volumes = (counted["crossings"] * np.pi / 6 * (counted["d_mm"] / 1000) ** 3).to_numpy()
    flow = volumes.sum() / duration if len(counted) else math.nan
    spread = _flow_spread(volumes, _blocks(counted)) / duration
    return {
        "level_px": recordings[0].level,
        "duration_s": known(duration),
        "unit": unit,
        "n": len(passing),
        "d10": mean_diameter(d, 1, 0) if len(d) else None,
        "d30": mean_diameter(d, 3, 0) if len(d) else None,
        "d32": mean_diameter(d, 3, 2) if len(d) else None,
        "d43": mean_diameter(d, 4, 3) if len(d) else None,
        "bubbles_per_s": known(len(counted) / duration) if len(counted) else None,
        "gas_flow_m3_s": known(flow),
        "gas_flow_interval_m3_s": _interval(
            flow, math.hypot(spread, 3 * Z95 * _scale_uncertainty(recordings) * flow)
        ),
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


def _mean(rows: pd.DataFrame, column: str, weights: pd.Series) -> tuple[float, float]:
    """The weighted mean, and half the width of its interval."""
    if rows.empty:
        return math.nan, math.nan
    values, shares = rows[column].to_numpy(), (weights / weights.sum()).to_numpy()
    mean = float(shares @ values)
    spreads = [
        _mean_spread(values - mean, shares, units)
        for units in (np.arange(len(rows)), _blocks(rows))
        if units is not None
    ]
    return mean, max(spreads)


def _mean_spread(offsets: Floats, weights: Floats, units: Indices) -> float:
    """The jackknife over independent units, which holds when a few of them dominate."""
    deviations, shares = np.bincount(units, weights * offsets), np.bincount(units, weights)
    if len(shares) < 2:
        return math.nan
    variance = ((deviations / (1 - shares)) ** 2).sum() * (len(shares) - 1) / len(shares)
    freedom = max(1 / (shares**2).sum() - 1, 1)
    return float(stdtrit(freedom, 0.975) * math.sqrt(variance))


def _flow_spread(volumes: Floats, blocks: Indices | None) -> float:
    """Half the interval of a total volume: of random arrivals, or of the blocks if that is more."""
    if len(volumes) < 5:  # with fewer, the interval would reach below no flow at all
        return math.nan
    spread = stdtrit(len(volumes) - 1, 0.975) * math.sqrt((volumes**2).sum())
    if blocks is not None:
        totals = np.bincount(blocks, volumes)
        by_block = stdtrit(len(totals) - 1, 0.975) * totals.std(ddof=1) * math.sqrt(len(totals))
        spread = max(spread, by_block)
    return float(spread)


def _blocks(rows: pd.DataFrame) -> Indices | None:
    """Each track's block of time, or None if the footage is too short to be divided."""
    blocks, total = np.zeros(len(rows), np.intp), 0
    for positions in rows.groupby("recording").indices.values():
        start, end = (rows[name].to_numpy()[positions] for name in ("start", "end"))
        span = end.max() - start.min()
        count = int(np.clip(span / (PASSAGES_PER_BLOCK * np.median(end - start)), 1, MAX_BLOCKS))
        blocks[positions] = total + (count * ((start + end) / 2 - start.min()) / span).astype(int)
        total += count
    return blocks if len(np.unique(blocks)) >= MIN_BLOCKS else None


def _interval(value: float, spread: float) -> Interval | None:
    return [float(value - spread), float(value + spread)] if math.isfinite(value + spread) else None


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
