"""The one answer to whether a run folder is up to date, and if not, what must be done again."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bubblevision import __version__
from bubblevision.detection import finest_scale
from bubblevision.run.folder import layout
from bubblevision.run.folder.detector import copy_name, with_copy_in
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.folder.scale import search_diameter_px
from bubblevision.run.settings import HOW_TO_RUN, Settings

if TYPE_CHECKING:
    from bubblevision.measuring.checking import Checks
    from bubblevision.run.folder.edits import Edit
    from bubblevision.run.folder.result import StoredRun
    from bubblevision.run.folder.summary import Summary


def tables_include(summary: Summary, edits: Sequence[Edit]) -> bool:
    """Whether a run's summary, and so its tables, were written with exactly these edits."""
    from bubblevision.run.folder.edits import fingerprint

    if not (edits and summary["edits"]):
        return not (edits or summary["edits"])
    return summary["edits"]["fingerprint"] == fingerprint(edits)


def check_includes(summary: Summary, checks: Checks) -> bool:
    """Whether a run's checked figures were made from exactly these patches and labels."""
    block = summary.get("check")
    return (block["fingerprint"] if block else "") == checks.fingerprint


def unapplied_edits(result: StoredRun) -> bool:
    """Whether the edits or the patches have changed since the run's results were written."""
    from bubblevision.measuring.checking import read_checks
    from bubblevision.run.folder.edits import read_edits

    summary, folder = result.summary, result.folder
    return not (
        tables_include(summary, read_edits(folder)) and check_includes(summary, read_checks(folder))
    )


def is_reviewed(folder: Path) -> bool:
    """Whether a folder has edits, and so keeps its detections until it is told otherwise."""
    if not (folder / layout.EDITS).exists():
        return False
    from bubblevision.run.folder.edits import read_edits

    return bool(read_edits(folder))


def needs_the_pictures(folder: Path, settings: Settings, manifest: Manifest) -> bool:
    """Whether these settings ask for more than can be made of the stored detections."""
    if settings.redetect or picture_settings(settings) != manifest.settings:
        return True
    searched = covers(manifest.search_diameter_px, search_diameter_px(settings, manifest))
    return not (searched and not manifest.ignored) and not is_reviewed(folder)


def is_current(result: StoredRun, settings: Settings, surveyed: Manifest) -> bool:
    """Whether running again with these settings, on the inputs as they are, changes nothing."""
    stored = result.store.manifest
    chunks = {"series": {"__all__": {"chunks", "repeats", "mended_times"}}}
    inputs = {"series", "failed", "skipped", "shots"}
    same_detector = (stored.fingerprint, stored.detector) == (
        surveyed.fingerprint,
        surveyed.detector,
    )
    return (
        result.summary["version"] == __version__
        and not result.summary["frames"]["failed"]  # the fault may have been the network's
        and (result.folder / layout.REPORT).exists()
        and with_copy_in(result.folder, result.settings)
        == with_copy_in(result.folder, settings.changed(**dict.fromkeys(HOW_TO_RUN)))
        and stored.model_dump(include=inputs, exclude=chunks)
        == surveyed.model_dump(include=inputs, exclude=chunks)
        and (same_detector or (is_reviewed(result.folder) and not settings.redetect))
        and not unapplied_edits(result)
    )


def picture_settings(settings: Settings) -> dict[str, str]:
    """The given settings that cannot be changed without reading the pictures again."""
    given = settings.values("pictures") | settings.values("detections")
    if settings.mask_file:
        given["roi"] = settings.mask_file
    if settings.detector_file:
        given["detector"] = copy_name(settings.detector_file)
    return {key: str(value) for key, value in given.items()}


def covers(detected_px: float, wanted_px: float) -> bool:
    """Whether a search down to one size has found all that a search down to another would."""
    return finest_scale(detected_px or None) <= finest_scale(wanted_px or None)
