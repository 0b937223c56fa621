"""The taught detector that the settings name, and its copy in the run folder.

The run's pipeline file names the copy, so a repeat needs the original no more.
"""

from pathlib import Path

from bubblevision.common.errors import InputError
from bubblevision.detection.detectors import WATERSHED, Detector, NetworkDetector, WatershedDetector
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


def detector_of(settings: Settings, taught: Taught | None) -> Detector:
    """The detector that searches the pictures. Given outlines take its place frame by frame."""
    if settings.detector == WATERSHED.name:
        return WatershedDetector()
    return NetworkDetector(taught.finder if taught else None)
