"""The one answer to whether a run folder is up to date, and if not, what must be done again."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bubblevision import __version__, detection
from bubblevision.common.errors import InputError
from bubblevision.detection import finest_scale, runtime
from bubblevision.measuring.checking import Checks, read_checks
from bubblevision.run.folder import layout
from bubblevision.run.folder.chunks import read_chunk
from bubblevision.run.folder.detector import copy_name, with_copy_in
from bubblevision.run.folder.edits import Edit, fingerprint, read_edits
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.folder.scale import search_diameter_px
from bubblevision.run.settings import HOW_TO_RUN, Settings

if TYPE_CHECKING:
    from bubblevision.run.folder.result import StoredRun
    from bubblevision.run.folder.summary import Summary


class Replaced(NamedTuple):
    """The result of detections that a run has replaced."""

    d32: float | None
    unit: str
    by_new_detector: bool
    kept_in: Path | None


def tables_include(summary: Summary, edits: Sequence[Edit]) -> bool:
    """Whether a run's summary, and so its tables, were written with exactly these edits."""
    if not (edits and summary["edits"]):
        return not (edits or summary["edits"])
    return summary["edits"]["fingerprint"] == fingerprint(edits)


def check_includes(summary: Summary, checks: Checks) -> bool:
    """Whether a run's checked figures were made from exactly these patches and labels."""
    block = summary.get("check")
    return (block["fingerprint"] if block else "") == checks.fingerprint


def unapplied_edits(result: StoredRun) -> bool:
    """Whether the edits or the patches have changed since the run's results were written."""
    summary, folder = result.summary, result.folder
    return not (
        tables_include(summary, read_edits(folder)) and check_includes(summary, read_checks(folder))
    )


def is_reviewed(folder: Path) -> bool:
    """Whether a folder has edits, and so keeps its detections until it is told otherwise."""
    return bool(read_edits(folder))


def needs_the_pictures(folder: Path, settings: Settings, manifest: Manifest) -> bool:
    """Whether these settings ask for more than can be made of the stored detections."""
    differing = {key for key, _ in picture_settings(settings).items() ^ manifest.settings.items()}
    # Where a new detector was ignored, the pipeline file goes on naming the earlier one.
    if settings.redetect or differing - ({"detector"} & set(manifest.ignored)):
        return True
    searched = covers(manifest.search_diameter_px, search_diameter_px(settings, manifest))
    return not (searched and not manifest.ignored) and not is_reviewed(folder)


def is_current(result: StoredRun, settings: Settings, surveyed: Manifest) -> bool:
    """Whether running again with these settings, on the inputs as they are, changes nothing."""
    stored = result.store.manifest
    chunks = {"series": {"__all__": {"chunks", "repeats", "mended_times"}}}
    inputs = {"series", "failed", "skipped", "shots"}
    same_detector = detects_alike(stored, surveyed) and stored.detector == surveyed.detector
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


def detects_alike(one: Manifest, other: Manifest) -> bool:
    """The same weights can give other numbers on another execution provider."""
    return (one.fingerprint, one.detector.provider) == (other.fingerprint, other.detector.provider)


def detector_has_changed(settings: Settings, manifest: Manifest) -> bool:
    """Whether the network that these settings name would detect otherwise than is stored."""
    if manifest.detector.abilities.is_network:
        with suppress(InputError):
            now = detection.fingerprint(settings.detector_file), runtime.gpu_provider()
            return now != (manifest.fingerprint, manifest.detector.provider)
    return False


def chunk_is_done(folder: Path, key: str) -> bool:
    """A frame that could not be read is tried again: the fault may have been the network's."""
    chunk = read_chunk(folder, key)
    return chunk is not None and not (chunk["error"] != "").any()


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
