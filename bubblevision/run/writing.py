"""Measures a run's detections and writes its tables and summary."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bubblevision import files
from bubblevision.errors import InputError
from bubblevision.run import folder as layout
from bubblevision.run.checks import Checks
from bubblevision.run.detect import Progress
from bubblevision.run.edits import Edit, Editor
from bubblevision.run.manifest import Manifest
from bubblevision.run.measure import Measurement
from bubblevision.run.scale import scale_of
from bubblevision.run.settings import Settings
from bubblevision.run.store import Store
from bubblevision.run.summary import summarise
from bubblevision.run.tables import FRAME_COLUMNS, BubbleWriter, frame_table

if TYPE_CHECKING:
    from bubblevision.tracking import Tracks

_FLUID_PROPERTIES = ("liquid_density", "liquid_viscosity", "surface_tension", "gas_density")


def write_results(
    store: Store, settings: Settings, edits: list[Edit], target: Path, progress: Progress
) -> None:
    """Everything that follows from the detections, written into `target`."""
    manifest = store.manifest
    d32_without_edits = _d32_as_detected(store, settings, progress) if edits else None
    measurement = Measurement(store, settings, Editor(edits), progress)
    checks = Checks(manifest, scale_of(settings, manifest))
    _write_tables(measurement, checks, target)
    if not checks.read:
        raise InputError(checks.errors[0])

    sizes, tracks = measurement.statistics.summarise(), _joined(measurement.tracks)
    summary = summarise(measurement, sizes, tracks, checks, d32_without_edits)
    if tracks:
        fluids = {name: summary["fluids"][name] for name in _FLUID_PROPERTIES}
        files.write_csv(target / layout.TRACKS, tracks.table(**fluids))
    region = measurement.sampling.region
    details: dict[str, Any] = {
        "sizes": sizes.curves,
        "motion": tracks.details() if tracks else None,
        "region": region.outline(manifest.series[0].shape) if region else None,
    }
    files.write_json(target / layout.DETAILS, details)
    files.write_json(target / layout.SUMMARY, summary)
    store.save(target)


def _d32_as_detected(store: Store, settings: Settings, progress: Progress) -> float | None:
    def report(_: str, done: int, total: int) -> None:
        progress("Measuring without the edits", done, total)

    measurement = Measurement(store, settings, Editor([]), report)
    for _ in measurement.batches():
        pass
    return measurement.statistics.d32()[0]


def _write_tables(measurement: Measurement, checks: Checks, target: Path) -> None:
    manifest, frames = measurement.store.manifest, []
    ascii_only = all(name.isascii() for series in manifest.series for name in series.sources)
    with (target / layout.BUBBLES).open("wb") as file:
        writer = BubbleWriter(file, ascii_only=ascii_only)
        for batch, rows in measurement.batches():
            checks.add(batch.frames, rows)
            writer.add(rows, batch.frames)
            frames.append(frame_table(batch.frames, rows))
    np.save(target / layout.OFFSETS, writer.offsets)
    if manifest.failed:
        frames.append(_failed_files(manifest))
    files.write_csv(target / layout.FRAMES, pd.concat(frames))


def _failed_files(manifest: Manifest) -> pd.DataFrame:
    rows = [(item.source, item.frame, "failed", item.reason) for item in manifest.failed]
    table = pd.DataFrame(rows, columns=["source", "frame", "status", "error"])
    return table.reindex(columns=list(FRAME_COLUMNS)).astype(FRAME_COLUMNS)


def _joined(parts: list[Tracks]) -> Tracks | None:
    if not parts:
        return None
    return parts[0] if len(parts) == 1 else type(parts[0]).join(parts)
