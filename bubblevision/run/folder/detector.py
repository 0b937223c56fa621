"""The taught detector that the settings name, and its copy in the run folder.

The run's pipeline file names the copy, so a repeat needs the original no more.
"""

from contextlib import suppress
from pathlib import Path

from bubblevision import detection
from bubblevision.common.errors import InputError
from bubblevision.run.folder.manifest import Manifest
from bubblevision.run.settings import SettingError, Settings
from bubblevision.run.teaching import Taught, read_taught


def taught_of(settings: Settings) -> Taught | None:
    try:
        return read_taught(settings.detector_file) if settings.detector_file else None
    except InputError as error:
        raise SettingError("detector", str(error)) from error


def copy_name(path: Path) -> str:
    """A copy that is lost keeps its name, since stored detections are measured without it."""
    try:
        return read_taught(path).copy_name
    except InputError:
        return path.name


def with_copy_in(folder: Path, settings: Settings) -> Settings:
    path = settings.detector_file
    return settings.changed(detector=folder / copy_name(path)) if path else settings


def stage_copy(settings: Settings, folder: Path, staged: Path) -> None:
    if settings != with_copy_in(folder, settings) and (taught := taught_of(settings)):
        (staged / taught.copy_name).write_bytes(taught.finder.content)


def is_outdated(settings: Settings, manifest: Manifest) -> bool:
    """Whether the network that these settings name would detect otherwise than is stored."""
    if manifest.detector.method == "network":
        with suppress(InputError):
            return manifest.fingerprint != detection.fingerprint(settings.detector_file)
    return False
