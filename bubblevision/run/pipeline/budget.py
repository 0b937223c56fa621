"""A run's camera, and the terms of its error budget."""

import math
from typing import Any

from bubblevision.common.uncertainty import Z95
from bubblevision.common.vocabulary import OUT_OF_FOCUS
from bubblevision.measuring.budget import (
    CORRECT_THE_WALL,
    BudgetBlock,
    Term,
    budget,
    combined,
    error,
    error_from,
    unknown,
)
from bubblevision.measuring.camera import LensCamera, RoundWall
from bubblevision.measuring.camera.evidence import CameraEvidence, Stretch
from bubblevision.measuring.camera.wall import WALL_STRETCH
from bubblevision.measuring.sizing import Sampling, SizeBlock
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.folder.summary import CameraBlock, Summary
from bubblevision.run.settings import Settings

# Where an edge is seen depends a little on light and focus: a share, and pixels of the diameter.
_EDGE_SHARE, _EDGE_PX = 0.005, 0.3
_USUAL_WALL = 0.2  # the most by which a column's outer diameter usually exceeds its inner one


def stretch_of(evidence: CameraEvidence, size: SizeBlock, sampling: Sampling) -> Stretch | None:
    """How far the smallest bubbles are from round."""
    if not size["d32"]:
        return None
    d32, repeats = size["d32"] / sampling.to_unit, size["uncertainty"].get("repeats") or 1
    return evidence.stretch(d32, repeats, scaled=sampling.scale is not None)


def camera_block(
    evidence: CameraEvidence, stretch: Stretch | None, manifest: Manifest
) -> CameraBlock:
    camera = evidence.camera
    block: CameraBlock = {
        "model": "constant scale",
        "description": None,
        "small_width_over_height": math.exp(stretch.median) if stretch else None,
    }
    if isinstance(camera, LensCamera):
        fit: dict[str, Any] = (manifest.calibrated and manifest.calibrated.calibration) or {}
        block["model"], block["beyond_the_marks"] = "lens", evidence.beyond_the_marks
        block["description"] = (
            f"The camera {camera.lens.describe()}; the marks fit to "
            f"{fit['camera']['residual_px']:.2f} px."
        )
    if isinstance(camera, RoundWall) and manifest.column:
        plume = camera.swarm < camera.radius
        spread = f"a plume {2e3 * camera.swarm:.2g} mm wide" if plume else "the column"
        block["model"], block["refractive_index"] = "round wall", camera.index
        block["description"] = (
            "The round wall is corrected. The bubbles are assumed to be spread evenly over "
            f"{spread}. Use the means and distributions, since single sizes are only estimates."
        )
        block["wall_thickness_mm"], block["axis_px"] = 1e3 * camera.thickness, camera.axis_px
        block["walls_px"] = [manifest.column.left, manifest.column.right]
        block["counted_px"] = list(camera.counted_px)
    return block


def budget_block(
    summary: Summary,
    evidence: CameraEvidence,
    stretch: Stretch | None,
    sampling: Sampling,
    settings: Settings,
) -> BudgetBlock:
    d32, holdup = summary["size"]["d32"], summary["holdup"]["from_images"]
    by_scale = sampling.scale.uncertainty if sampling.scale else None
    interval = summary["holdup"].get("from_images_interval")
    shape = block["error"] if (block := summary.get("shape")) else None
    terms: dict[str, Term] = {
        "sampling": {
            "d32": error_from(d32, d32, summary["size"]["d32_interval"], by_scale),
            "holdup": error_from(holdup, holdup, interval, by_scale),
            "advice": "Take more photos, or film for longer.",
        },
        "scale": _scale(sampling, settings),
        "optics": _optics(summary, evidence, stretch, sampling),
        "shape": {**shape} if shape else unknown("No bubble was measured."),
        "detection": _detection(summary),
    }
    return budget(d32, holdup, terms)


def _scale(sampling: Sampling, settings: Settings) -> Term:
    scale = sampling.scale
    if scale is None:
        return unknown("Sizes are in pixels. Give --scale or --calibration.")
    if scale.uncertainty is None:
        return unknown("Give --scale with --scale-uncertainty, or use --calibration.")
    own = error(Z95 * scale.uncertainty)
    if scale.origin != "column":
        advice = "Use --calibration with a flat grid that fills the view, where the bubbles rise."
        return {"d32": own, "holdup": own, "advice": advice}
    if settings.wall_thickness is None:
        own = combined(own, error(math.log1p(_USUAL_WALL), 0))
    return {"d32": own, "holdup": own, "advice": "Give --wall-thickness, or better --scale."}


def _optics(
    summary: Summary, evidence: CameraEvidence, stretch: Stretch | None, sampling: Sampling
) -> Term:
    """Each cause has an error of d32, one of the holdup, and advice. The largest gives its own."""
    size, camera = summary["size"], evidence.camera
    if not size["d32"]:
        return unknown("No bubble was measured.")
    edge = math.hypot(_EDGE_SHARE, _EDGE_PX * sampling.pixel * sampling.to_unit / size["d32"])
    advice = "Move closer, so that a bubble spans more pixels."
    if stretch is None and sampling.optics is None:
        advice += " The wall is assumed to be flat."
    causes = [(error(edge), error(3 * edge), advice)]
    if stretch and stretch.unexplained:
        bias = stretch.bias
        if stretch.by_wall:
            least, most = stretch.wall_bias
            sizes = error(bias - least, most - bias, bias)
            causes.append((sizes, error(bias, 1.5 * bias, bias), CORRECT_THE_WALL))
        else:  # which of the two scales is the right one is not known
            both = error(0.75 * abs(bias), bias=bias / 4), error(1.5 * abs(bias))
            causes.append(
                (*both, "The smallest bubbles should be round. Check --scale-y and --wall.")
            )
    if camera.scale.y > WALL_STRETCH * camera.scale.x:
        # Two such scales mostly stand for a round wall, and are right only at one depth.
        advice = "If the two scales stand for a round wall, give --wall round."
        causes.append((error(0.04, bias=0.04), error(0.1, bias=0.1), advice))
    if isinstance(camera, RoundWall):
        # Bubbles may gather in the middle or at the wall, and a shallow focus picks one depth.
        blurred = size["rejected"].get(OUT_OF_FOCUS, 0)
        picked = 0.2 * blurred / (blurred + size["n"])
        unsure = math.hypot(0.012, 0.45 * evidence.depth_correction, picked)
        holdups = error(math.hypot(0.08, 3 * picked), math.hypot(0.18, 3 * picked))
        causes.append((error(unsure), holdups, "Put the column in a square jacket full of liquid."))
    if isinstance(camera, LensCamera):
        # A window bends slanting rays, which a grid cannot tell from the camera's tilt.
        bent = 1.1 * evidence.window_error * (camera.index == 1)
        advice = "Level the camera. If it looks through an upright window, give --refractive-index."
        causes.append((error(bent, 0), error(3 * bent, 0), advice))
        beyond = 0.02 * evidence.beyond_the_marks
        causes.append((error(beyond), error(beyond), "Use a target that fills the view."))
    return {
        "d32": combined(*(cause[0] for cause in causes)),
        "holdup": combined(*(cause[1] for cause in causes)),
        "advice": max(causes, key=lambda cause: max(map(abs, cause[0])))[2],
    }


def _detection(summary: Summary) -> Term:
    if not (check := summary.get("check")):
        return unknown("Check a few patches in `bubblevision review` to measure it.")
    return {
        "d32": error_from(summary["size"]["d32"], check["d32"], check["d32_detection_interval"]),
        "holdup": error_from(
            summary["holdup"]["from_images"], check["holdup"], check["holdup_interval"]
        ),
        "advice": "Check more patches in `bubblevision review`, or teach the detector.",
    }
