"""Puts a measured run's summary together."""

from __future__ import annotations

from pathlib import PurePath
from typing import NamedTuple, cast

import numpy as np

from bubblevision import __version__
from bubblevision.column.assessment import Assessment, HoldupBlock, assess
from bubblevision.common.uncertainty import scaled
from bubblevision.common.vocabulary import MM, Estimate, Interval
from bubblevision.measuring import sizing
from bubblevision.measuring.camera.evidence import CameraEvidence
from bubblevision.measuring.checking import CheckBlock, to_compare
from bubblevision.measuring.shapes import ShapeBlock
from bubblevision.measuring.sizing.account import GasAccount
from bubblevision.measuring.tracking import Tracks, VelocityBlock
from bubblevision.run.folder import layout
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.folder.scale import scale_of
from bubblevision.run.folder.stale import Replaced
from bubblevision.run.folder.summary import FramesBlock, Holdup, ScaleBlock, Summary, TaughtBlock
from bubblevision.run.pipeline.account import effect_warnings
from bubblevision.run.pipeline.budget import budget_block, camera_block, stretch_of
from bubblevision.run.pipeline.measure import Measurement
from bubblevision.run.pipeline.transfer import transfer_of
from bubblevision.run.settings import ConditionSettings, Settings
from bubblevision.run.teaching import Lesson
from bubblevision.run.warnings import PictureFacts, ViewFacts
from bubblevision.run.warnings.gather import gather


class Totals(NamedTuple):
    """What is kept of the rows once they are written."""

    sizes: sizing.SizeResults
    pictures: PictureFacts
    view: ViewFacts
    optics: CameraEvidence
    shape: ShapeBlock
    account: GasAccount


def summarise(
    run: Measurement,
    totals: Totals,
    tracks: Tracks | None,
    check: CheckBlock | None,
    d32_without_edits: float | None,
    replaced: Replaced | None,
) -> Summary:
    """Holds no time of day and no folder, so that a repeated run gives the same bytes."""
    settings, manifest, sampling = run.settings, run.store.manifest, run.sampling
    summary = _measured(run, totals, tracks, check, d32_without_edits)
    stretch = stretch_of(totals.optics, summary["size"], sampling)
    summary["camera"] = camera_block(totals.optics, stretch, manifest)
    summary["budget"] = budget_block(summary, totals.optics, stretch, sampling, settings)
    summary["transfer"] = transfer_of(summary, totals.sizes.curves, settings.conditions())
    summary["warnings"] = gather(
        summary,
        settings,
        manifest,
        automatic_steps=effect_warnings(run, totals.account, totals.view),
        pictures=totals.pictures,
        view=totals.view,
        camera=(totals.optics, stretch),
        sizes=totals.sizes,
        clock=run.clock_warnings,
        tracks=tracks,
        editor=run.editor,
        replaced=replaced,
    )
    return summary


def _measured(
    run: Measurement,
    totals: Totals,
    tracks: Tracks | None,
    check: CheckBlock | None,
    d32_without_edits: float | None,
) -> Summary:
    """The blocks from which the others follow."""
    settings, manifest, sampling = run.settings, run.store.manifest, run.sampling
    sizes, pictures, lesson = totals.sizes, totals.pictures, manifest.detector.lesson
    velocity = tracks.velocity() if tracks else None
    detachment = tracks.detachment() if tracks else None
    nozzles = len(detachment["sites"]) if detachment else 0
    assessed = _assess(settings, sizes, velocity, check, nozzles)
    rates = {(series.fps, series.fps_origin) for series in manifest.series if series.footage}
    fps, fps_origin = rates.pop() if len(rates) == 1 else (None, None)
    return {
        "format": layout.FORMAT,
        "version": __version__,
        "simulated": settings.simulated or manifest.simulated,
        "inputs": [PurePath(item).name for item in manifest.inputs],
        "frames": _frames(manifest, pictures),
        "skipped": [{"source": item.source, "reason": item.reason} for item in manifest.skipped],
        "fps": fps,
        "fps_origin": fps_origin,
        "scale": _scale(settings, manifest),
        "detection": {
            "method": manifest.detector.method,
            "fingerprint": manifest.fingerprint,
            "min_score": sampling.limits.min_score,
            "max_blur": sampling.limits.max_blur,
            "cover": pictures.cover,
            "unexplained": pictures.unexplained,
            "taught": _taught(lesson) if lesson else None,
        },
        "view": totals.view.block(),
        "left_out": totals.account.left_out(),
        "size": sizes.size,
        "shape": totals.shape,
        "velocity": velocity or {"mean_m_s": None},
        "flux": tracks.flux() if tracks else None,
        "detachment": detachment,
        "holdup": _holdup(assessed["holdup"], sizes.holdup),
        "conditions": dict.fromkeys(ConditionSettings.model_fields) | settings.given_conditions(),
        "comparisons": assessed["comparisons"],
        "terminal_velocity": assessed["terminal_velocity"],
        "regime": assessed["regime"],
        "fluids": assessed["fluids"],
        "edits": run.editor.summary(d32=sizes.size["d32"], d32_without=d32_without_edits),
        "warnings": [],
        "check": check,
    }


def _frames(manifest: Manifest, pictures: PictureFacts) -> FramesBlock:
    repeated = sum(len(series.repeats) for series in manifest.series)
    strides = {series.numbers.step for series in manifest.series}
    return {
        "read": pictures.read + repeated,
        "failed": len(pictures.errors),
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
        "mm_per_px_x": float(f"{scale.x / MM:.12g}"),
        "mm_per_px_y": float(f"{scale.y / MM:.12g}"),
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
        diameters=np.array(classes["diameter"]) * MM,
        counts=np.array(classes["number"]),
        d30=_estimate(size["d30"], size["intervals"]["d30"], MM),
        d32=_estimate(size["d32"], size["intervals"]["d32"], MM),
        holdup=_estimate(holdup["from_images"], holdup["from_images_interval"]) if holdup else None,
        rise_velocity=_estimate(velocity["gas_m_s"], velocity["gas_interval_m_s"])
        if velocity
        else None,
        checked=to_compare(check),
        nozzles_in_view=nozzles,
    )


def _estimate(value: float | None, interval: Interval | None, unit: float = 1.0) -> Estimate | None:
    return None if value is None else scaled(value, interval, unit)
