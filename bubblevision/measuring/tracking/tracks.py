"""The finished tracks of one or more recordings, in physical units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.column import closures, groups
from bubblevision.common.vocabulary import GROWING, Points
from bubblevision.measuring.tracking import detachment, statistics
from bubblevision.measuring.tracking.heights import HeightBand, by_height
from bubblevision.measuring.tracking.labels import TrackLookup
from bubblevision.measuring.tracking.overview import Overview
from bubblevision.measuring.tracking.sites import Sites, at_a_mouth, joined
from bubblevision.measuring.tracking.statistics import FluxBlock, FluxClasses, VelocityBlock

MAX_PLOTTED_TRACKS = 2000
COLUMNS = (
    "track",
    "frames",
    "d_mm",
    "rise_velocity_m_s",
    "rise_velocity_error_m_s",
    "sideways_velocity_m_s",
    "aspect_ratio",
    "reynolds",
    "eotvos",
    "zigzag_amplitude_mm",
    "zigzag_frequency_hz",
    "d_px",
    "rise_velocity_px_frame",
    "first_frame",
    "last_frame",
    "crossings",
    "accepted",
    "reason",
    "slip_velocity_m_s",
    "drag_coefficient",
    "strouhal",
)
_PLOTTED = (
    "track",
    "d_mm",
    "d_px",
    "rise_velocity_m_s",
    "rise_velocity_px_frame",
    "zigzag_amplitude_mm",
    "zigzag_frequency_hz",
)


class TrackPath(TypedDict):
    track: int
    x_px: list[float]
    y_px: list[float]


class MotionDetails(TypedDict):
    paths: list[TrackPath]
    tracks: dict[str, list[float | None]]  # some columns of tracks.csv, for a sample of its rows
    flux: FluxClasses
    by_height: NotRequired[list[HeightBand]]
    growth: NotRequired[detachment.Growth]


@dataclass(frozen=True)
class Tracks:
    """`rows` has a row for each track, in the columns of `measure` and in those of `COLUMNS`."""

    recordings: tuple[Overview, ...]
    rows: pd.DataFrame
    paths: dict[int, Points]
    labels: TrackLookup | None
    next_track: int
    sites: tuple[Sites, ...]  # of each recording

    @classmethod
    def of(
        cls,
        recording: Overview,
        measured: pd.DataFrame,
        paths: dict[int, Points],
        labels: TrackLookup,
        next_track: int,
        sites: Sites,
    ) -> "Tracks":
        metres = 1.0 if recording.scale else math.nan
        per_second = 1.0 if recording.fps else math.nan
        rows = measured.assign(
            recording=0,
            d_mm=measured["d"] * metres * 1000,
            rise_velocity_m_s=measured["rise"] * metres * per_second,
            rise_velocity_error_m_s=measured["rise_error"] * metres * per_second,
            sideways_velocity_m_s=measured["sideways"] * metres * per_second,
            zigzag_amplitude_mm=measured["amplitude"] * metres * 1000,
            zigzag_frequency_hz=measured["frequency"] * per_second,
            rise_velocity_px_frame=measured["rise_px"] / (recording.fps or 1),
            accepted=measured["listed"] & (measured["reason"] == ""),
        )
        return cls((recording,), rows, paths, labels, next_track, (sites,))

    @classmethod
    def join(cls, parts: Sequence["Tracks"]) -> "Tracks":
        """The tracks of several recordings as one population. Label rows with the parts."""
        if len(parts) == 1:
            return parts[0]
        rows = [part.rows.assign(recording=index) for index, part in enumerate(parts)]
        recordings = tuple(recording for part in parts for recording in part.recordings)
        paths = next((part.paths for part in parts if part.paths), {})
        sites = tuple(sites for part in parts for sites in part.sites)
        every = pd.concat(rows, ignore_index=True)
        return cls(recordings, every, paths, None, parts[-1].next_track, sites)

    @property
    def reliable(self) -> bool:
        """False if no velocity can be given."""
        return any(recording.reliable for recording in self.recordings)

    def label(
        self, marks: NDArray[np.int64], rows: pd.DataFrame
    ) -> tuple[Any, NDArray[np.object_]]:
        """For `rows` so marked by `Tracker.add`: the track or NA, and "stuck", "growing" or ""."""
        if self.labels is None:
            raise ValueError("Rows are labelled by the tracks of their own recording.")
        track, reason = self.labels(marks)
        if self.recordings[0].rejects_attached:
            # At a stride, a young bubble grows too much between frames to get a track.
            places = rows["x_px"].to_numpy(float) + 1j * rows["y_px"].to_numpy(float)
            reason[track.isna() & at_a_mouth(self.sites[0], places)] = GROWING
        return track, reason

    def table(
        self,
        *,
        liquid_density: float | None = None,
        liquid_viscosity: float | None = None,
        surface_tension: float | None = None,
        gas_density: float | None = None,
        liquid_velocity: float | None = None,
    ) -> pd.DataFrame:
        """The table `tracks.csv`. The fluids' properties, in SI, give the dimensionless groups."""
        rows = self.rows[self.rows["listed"]]
        rho_l, rho_g, d = liquid_density or math.nan, gas_density or 0, rows["d_mm"] / 1000
        slip = rows["rise_velocity_m_s"] - (liquid_velocity or 0)
        # Only a free bubble that outruns the liquid balances its buoyancy by drag.
        rising = slip.where(rows["accepted"] & (slip > 0))
        rows = rows.assign(
            reynolds=groups.reynolds(slip.abs(), d, rho_l, liquid_viscosity or math.nan),
            eotvos=groups.eotvos(d, rho_l, rho_g, surface_tension or math.nan),
            slip_velocity_m_s=slip,
            drag_coefficient=closures.drag_coefficient(d, rising, rho_l, rho_g),
            strouhal=rows["zigzag_frequency_hz"] * d / rising,
        )
        return rows[list(COLUMNS)].reset_index(drop=True)

    def for_rows(self) -> pd.DataFrame:
        """By track number, the columns that the rows of the bubble table take over."""
        rows = self.rows[self.rows["listed"]].set_index("track")
        return rows[["d", "d_mm", "rise_velocity_m_s"]].rename(
            columns={"d": "track_d", "d_mm": "track_d_mm"}
        )

    def velocity(self) -> VelocityBlock:
        return statistics.velocity(self.rows, self.recordings)

    def flux(self) -> FluxBlock:
        return statistics.flux(self.rows, self.recordings)

    def detachment(self) -> detachment.DetachmentBlock | None:
        return detachment.detachment(self.sites)

    def detachments(self) -> pd.DataFrame | None:
        """The table `detachments.csv`, if any bubble leaves a site."""
        rows = joined(list(self.sites)).detachments
        return rows[list(detachment.COLUMNS)] if len(rows) else None

    def details(self) -> MotionDetails:
        """What the report draws, in lists of bounded length."""
        free = self.rows[self.rows["accepted"]]
        sample = free.iloc[:: max(1, math.ceil(len(free) / MAX_PLOTTED_TRACKS))]
        return {
            "paths": [
                {
                    "track": track,
                    "x_px": xy.real.round(1).tolist(),
                    "y_px": xy.imag.round(1).tolist(),
                }
                for track, xy in self.paths.items()
            ],
            "tracks": {name: list(map(statistics.known, sample[name])) for name in _PLOTTED},
            "flux": statistics.flux_classes(self.rows, self.recordings),
            "by_height": by_height(self.recordings),
            "growth": detachment.growth(self.sites, self.recordings),
        }
