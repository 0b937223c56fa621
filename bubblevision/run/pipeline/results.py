"""Writes a measured run's tables and its summary."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path, PurePath
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from bubblevision import __version__
from bubblevision.column.assessment import Assessment, HoldupBlock, assess
from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.tables.writing import write_csv
from bubblevision.common.uncertainty import scaled
from bubblevision.common.vocabulary import Estimate, Interval
from bubblevision.measuring import sizing
from bubblevision.measuring.camera.evidence import CameraEvidence
from bubblevision.measuring.checking import CheckBlock, read_checks, to_compare
from bubblevision.measuring.shapes import ShapeBlock, ShapeSums
from bubblevision.measuring.sizing.account import GasAccount
from bubblevision.measuring.sizing.histogram import class_table
from bubblevision.measuring.tracking import Tracks, VelocityBlock
from bubblevision.run import warnings
from bubblevision.run.folder import layout
from bubblevision.run.folder.detections import Batch
from bubblevision.run.folder.edits import Edit, write_edits
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.folder.scale import scale_of
from bubblevision.run.folder.stale import Replaced
from bubblevision.run.folder.summary import FramesBlock, Holdup, ScaleBlock, Summary, TaughtBlock
from bubblevision.run.folder.tables import FRAME_COLUMNS, BubbleWriter, frame_table
from bubblevision.run.pipeline import Progress
from bubblevision.run.pipeline.account import effect_warnings, open_account
from bubblevision.run.pipeline.budget import with_budget
from bubblevision.run.pipeline.check import Check
from bubblevision.run.pipeline.earlier import TakenOver
from bubblevision.run.pipeline.earlier.edits import off_repeats
from bubblevision.run.pipeline.measure import Measurement, select_and_weigh, unedited
from bubblevision.run.pipeline.transfer import transfer_of
from bubblevision.run.settings import ConditionSettings, Settings
from bubblevision.run.teaching import Lesson

_MM = 1e-3


class Totals(NamedTuple):
    """What is kept of the rows once they are written."""

    sizes: sizing.SizeResults
    facts: warnings.PictureFacts
    seen: warnings.ViewFacts
    optics: CameraEvidence
    shape: ShapeBlock
    account: GasAccount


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
    facts, account = warnings.PictureFacts(manifest, run.sampling.scale), open_account(run)
    seen = warnings.ViewFacts(manifest, region_given=run.settings.roi is not None)
    ascii_only = all(name.isascii() for series in manifest.series for name in series.sources)
    with (target / layout.BUBBLES).open("wb") as file:
        writer = BubbleWriter(file, ascii_only=ascii_only)
        for batch, rows in batches:
            statistics.add(rows, batch.read, batch.recording)
            shapes.add(rows)
            facts.add(batch.frames, rows)
            seen.add(batch.frames, rows)
            optics.add(rows)
            account.add(rows, batch.read)
            writer.add(rows, batch.frames)
            frames.append(frame_table(batch.frames, rows))
    if not facts.read:
        raise InputError(facts.errors[0])
    np.save(target / layout.OFFSETS, writer.offsets)
    if manifest.failed:
        frames.append(_failed_files(manifest))
    write_csv(target / layout.FRAMES, pd.concat(frames))
    sizes = statistics.summarise()
    write_csv(target / layout.CLASSES, class_table(sizes.curves["histogram"], sizes.size["d32"]))
    return Totals(sizes, facts, seen, optics, shapes.block(sizes.size["d32"]), account)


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
    summary = _summarise(run, totals, tracks, d32_without_edits, check)
    summary = with_budget(summary, totals.optics, run.sampling, run.settings, run.store.manifest)
    summary["transfer"] = transfer_of(summary, sizes.curves, run.settings.conditions())
    if replaced:
        summary["warnings"][:0] = warnings.new_detections(
            replaced, sizes.size["d32"], sizes.size["unit"]
        )
    summary["warnings"] += warnings.about_the_flow(summary, run.settings.conditions())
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


def _summarise(
    run: Measurement,
    totals: Totals,
    tracks: Tracks | None,
    d32_without_edits: float | None,
    check: CheckBlock | None,
) -> Summary:
    """Holds no time of day and no folder, so that a repeated run gives the same bytes."""
    settings, manifest = run.settings, run.store.manifest
    sizes, facts, seen, shape = totals.sizes, totals.facts, totals.seen, totals.shape
    sampling, editor = run.sampling, run.editor
    notable_effects, lesser_effects = effect_warnings(run, totals.account, seen)
    velocity = tracks.velocity() if tracks else None
    detachment = tracks.detachment() if tracks else None
    assessed = _assess(
        settings, sizes, velocity, check, len(detachment["sites"]) if detachment else 0
    )
    rates = {(series.fps, series.fps_origin) for series in manifest.series if series.footage}
    fps, fps_origin = rates.pop() if len(rates) == 1 else (None, None)
    lesson = manifest.detector.lesson
    sentences = [
        *notable_effects,
        *(warnings.kept_detections(settings, manifest) if editor else []),
        *warnings.about_the_detector(lesson, sizes.size),
        *facts.warnings(),
        *run.clock_warnings,
        *lesser_effects,
        *seen.warnings(totals.account.counting().holdup),
        *(
            warnings.other_shape(shape, sizes.size)
            or warnings.implausible_size(sizes.size, settings)
        ),
        *warnings.weak_sample(sizes),
        *warnings.poor_tracking(tracks, skips=any(s.numbers.step > 1 for s in manifest.series)),
        *warnings.lost_edits(editor),
        *assessed["warnings"],
    ]
    return {
        "format": layout.FORMAT,
        "version": __version__,
        "simulated": settings.simulated or manifest.simulated,
        "inputs": [PurePath(item).name for item in manifest.inputs],
        "frames": _frames(manifest, facts),
        "skipped": [{"source": item.source, "reason": item.reason} for item in manifest.skipped],
        "fps": fps,
        "fps_origin": fps_origin,
        "scale": _scale(settings, manifest),
        "detection": {
            "method": manifest.detector.method,
            "fingerprint": manifest.fingerprint,
            "min_score": sampling.limits.min_score,
            "max_blur": sampling.limits.max_blur,
            "cover": facts.cover,
            "unexplained": facts.unexplained,
            "taught": _taught(lesson) if lesson else None,
        },
        "view": seen.block(),
        "left_out": totals.account.left_out(),
        "size": sizes.size,
        "shape": shape,
        "velocity": velocity or {"mean_m_s": None},
        "flux": tracks.flux() if tracks else None,
        "detachment": detachment,
        "holdup": _holdup(assessed["holdup"], sizes.holdup),
        "conditions": dict.fromkeys(ConditionSettings.model_fields) | settings.given_conditions(),
        "comparisons": assessed["comparisons"],
        "terminal_velocity": assessed["terminal_velocity"],
        "regime": assessed["regime"],
        "fluids": assessed["fluids"],
        "edits": editor.summary(d32=sizes.size["d32"], d32_without=d32_without_edits),
        "warnings": list(dict.fromkeys(sentences)),
        "check": check,
    }


def _frames(manifest: Manifest, facts: warnings.PictureFacts) -> FramesBlock:
    repeated = sum(len(series.repeats) for series in manifest.series)
    strides = {series.numbers.step for series in manifest.series}
    return {
        "read": facts.read + repeated,
        "failed": len(facts.errors),
        "repeated": repeated,
        "stride": strides.pop() if len(strides) == 1 else None,
    }


def _taught(lesson: Lesson) -> TaughtBlock:
    return {"name": lesson.name, "origin": lesson.origin, "verdict": lesson.verdict}


def _scale(settings: Settings, manifest: Manifest) -> ScaleBlock | None:
    scale = scale_of(settings, manifest)
    if scale is None:
        return None
    return {
        "mm_per_px_x": float(f"{scale.x / _MM:.12g}"),
        "mm_per_px_y": float(f"{scale.y / _MM:.12g}"),
        "origin": scale.origin,
        "uncertainty": scale.uncertainty,
        "calibration": manifest.calibrated.calibration if manifest.calibrated else None,
    }


def _holdup(predicted: HoldupBlock, measured: sizing.ImageHoldup | None) -> Holdup:
    # mypy cannot merge typed dictionaries that have optional keys.
    holdup = cast(Holdup, {"from_images": None, **predicted, **(measured or {})})
    if measured and measured["interfacial_area_m2_m3"] is not None:
        holdup["interfacial_area_from"] = "images"
    return holdup


def _assess(
    settings: Settings,
    sizes: sizing.SizeResults,
    velocity: VelocityBlock | None,
    check: CheckBlock | None,
    nozzles: int,
) -> Assessment:
    size, classes, holdup = sizes.size, sizes.curves["classes"], sizes.holdup
    if size["unit"] != "mm" or classes is None:
        return assess(settings.conditions(), nozzles_in_view=nozzles)
    return assess(
        settings.conditions(),
        diameters=np.array(classes["diameter"]) * _MM,
        counts=np.array(classes["number"]),
        d30=_estimate(size["d30"], size["intervals"]["d30"], _MM),
        d32=_estimate(size["d32"], size["intervals"]["d32"], _MM),
        holdup=_estimate(holdup["from_images"], holdup["from_images_interval"]) if holdup else None,
        rise_velocity=_estimate(velocity["gas_m_s"], velocity["gas_interval_m_s"])
        if velocity
        else None,
        checked=to_compare(check),
        nozzles_in_view=nozzles,
    )


def _estimate(value: float | None, interval: Interval | None, unit: float = 1.0) -> Estimate | None:
    return None if value is None else scaled(value, interval, unit)
