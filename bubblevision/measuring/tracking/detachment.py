"""The `detachment` block of summary.json, `detachments.csv` and the growth curve."""

import math
from collections.abc import Sequence
from typing import TypedDict

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from bubblevision.common.diameters import mean_diameter
from bubblevision.common.vocabulary import Floats, Interval
from bubblevision.measuring.tracking.overview import Overview
from bubblevision.measuring.tracking.sites import Sites, joined
from bubblevision.measuring.tracking.statistics import known

COLUMNS = ("time_s", "d_mm", "track", "site", "volume_mm3", "interval_s", "frame", "d_px")
# Among steady intervals, one of these many times the usual length holds a bubble that was missed.
_DOUBLE = (1.6, 2.5)
_MOST_MISSED = 0.15  # with more, the nozzle itself skips beats
_STEADY = 0.15  # the median deviation of steady intervals, as a share of them
_MAX_PLOTTED = 1000


class Detaching(TypedDict):
    """Scatters are standard deviations over the mean."""

    n: int
    frequency_hz: float | None
    period_frames: float | None
    period_scatter: float | None
    d_mm: float | None  # of the mean volume
    d_px: float
    d_scatter: float | None
    gas_flow_m3_s: float | None
    missed: int  # bubbles without a track, which the frequency and the flow allow for


class Site(Detaching):
    x_px: float
    y_px: float


class DetachmentBlock(Detaching):
    """The frequency is that of one site, averaged over the sites. The flow is that of all."""

    frequency_interval_hz: Interval | None
    sites: list[Site]


class Growth(TypedDict):
    """Sightings of growing bubbles."""

    before: list[float]  # the time until the bubble leaves
    in_seconds: bool  # else in frames
    d: list[float]  # in metres, or in pixels


def in_units(sites: Sites, recording: Overview, track_of: pd.Series, frames: Floats) -> Sites:
    """With `COLUMNS`. `track_of` is by fragment, and `frames` (2, n) are times and numbers."""
    rows = sites.detachments
    if rows.empty:
        return sites
    seconds, fps = (1.0, recording.fps) if recording.fps else (math.nan, 1.0)
    d_mm = rows["d"] * (1000 if recording.scale else math.nan)
    rows = rows.assign(
        time_s=rows["time"] * seconds,
        d_mm=d_mm,
        track=rows["fragment"].map(track_of).astype("Int64"),
        volume_mm3=np.pi / 6 * d_mm**3,
        interval_s=rows["interval"] * seconds,
        interval_frames=rows["interval"] * fps,
        frame=np.interp(rows["time"], *frames).round(1),
    )
    return sites._replace(detachments=rows.sort_values("time"))


def detachment(recordings: Sequence[Sites]) -> DetachmentBlock | None:
    rows = joined(list(recordings)).detachments
    if rows.empty:
        return None
    sites = [_site(its) for _, its in rows.groupby("site")]
    each = pd.DataFrame(sites).astype(float)
    frequency, scatter = each["frequency_hz"].mean(), np.sqrt((each["period_scatter"] ** 2).mean())
    intervals = rows.groupby("site")["interval_s"].count().to_numpy()
    timed, intervals = each[intervals > 0], intervals[intervals > 0]
    reach = math.nan
    if math.isfinite(scatter * frequency):
        error = scatter * np.sqrt((timed["frequency_hz"] ** 2 / intervals).sum()) / len(timed)
        reach = stdtrit((intervals - 1).sum(), 0.975) * error
    in_use = sum(len(one.detachments) > 0 for one in recordings)
    return {
        "n": len(rows),
        "frequency_hz": known(frequency),
        "frequency_interval_hz": [max(frequency - reach, 0), frequency + reach]
        if math.isfinite(reach)
        else None,
        "period_frames": known(1 / (1 / each["period_frames"]).mean()),
        "period_scatter": known(scatter),
        "d_mm": known(np.cbrt((rows["d_mm"] ** 3).mean())),
        "d_px": mean_diameter(rows["d_px"].to_numpy(), 3, 0),
        "d_scatter": known(rows["d"].std() / rows["d"].mean()),
        "gas_flow_m3_s": known(each["gas_flow_m3_s"].sum(min_count=1) / in_use),
        "missed": int(each["missed"].sum()),
        "sites": sites,
    }


def _site(rows: pd.DataFrame) -> Site:
    intervals, place = rows["interval_frames"], rows["place"].iloc[0]
    missed = pd.Series(False, rows.index)
    if intervals.count() > 2:
        relative = intervals / intervals.median()
        double = relative.between(*_DOUBLE)
        if (relative - 1).abs().median() < _STEADY and double.mean() <= _MOST_MISSED:
            missed = double
    # Each bubble holds the gas of the interval before it.
    timed = rows[rows["interval_s"].notna()]
    shrink = 1 + missed.sum() / max(intervals.count(), 1)
    period_s, period = timed["interval_s"].mean() / shrink, intervals.mean() / shrink
    intervals = intervals[~missed]
    return {
        "x_px": round(float(place.real), 1),
        "y_px": round(float(place.imag), 1),
        "n": len(rows),
        "frequency_hz": known(1 / period_s),
        "period_frames": known(period),
        "period_scatter": known(intervals.std() / intervals.mean()),
        "d_mm": known(np.cbrt((rows["d_mm"] ** 3).mean())),
        "d_px": mean_diameter(rows["d_px"].to_numpy(), 3, 0),
        "d_scatter": known(rows["d"].std() / rows["d"].mean()),
        "gas_flow_m3_s": known(1e-9 * timed["volume_mm3"].mean() / period_s),
        "missed": int(missed.sum()),
    }


def growth(sites: Sequence[Sites], recordings: Sequence[Overview]) -> Growth:
    """Of the first recording that has any, since the units may differ between recordings."""
    for (_, rows), recording in zip(sites, recordings, strict=True):
        if len(rows):
            rows = rows.iloc[:: math.ceil(len(rows) / _MAX_PLOTTED)]
            timed = recording.fps is not None
            return {"before": rows["before"].tolist(), "in_seconds": timed, "d": rows["d"].tolist()}
    return {"before": [], "in_seconds": False, "d": []}
