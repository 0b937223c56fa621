"""The run folder: its files, and the guard against overwriting them."""

from __future__ import annotations

from pathlib import Path
from typing import Literal, get_args

from bubblevision import files
from bubblevision.errors import InputError
from bubblevision.run.manifest import Manifest
from bubblevision.settings import FIGURE_FORMATS
from bubblevision.settings.pipeline_file import read_pipeline

FORMAT = 1
BUBBLES, FRAMES, TRACKS = "bubbles.csv", "frames.csv", "tracks.csv"
SUMMARY, PIPELINE, OVERLAY = "summary.json", "pipeline.toml", "overlay.mp4"
REPORT = "report.html"
FIGURES = "figures"
DETAILS = Path(files.HIDDEN, "details.json")
OFFSETS = Path(files.HIDDEN, "offsets.npy")

FigureName = Literal[
    "histogram",
    "cumulative",
    "log_probability",
    "aspect_ratio",
    "convergence",
    "d32_over_time",
    "predicted_size",
    "predicted_holdup",
    "rise_velocity",
    "trajectories",
    "passing_sizes",
    "d32_profile",
    "holdup_profile",
]
FIGURE_NAMES: tuple[str, ...] = get_args(FigureName)

_RESULTS = (BUBBLES, FRAMES, TRACKS, SUMMARY, OVERLAY, REPORT)


def earlier_run(folder: Path) -> Manifest | None:
    try:
        return Manifest.read(folder)
    except InputError:
        return None


def same_inputs(earlier: Manifest | None, manifest: Manifest) -> bool:
    """The same places, whatever is in them now, or the same content in other places."""
    return earlier is not None and (
        set(earlier.inputs) == set(manifest.inputs) or earlier.digests == manifest.digests
    )


def refuse_to_overwrite(folder: Path, earlier: Manifest | None, manifest: Manifest) -> None:
    remedy = "choose another --out, or give --overwrite to replace"
    if earlier is None:
        if _is_bare_run_of(folder, manifest):
            return
        if found := next((name for name in _RESULTS if (folder / name).exists()), None):
            raise InputError(f"{folder} already holds a {found}; {remedy} it.")
    elif not same_inputs(earlier, manifest) and (folder / SUMMARY).exists():
        raise InputError(f"{folder} holds a finished run of {earlier.inputs[0]}; {remedy} it.")


def _is_bare_run_of(folder: Path, manifest: Manifest) -> bool:
    """A run that was copied without its hidden folder still names its inputs."""
    try:
        inputs = {item.as_posix() for item in read_pipeline(folder / PIPELINE).get("inputs", [])}
    except InputError:
        return False
    return (folder / SUMMARY).exists() and inputs == set(manifest.inputs)


def set_edits_aside(folder: Path) -> None:
    """Corrections of other pictures must not touch these, but are too much work to delete."""
    from bubblevision.run.edits import EDITS_FILE

    if (folder / EDITS_FILE).exists():
        names = (folder / f"edits.earlier-{number}.json" for number in range(1, 10_000))
        (folder / EDITS_FILE).rename(next(name for name in names if not name.exists()))


def remove_report(folder: Path) -> None:
    """Delete the report and its figures, so that none outlives the numbers it showed.

    Other files that the user keeps among the figures stay.
    """
    (folder / REPORT).unlink(missing_ok=True)
    for name in FIGURE_NAMES:
        for suffix in FIGURE_FORMATS:
            (folder / FIGURES / f"{name}.{suffix}").unlink(missing_ok=True)
