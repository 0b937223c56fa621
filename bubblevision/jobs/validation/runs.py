"""The pictures that a campaign names: analysed once, or read from a finished run."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.common.tables import Column, Row
from bubblevision.common.uncertainty import scaled
from bubblevision.common.vocabulary import MM, Estimate
from bubblevision.jobs import analysis
from bubblevision.jobs.own_settings import last_run_of, with_own_settings
from bubblevision.jobs.validation.columns import CONDITIONS, overlay
from bubblevision.measuring.checking import to_compare
from bubblevision.run.folder import layout
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.pipeline import Progress
from bubblevision.run.settings import Settings, is_mask_file, path_from

# The settings of an analysis that may differ from row to row.
ANALYSIS = {
    **dict.fromkeys(("scale", "scale_y", "scale_uncertainty", "calibration_pitch"), Column()),
    **dict.fromkeys(("fps", "start", "stop", "stride"), Column()),
    **dict.fromkeys(("depth", "min_diameter", "max_diameter"), Column()),
    **dict.fromkeys(("wall_thickness", "refractive_index", "column_axis"), Column()),
    **dict.fromkeys(("calibration", "background", "roi", "wall", "shape"), Column(text=True)),
}
RUNS = "runs"
_DIGITS = 8
_BY_SCALE = ("scale", "scale_y", "scale_uncertainty")
_OF_A_ROUND_WALL = ("wall_thickness", "refractive_index", "column_axis")
_BY_RULER = ("calibration", "calibration_pitch")


@dataclass(frozen=True)
class Run:
    """What a campaign takes from an analysis. ``partial`` says if pictures were unreadable.

    A checked figure is the measured one, and ``plain`` then has the figure without the check.
    """

    folder: Path
    measured: dict[str, Estimate]
    plain: dict[str, Estimate]
    conditions: dict[str, Any]
    simulated: bool
    warnings: list[str]  # about the pictures
    notes: list[str]  # about the row
    partial: str | None


class Runs:
    """Analyses go to ``out``/runs, each in a folder that depends on its pictures, not its row.

    Relative paths start from ``base``, or else from the table's folder. With ``as_they_are``,
    runs are only opened. ``opened`` collects them by their rows' names.
    """

    def __init__(
        self,
        shared: Settings,
        out: Path,
        progress: Progress | None,
        base: Path | None = None,
        *,
        as_they_are: bool = False,
    ) -> None:
        self.base, self._as_they_are = base, as_they_are
        self.opened: dict[str, StoredRun] = {}
        self._shared, self._out, self._progress = shared, out, progress
        self._first_row: dict[Path, int] = {}

    def finished(self, row: Row) -> Run | None:
        """The finished run that a row names, if it names one."""
        with row.naming("path"):
            path = self._path(row, "path")
            if path and path.name == layout.SUMMARY:
                path = path.parent
            if not (path and (path / layout.SUMMARY).is_file() and _is_run(path)):
                return None
            opener = StoredRun if self._as_they_are else analysis.with_its_edits
            return self._take(row, opener(path))

    def analyse(self, row: Row, *, simulated: bool) -> Run | None:
        if not row.has("path"):
            return None
        settings = self._settings(row, simulated)

        def progress(stage: str, done: int, total: int) -> None:
            if self._progress:
                self._progress(f"Row {row.number}: {stage}", done, total)

        with row.naming("path"):
            assert settings.out
            if self._as_they_are:
                if not layout.is_run(settings.out):
                    raise InputError("its pictures are not analysed yet; repeat `validate`.")
                return self._take(row, StoredRun(settings.out))
            # A row gets a new folder when its region or its range of frames changes.
            label = f"{row.text('name') or row.number}: {row.text('path')}"
            earlier = last_run_of(label, _siblings(settings.out)) or settings.out
            own = with_own_settings(settings, earlier)
            result = analysis.execute(
                own.settings,
                progress,
                origin=_last_edited(settings.out),
                unless_current=own.unchanged,
            )
            own.remember(label)
            return self._take(row, result, own.notes())

    def _settings(self, row: Row, simulated: bool) -> Settings:
        own: dict[str, Any] = {n: row.spelled(n) for n in (*CONDITIONS, *ANALYSIS) if row.has(n)}
        if "holes" in own:
            own["holes"] = row.value("holes")
        for name in ("calibration", "background", "roi"):
            if name in own and (name != "roi" or is_mask_file(own[name])):
                own[name] = self._path(row, name)
        # A row's own way of finding the scale replaces the shared one.
        replaced: tuple[str, ...] = _BY_SCALE if "calibration" in own else ()
        if "scale" in own:
            replaced = (*_BY_RULER, "scale_y")
        if "wall" in own:  # so does its wall, with what only the other kind takes
            own["wall"] = own["wall"].lower()
            replaced += ("depth", "scale_y") if own["wall"] == "round" else _OF_A_ROUND_WALL
        shared = {k: v for k, v in self._shared.values().items() if k not in replaced}
        values = overlay(shared, own)

        written = str(row.text("path")).replace("\\", "/").rstrip("/")
        part = [values.get(key) for key in ("start", "stop", "stride")] + [row.text("roi")]
        digest = hashlib.sha256(files.encode(repr([written, *part]))).hexdigest()[:_DIGITS]
        stem = re.sub(r"[^\w-]+", "_", Path(written).stem)[:40]
        values |= {
            "inputs": [self._path(row, "path")],
            "out": self._out / RUNS / f"{stem}-{digest}",
        }
        return Settings.build(**values | {"simulated": simulated, "overwrite": True})

    def _path(self, row: Row, name: str) -> Path | None:
        text, base = row.text(name), self.base or row.table.path.absolute().parent
        # Windows Explorer's "Copy as path" adds the quotes.
        return path_from(text.strip('"'), base) if text else None

    def _take(self, row: Row, result: StoredRun, notes: Sequence[str] = ()) -> Run:
        name = row.text("name") or f"row {row.number}"
        self.opened[f"{name} (row {row.number})" if name in self.opened else name] = result
        summary = result.summary
        size, holdup = summary["size"], summary["holdup"]
        if not size["n"]:
            raise InputError(f"no bubble was accepted; look at the report in {result.folder}.")
        if size["unit"] != "mm":
            raise InputError("its sizes are in pixels; give a scale, such as 0.05mm/px.")
        assert size["d30"] and size["d32"]
        measured = {
            "d30": scaled(size["d30"], size["intervals"]["d30"], MM),
            "d32": scaled(size["d32"], size["intervals"]["d32"], MM),
        }
        if holdup["from_images"]:
            measured["holdup"] = scaled(holdup["from_images"], holdup["from_images_interval"])
        block = summary.get("check")
        checked = to_compare(block)
        warnings = [*summary["warnings"], *(block["notes"] if block else [])]
        notes = list(notes)
        if (shape := result.settings.shape) in ("slug", "flat"):
            notes.append(f"Its shape is '{shape}', but the size correlations are for free bubbles.")
        first = self._first_row.setdefault(result.folder, row.number)
        if first != row.number:
            notes.append(f"These are the same pictures as in row {first}.")
        failed = summary["frames"]["failed"]
        where = result.folder / layout.FRAMES
        return Run(
            folder=result.folder,
            measured=measured | checked,
            plain={name: measured[name] for name in checked if name in measured},
            conditions={k: v for k, v in summary["conditions"].items() if v is not None},
            simulated=summary["simulated"],
            warnings=warnings,
            notes=notes,
            partial=f"{failed} unreadable frame(s) are left out; see {where}." if failed else None,
        )


def _is_run(folder: Path) -> bool:
    return (folder / layout.PIPELINE).exists() or (folder / layout.BUBBLES).exists()


def _siblings(folder: Path) -> list[Path]:
    """The runs of paths with the same name, this one included."""
    return list(folder.parent.glob(f"{folder.name.rpartition('-')[0]}-{'?' * _DIGITS}"))


def _last_edited(folder: Path) -> Path | None:
    """The run of the same path, with another region or range, that was edited after this one."""
    found = (path for run in _siblings(folder) if (path := run / layout.EDITS).exists())
    last = max(found, key=lambda path: path.stat().st_mtime_ns, default=None)
    return last.parent if last and last.parent != folder else None
