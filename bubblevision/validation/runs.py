"""The pictures that a campaign names: analysed once, or read from a finished run."""

import hashlib
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bubblevision import __version__, api, files
from bubblevision.column.assessment import Measured
from bubblevision.errors import InputError
from bubblevision.pipeline import Progress
from bubblevision.pipeline.survey import survey
from bubblevision.run import layout
from bubblevision.run.edits import EDITS_FILE
from bubblevision.run.manifest import Manifest
from bubblevision.run.result import Result
from bubblevision.settings import HOW_TO_RUN, Settings, is_mask_file, path_from
from bubblevision.tables import Column, Row
from bubblevision.validation.columns import CONDITIONS, overlay
from bubblevision.validation.output import PAGE

# The settings of an analysis that may differ from row to row.
ANALYSIS = {
    **dict.fromkeys(("scale", "scale_y", "scale_uncertainty", "calibration_pitch"), Column()),
    **dict.fromkeys(("fps", "start", "stop", "stride"), Column()),
    **dict.fromkeys(("depth", "min_diameter", "max_diameter"), Column()),
    **dict.fromkeys(("calibration", "background", "roi"), Column(text=True)),
}
RUNS = "runs"
_MM = 1e-3
_BY_SCALE = ("scale", "scale_y", "scale_uncertainty")
_BY_RULER = ("calibration", "calibration_pitch")


@dataclass(frozen=True)
class Run:
    """What a campaign takes from an analysis. ``partial`` says if pictures were unreadable."""

    folder: Path
    measured: dict[str, Measured]
    conditions: dict[str, Any]
    simulated: bool
    warnings: list[str]
    partial: str | None


class Runs:
    """Analyses go to ``out``/runs, each in a folder that depends on its pictures, not its row."""

    def __init__(self, shared: Settings, out: Path, progress: Progress | None) -> None:
        self._shared, self._out, self._progress = shared, out, progress
        self._first_row: dict[Path, int] = {}

    def finished(self, row: Row) -> Run | None:
        """The finished run that a row names, if it names one."""
        with row.naming("path"):
            path = _path(row, "path")
            if path and path.name == layout.SUMMARY:
                path = path.parent
            if not (path and (path / layout.SUMMARY).is_file() and _is_run(path)):
                return None
            return self._take(row, api.load(path))

    def analyse(self, row: Row, *, simulated: bool) -> Run | None:
        if not row.has("path"):
            return None
        settings = self._settings(row, simulated)

        def progress(stage: str, done: int, total: int) -> None:
            if self._progress:
                self._progress(f"Row {row.number}: {stage}", done, total)

        with row.naming("path"):
            return self._take(row, _up_to_date(settings) or api.execute(settings, progress))

    def _settings(self, row: Row, simulated: bool) -> Settings:
        own: dict[str, Any] = {n: row.spelled(n) for n in (*CONDITIONS, *ANALYSIS) if row.has(n)}
        if "holes" in own:
            own["holes"] = row.value("holes")
        for name in ("calibration", "background", "roi"):
            if name in own and (name != "roi" or is_mask_file(own[name])):
                own[name] = _path(row, name)
        # A row's own way of finding the scale replaces the shared one.
        replaced: tuple[str, ...] = _BY_SCALE if "calibration" in own else ()
        if "scale" in own:
            replaced = (*_BY_RULER, "scale_y")
        shared = {k: v for k, v in self._shared.values().items() if k not in replaced}
        values = overlay(shared, own)

        written = str(row.text("path")).replace("\\", "/").rstrip("/")
        part = [values.get(key) for key in ("start", "stop", "stride")] + [row.text("roi")]
        digest = hashlib.sha256(files.encode(repr([written, *part]))).hexdigest()[:8]
        stem = re.sub(r"[^\w-]+", "_", Path(written).stem)[:40]
        values |= {"inputs": [_path(row, "path")], "out": self._out / RUNS / f"{stem}-{digest}"}
        return Settings.build(**values | {"simulated": simulated, "overwrite": True})

    def _take(self, row: Row, result: Result) -> Run:
        summary = result.summary
        size, holdup = summary["size"], summary["holdup"]
        if not size["n"]:
            raise InputError(f"no bubble was accepted; look at the report in {result.folder}.")
        if size["unit"] != "mm":
            raise InputError("its sizes are in pixels; give a scale, such as 0.05mm/px.")
        measured = {n: _measured(size[n], size["intervals"][n], _MM) for n in ("d30", "d32")}
        if holdup["from_images"]:
            measured["holdup"] = _measured(holdup["from_images"], holdup["from_images_interval"])
        warnings = list(summary["warnings"])
        first = self._first_row.setdefault(result.folder, row.number)
        if first != row.number:
            warnings.append(f"These are the same pictures as in row {first}.")
        failed = summary["frames"]["failed"]
        where = result.folder / layout.FRAMES
        return Run(
            folder=result.folder,
            measured=measured,
            conditions={k: v for k, v in summary["conditions"].items() if v is not None},
            simulated=summary["simulated"],
            warnings=warnings,
            partial=f"{failed} unreadable frame(s) are left out; see {where}." if failed else None,
        )


def _path(row: Row, name: str) -> Path | None:
    text = row.text(name)
    # Windows Explorer's "Copy as path" adds the quotes.
    return path_from(text.strip('"'), row.table.path.absolute().parent) if text else None


def _is_run(folder: Path) -> bool:
    return (folder / layout.PIPELINE).exists() or (folder / layout.BUBBLES).exists()


def _measured(value: float, interval: list[float] | None, unit: float = 1.0) -> Measured:
    return Measured(value * unit, (interval[0] * unit, interval[1] * unit) if interval else None)


def _up_to_date(settings: Settings) -> Result | None:
    """The run of an earlier validation, if nothing that went into it has changed since.

    Otherwise it is measured again, which still reuses the detections that hold.
    """
    assert settings.out is not None
    folder = settings.out
    used = [folder / EDITS_FILE] if (folder / EDITS_FILE).exists() else []
    used += [settings.background] if settings.background else []
    used += [settings.mask_file] if settings.mask_file else []
    with suppress(InputError, OSError):
        result, finished = Result(folder), (folder / PAGE).stat().st_mtime
        if (
            all(path.stat().st_mtime < finished for path in used)
            and bool(result.summary["edits"]) == (folder / EDITS_FILE in used)
            and result.summary["version"] == __version__
            and result.settings == settings.changed(**dict.fromkeys(HOW_TO_RUN))
            and _inputs(result.store.manifest) == _inputs(survey(settings).manifest)
        ):
            return result
    return None


def _inputs(manifest: Manifest) -> dict[str, Any]:
    """A manifest without what detection adds to it."""
    return manifest.model_dump(exclude={"series": {"__all__": {"chunks"}}})
