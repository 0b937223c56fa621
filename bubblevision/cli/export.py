"""`bubblevision export`: a finished run as a file for another program."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bubblevision.common.errors import InputError


def export(
    folder: Annotated[Path, Argument(metavar="RUN", help="A finished run, or a folder of runs.")],
    kind: Annotated[
        str | None,
        Option(
            "--format",
            metavar="NAME",
            help="xlsx, imagej (ROI zip) or coco (JSON). Default: as --out ends, or else xlsx.",
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(help="The file to write, or a folder. Default: the run folder.")
    ] = None,
) -> None:
    """Write a run as an Excel workbook, ImageJ ROIs or COCO JSON, with its corrections.

    Of a folder of runs, each is written.
    """
    from bubblevision.cli.console import progress_bar, say, warn
    from bubblevision.common.units import did_you_mean
    from bubblevision.jobs import analysis
    from bubblevision.output import export as exports
    from bubblevision.run.folder import layout
    from bubblevision.run.settings import path_from

    folder = path_from(folder)
    runs = [] if layout.is_run(folder) else layout.runs_in(folder)
    suffixes = {key: Path(each.file_name).suffix for key, each in exports.FORMATS.items()}
    suffix = "" if out is None or out.is_dir() else out.suffix.lower()
    kind = (kind or next((key for key in suffixes if suffixes[key] == suffix), "xlsx")).lower()
    if kind not in suffixes:
        hint = did_you_mean(kind, suffixes) or f"; choose from {', '.join(suffixes)}."
        raise InputError(f"--format '{kind}' is not a format{hint}")
    if out and suffix and suffix != suffixes[kind]:
        raise InputError(f"{out.name} is no name for {kind}; let it end in {suffixes[kind]}.")
    if suffix and len(runs) > 1:
        names = ", ".join(run.relative_to(folder).as_posix() for run in runs)
        raise InputError(
            f"{folder} holds the runs {names}; name one of them, or give a folder as --out."
        )
    for run in runs or [folder]:
        name = exports.FORMATS[kind].file_name
        name = f"{run.name}-{name}" if runs and out else name
        target = out if out and suffix else (out or run) / name
        own = (layout.SUMMARY, *layout.USER_FILES)
        if target.resolve() in {(run / name).resolve() for name in own}:
            raise InputError(f"{target} is part of the run; give another --out.")
        with progress_bar() as progress:
            result = analysis.with_its_edits(run, progress)
        for note in exports.export(result, kind, target):
            warn(note)
        say(str(target))
