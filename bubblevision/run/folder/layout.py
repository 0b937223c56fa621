"""The run folder: its files, and the guard against overwriting them."""

from __future__ import annotations

import itertools
import shutil
from pathlib import Path
from typing import Literal, get_args

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.measuring.checking import CHECK_FILE
from bubblevision.pictures.names import in_order
from bubblevision.run.folder.chunks import DETECTIONS
from bubblevision.run.folder.manifest import MANIFEST, Manifest
from bubblevision.run.settings import FIGURE_FORMATS, Settings
from bubblevision.run.settings.pipeline_file import describes, read_pipeline

FORMAT = 1
BUBBLES, FRAMES, TRACKS = "bubbles.csv", "frames.csv", "tracks.csv"
CLASSES, PROFILES, DETACHMENTS = "classes.csv", "profiles.csv", "detachments.csv"
SUMMARY, PIPELINE, OVERLAY = "summary.json", "pipeline.toml", "overlay.mp4"
REPORT = "report.html"
FIGURES, FIGURE_DATA = "figures", "figure-data"
DETECTOR_COPIES = "detector-????????.onnx"
EDITS, CHECK = "edits.json", CHECK_FILE
# The user's own work. It follows a repeat into another folder, and is never deleted.
USER_FILES = (EDITS, CHECK)
DETAILS = Path(files.HIDDEN, "details.json")
OFFSETS = Path(files.HIDDEN, "offsets.npy")
MASK = Path(files.HIDDEN, "mask.npz")

FigureName = Literal[
    "histogram",
    "cumulative",
    "log_probability",
    "aspect_ratio",
    "budget",
    "convergence",
    "d32_over_time",
    "check_history",
    "predicted_size",
    "predicted_holdup",
    "rise_velocity",
    "velocity_by_height",
    "trajectories",
    "passing_sizes",
    "drag",
    "zigzag",
    "growth",
    "detachments",
    "d32_profile",
    "d32_by_height",
    "holdup_profile",
    "holdup_by_height",
]
FIGURE_NAMES: tuple[str, ...] = get_args(FigureName)

RESULTS = (BUBBLES, FRAMES, TRACKS, CLASSES, SUMMARY, OVERLAY, REPORT)


def is_run(folder: Path) -> bool:
    """Whether a folder holds a finished run."""
    try:
        return all((folder / name).is_file() for name in (SUMMARY, PIPELINE, BUBBLES))
    except OSError:
        return False


def runs_in(folder: Path) -> list[Path]:
    """The finished runs in a folder of runs, or in the runs/ of a campaign's, by name."""
    parents = [parent for parent in (folder, folder / "runs") if parent.is_dir()]
    found = (path for parent in parents for path in parent.iterdir() if is_run(path))
    return [folder / name for name in in_order(p.relative_to(folder).as_posix() for p in found)]


def earlier_run(folder: Path) -> Manifest | None:
    try:
        return Manifest.read(folder)
    except InputError:
        return None


def same_inputs(earlier: Manifest | None, manifest: Manifest) -> bool:
    """The same places, whatever is in them now, or the same content and perhaps more."""
    return earlier is not None and (
        set(earlier.inputs) == set(manifest.inputs) or set(earlier.digests) <= set(manifest.digests)
    )


def refuse_to_overwrite(
    folder: Path, earlier: Manifest | None, manifest: Manifest, settings: Settings
) -> None:
    remedy = "choose another --out, or give --overwrite to replace"
    if earlier is None:
        if _is_bare_run_of(folder, manifest):
            return
        if found := next((name for name in RESULTS if (folder / name).exists()), None):
            raise InputError(f"{folder} already holds a {found}; {remedy} it.")
        if (folder / PIPELINE).exists() and not describes(folder / PIPELINE, settings):
            raise InputError(f"{folder} already holds another {PIPELINE}; {remedy} it.")
    elif not same_inputs(earlier, manifest) and (folder / SUMMARY).exists():
        raise InputError(f"{folder} holds a finished run of {earlier.inputs[0]}; {remedy} it.")


def _is_bare_run_of(folder: Path, manifest: Manifest) -> bool:
    """A run that was copied without its hidden folder still names its inputs."""
    try:
        inputs = {item.as_posix() for item in read_pipeline(folder / PIPELINE).get("inputs", [])}
    except InputError:
        return False
    return (folder / SUMMARY).exists() and inputs == set(manifest.inputs)


def earlier_name(folder: Path, name: str = "") -> Path:
    """A free name to set a file aside under, like edits.earlier-1.json, or earlier-1 for a run."""
    stem, suffix = Path(name).stem, Path(name).suffix
    names = (f"{stem}.earlier-{number}{suffix}".lstrip(".") for number in itertools.count(1))
    return Path(next(name for name in names if not (folder / name).exists()))


def copy_run(folder: Path, manifest: Manifest, target: Path) -> None:
    """Copy what makes a run folder open, without its report."""
    names = [BUBBLES, FRAMES, TRACKS, CLASSES, PROFILES, DETACHMENTS, SUMMARY]
    names += [PIPELINE, *USER_FILES]
    names += [path.as_posix() for path in (MANIFEST, DETAILS, OFFSETS, MASK)]
    names += [f"{DETECTIONS}/{key}.npz" for key in manifest.stored_chunks]
    names += [path.name for path in folder.glob(DETECTOR_COPIES)]
    (target / DETECTIONS).mkdir(parents=True)
    for name in names:
        if (folder / name).exists():
            shutil.copyfile(folder / name, target / name)


def report_files() -> list[Path]:
    """The report and its figures. Other files that the user keeps among the figures are not."""
    figures = (f"{name}.{suffix}" for name in FIGURE_NAMES for suffix in FIGURE_FORMATS)
    numbers = (Path(FIGURE_DATA, f"{name}.csv") for name in FIGURE_NAMES)
    return [Path(REPORT), *(Path(FIGURES, name) for name in figures), *numbers]


def remove_report(folder: Path) -> None:
    for path in report_files():
        (folder / path).unlink(missing_ok=True)
