"""Writes a measured run's tables and its summary."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.tables.writing import write_csv
from bubblevision.measuring import sizing
from bubblevision.measuring.camera.evidence import CameraEvidence
from bubblevision.measuring.checking import CheckBlock, read_checks
from bubblevision.measuring.shapes import ShapeSums
from bubblevision.measuring.sizing.histogram import class_table
from bubblevision.run.folder import layout
from bubblevision.run.folder.detections import Batch
from bubblevision.run.folder.edits import Edit, write_edits
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.folder.stale import Replaced
from bubblevision.run.folder.tables import FRAME_COLUMNS, BubbleWriter, frame_table
from bubblevision.run.pipeline import Progress
from bubblevision.run.pipeline.account import open_account
from bubblevision.run.pipeline.check import Check
from bubblevision.run.pipeline.earlier import TakenOver
from bubblevision.run.pipeline.earlier.edits import off_repeats
from bubblevision.run.pipeline.measure import Measurement, select_and_weigh, unedited
from bubblevision.run.pipeline.summary import Totals, summarise
from bubblevision.run.settings import Settings
from bubblevision.run.warnings import PictureFacts, ViewFacts


def without_edits(
    taken: TakenOver, settings: Settings, target: Path, progress: Progress
) -> tuple[list[Edit], float | None]:
    """The edits, moved off the frames that turn out to be repeats, and d32 without any."""
    if not taken.edits:
        return [], None

    def report(_: str, done: int, total: int) -> None:
        progress("Measuring without the edits", done, total)

    run = unedited(taken.store, settings, report)
    statistics = run.statistics()
    for batch, rows in select_and_weigh(run):
        statistics.add(rows, batch.read, batch.recording)
    if (edits := off_repeats(taken.edits, run.store.manifest)) != taken.edits:
        write_edits(target, edits)
    return edits, statistics.d32()[0]


def write_tables(
    run: Measurement, batches: Iterable[tuple[Batch, pd.DataFrame]], target: Path
) -> Totals:
    """bubbles.csv, frames.csv and classes.csv."""
    manifest, statistics, frames = run.store.manifest, run.statistics(), []
    optics = CameraEvidence(run.sampling.camera)
    tube = run.settings.column_diameter if run.sampling.scale else None
    shapes = ShapeSums(run.sampling.shape, run.settings.depth, tube)
    pictures, account = PictureFacts(manifest, run.sampling.scale), open_account(run)
    view = ViewFacts(manifest, region_given=run.settings.roi is not None)
    ascii_only = all(name.isascii() for series in manifest.series for name in series.sources)
    with (target / layout.BUBBLES).open("wb") as file:
        writer = BubbleWriter(file, ascii_only=ascii_only)
        for batch, rows in batches:
            statistics.add(rows, batch.read, batch.recording)
            account.add(rows, batch.read)
            shapes.add(rows)
            optics.add(rows)
            pictures.add(batch.frames, rows)
            view.add(batch.frames, rows)
            writer.add(rows, batch.frames)
            frames.append(frame_table(batch.frames, rows))
    if not pictures.read:
        raise InputError(pictures.errors[0])
    np.save(target / layout.OFFSETS, writer.offsets)
    if manifest.failed:
        frames.append(_failed_files(manifest))
    write_csv(target / layout.FRAMES, pd.concat(frames))
    sizes = statistics.summarise()
    write_csv(target / layout.CLASSES, class_table(sizes.curves["histogram"], sizes.size["d32"]))
    return Totals(sizes, pictures, view, optics, shapes.block(sizes.size["d32"]), account)


def check(run: Measurement, target: Path) -> CheckBlock | None:
    # A file of patches that comes from another folder is staged with the results.
    checks = read_checks(target if (target / layout.CHECK).exists() else run.store.folder)
    return Check(run.store, run.settings, run.progress, checks=checks).estimate()


def write_summary(
    run: Measurement,
    totals: Totals,
    check: CheckBlock | None,
    d32_without_edits: float | None,
    replaced: Replaced | None,
    target: Path,
) -> None:
    """summary.json, and the tables and details that need the whole run."""
    sizes, tracks = totals.sizes, run.tracks
    summary = summarise(run, totals, tracks, check, d32_without_edits, replaced)
    if profiles := sizes.curves["profiles"]:
        write_csv(target / layout.PROFILES, sizing.profile_table(profiles))
    if tracks:
        fluids = summary["fluids"]
        table = tracks.table(
            liquid_density=fluids["liquid_density"],
            liquid_viscosity=fluids["liquid_viscosity"],
            surface_tension=fluids["surface_tension"],
            gas_density=fluids["gas_density"],
            liquid_velocity=run.settings.liquid_velocity,
        )
        write_csv(target / layout.TRACKS, table)
        if (detachments := tracks.detachments()) is not None:
            write_csv(target / layout.DETACHMENTS, detachments)
    region = run.sampling.region
    details: dict[str, Any] = {
        "sizes": sizes.curves,
        "left_out": totals.account.largest(),
        "motion": tracks.details() if tracks else None,
        "region": region.outline(run.store.manifest.series[0].shape) if region else None,
    }
    files.write_json(target / layout.DETAILS, details)
    files.write_json(target / layout.SUMMARY, summary)
    run.store.save(target)


def _failed_files(manifest: Manifest) -> pd.DataFrame:
    rows = [(item.source, item.frame, "failed", item.reason) for item in manifest.failed]
    table = pd.DataFrame(rows, columns=["source", "frame", "status", "error"])
    return table.assign(fault="").reindex(columns=list(FRAME_COLUMNS)).astype(FRAME_COLUMNS)
