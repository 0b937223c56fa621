"""All the warnings of a run."""

import math
from collections.abc import Sequence

from bubblevision.measuring.camera.evidence import CameraEvidence, Stretch
from bubblevision.measuring.sizing import SizeResults
from bubblevision.measuring.tracking import Tracks
from bubblevision.run.folder.editor import Editor
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.folder.stale import Replaced
from bubblevision.run.folder.summary import Summary
from bubblevision.run.settings import Settings
from bubblevision.run.warnings.camera import about_the_camera
from bubblevision.run.warnings.flow import about_the_flow
from bubblevision.run.warnings.order import LARGE, MODERATE, SMALL, WRONG_UNIT, by_effect
from bubblevision.run.warnings.pictures import PictureFacts
from bubblevision.run.warnings.shape import other_shape
from bubblevision.run.warnings.sizes import implausible_size, weak_sample
from bubblevision.run.warnings.stored import kept_detections, lost_edits, new_detections
from bubblevision.run.warnings.taught import about_the_detector
from bubblevision.run.warnings.tracks import poor_tracking
from bubblevision.run.warnings.view import ViewFacts


def gather(
    summary: Summary,
    settings: Settings,
    manifest: Manifest,
    *,
    automatic_steps: tuple[Sequence[str], Sequence[str]],
    pictures: PictureFacts,
    view: ViewFacts,
    camera: tuple[CameraEvidence, Stretch | None],
    sizes: SizeResults,
    clock: Sequence[str],
    tracks: Tracks | None,
    editor: Editor,
    replaced: Replaced | None,
) -> list[str]:
    """`automatic_steps` has the warnings on steps that moved a result, and those on the others."""
    size, conditions = summary["size"], settings.conditions()
    moved_a_result, moved_none = automatic_steps
    has_flow = bool(summary["flux"] and summary["flux"]["gas_flow_m3_s"])
    skips = any(series.numbers.step > 1 for series in manifest.series)
    return by_effect(
        [
            (math.inf, moved_a_result),
            (WRONG_UNIT, other_shape(summary["shape"], size) or implausible_size(size, settings)),
            (WRONG_UNIT, conditions.warnings()),
            (LARGE, clock),
            (LARGE, new_detections(replaced, size["d32"], size["unit"]) if replaced else []),
            (MODERATE, about_the_camera(*camera, manifest.column, settings, has_flow=has_flow)),
            (MODERATE, kept_detections(settings, manifest) if editor else []),
            (MODERATE, about_the_detector(manifest.detector.lesson, size)),
            (MODERATE, pictures.warnings()),
            (MODERATE, view.warnings(summary["holdup"]["from_images"])),
            (MODERATE, weak_sample(sizes)),
            (MODERATE, poor_tracking(tracks, skips=skips)),
            (MODERATE, about_the_flow(summary, conditions)),
            (SMALL, lost_edits(editor)),
            (SMALL, moved_none),
        ]
    )
