"""summary.json: the measured sizes and velocities, beside what the correlations predict."""

from __future__ import annotations

from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from bubblevision import __version__, sizing
from bubblevision.column.assessment import Measured, assess
from bubblevision.run.checks import Checks
from bubblevision.run.folder import FORMAT
from bubblevision.run.manifest import Manifest
from bubblevision.run.measure import Measurement
from bubblevision.run.scale import scale_of
from bubblevision.run.settings import ConditionSettings, Settings

if TYPE_CHECKING:
    from bubblevision.tracking import Tracks

_MM = 1e-3
_LARGEST_ELLIPSOID = 0.03  # m; in common liquids, larger bubbles are caps or slugs


def summarise(
    measurement: Measurement,
    sizes: sizing.SizeSummary,
    tracks: Tracks | None,
    checks: Checks,
    d32_without_edits: float | None,
) -> dict[str, Any]:
    """Holds no time of day and no folder, so that a repeated run gives the same bytes."""
    settings, manifest = measurement.settings, measurement.store.manifest
    sampling, editor = measurement.sampling, measurement.editor
    scale_error = sampling.scale.uncertainty if sampling.scale else None
    motion = tracks.summary(scale_error=scale_error or 0.0) if tracks else {}
    velocity = motion.get("velocity")
    assessed = _assess(settings, sizes, velocity)
    from_images = sizes.holdup or {}
    holdup = {"from_images": None, **assessed.pop("holdup"), **from_images}
    if from_images.get("interfacial_area_m2_m3") is not None:
        holdup["interfacial_area_from"] = "images"
    rates = {(series.fps, series.fps_origin) for series in manifest.series if series.footage}
    fps, fps_origin = rates.pop() if len(rates) == 1 else (None, None)
    warnings = [
        *checks.warnings(),
        *_implausible(sizes.size, settings),
        *sizes.warnings,
        *(tracks.warnings() if tracks else []),
        *editor.warnings(),
        *assessed.pop("warnings"),
    ]
    return {
        "format": FORMAT,
        "version": __version__,
        "simulated": settings.simulated or manifest.simulated,
        "inputs": [PurePath(item).name for item in manifest.inputs],
        "frames": {"read": checks.read, "failed": len(checks.errors)},
        "skipped": [{"source": item.source, "reason": item.reason} for item in manifest.skipped],
        "fps": fps,
        "fps_origin": fps_origin,
        "scale": _scale(settings, manifest),
        "detection": {
            "method": settings.detector,
            "fingerprint": manifest.fingerprint,
            "min_score": sampling.limits.min_score,
            "max_blur": sampling.limits.max_blur,
            "cover": checks.cover,
            "unexplained": checks.unexplained,
        },
        "size": sizes.size,
        "velocity": velocity or {"mean_m_s": None},
        "flux": motion.get("flux"),
        "holdup": holdup,
        "conditions": {key: settings.parsed(key) for key in ConditionSettings.model_fields},
        **assessed,
        "edits": editor.summary(d32=sizes.size["d32"], d32_without=d32_without_edits),
        "warnings": list(dict.fromkeys(warnings)),
    }


def _implausible(size: dict[str, Any], settings: Settings) -> list[str]:
    if size["unit"] != "mm" or not size["n"]:
        return []
    limits = {
        "the depth of liquid": settings.parsed("depth"),
        "the column's diameter": settings.parsed("column_diameter"),
        "an ellipsoidal bubble can be": _LARGEST_ELLIPSOID,
    }
    return [
        f"d32 is {size['d32']:.3g} mm, more than {name}, so these cannot be free spheroids; "
        "check the scale, and that mm/px and px/mm are not swapped."
        for name, limit in limits.items()
        if limit is not None and size["d32"] * _MM > limit
    ][:1]


def _scale(settings: Settings, manifest: Manifest) -> dict[str, Any] | None:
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


def _assess(
    settings: Settings, sizes: sizing.SizeSummary, velocity: dict[str, Any] | None
) -> dict[str, Any]:
    size, measured = sizes.size, {}
    if size["unit"] == "mm" and size["n"]:
        classes = sizes.curves["classes"]
        measured = {
            "diameters": np.array(classes["diameter"]) * _MM,
            "counts": np.array(classes["number"]),
            "d30": _measured(size["d30"], size["intervals"]["d30"], _MM),
            "d32": _measured(size["d32"], size["intervals"]["d32"], _MM),
        }
        if sizes.holdup:
            holdup = sizes.holdup
            measured["holdup"] = _measured(holdup["from_images"], holdup["from_images_interval"])
        if velocity:
            measured["rise_velocity"] = _measured(velocity["gas_m_s"], velocity["gas_interval_m_s"])
    return assess(settings.conditions(), **measured)


def _measured(value: float | None, interval: list[float] | None, unit: float = 1.0) -> Any:
    if value is None:
        return None
    return Measured(value * unit, (interval[0] * unit, interval[1] * unit) if interval else None)
