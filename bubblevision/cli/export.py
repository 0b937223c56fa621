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
            help="xlsx, imagej (ROI zip), coco (JSON) or openfoam (size groups). Default: as "
            "--out ends, or else xlsx.",
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(help="The file to write, or a folder. Default: the run folder.")
    ] = None,
    groups: Annotated[
        int | None, Option(metavar="N", help="For openfoam: how many size groups. Default: 12.")
    ] = None,
    dialect: Annotated[
        str | None,
        Option(metavar="NAME", help="For openfoam: com (the default), or org-8 to org-14."),
    ] = None,
) -> None:
    """Write a run as an Excel workbook, ImageJ ROIs, COCO JSON or OpenFOAM size groups.

    Its corrections are included. Of a folder of runs, each is written.
    """
    from bubblevision.cli.console import progress_bar, warn
    from bubblevision.common.units import did_you_mean
    from bubblevision.jobs import analysis
    from bubblevision.output import export as exports
    from bubblevision.run.folder import layout
    from bubblevision.run.settings import path_from

    folder = path_from(folder)
    runs = [] if layout.is_run(folder) else layout.runs_in(folder)
    suffixes = {key: Path(each.file_name).suffix for key, each in exports.FORMATS.items()}
    suffix = "" if out is None or out.is_dir() else out.suffix.lower()
    by_suffix = next((key for key in suffixes if suffix and suffixes[key] == suffix), "xlsx")
    kind = (kind or by_suffix).lower()
    if kind not in suffixes:
        hint = did_you_mean(kind, suffixes) or f"; choose from {', '.join(suffixes)}."
        raise InputError(f"--format '{kind}' is not a format{hint}")
    options = {k: v for k, v in {"groups": groups, "dialect": dialect}.items() if v is not None}
    if options and kind != "openfoam":
        raise InputError(f"--{next(iter(options))} is for size groups; give --format openfoam.")
    # OpenFOAM's files have no suffix, so --out names the file unless it is a folder.
    is_file = bool(suffix) or (
        kind == "openfoam" and out is not None and not out.is_dir() and len(runs) < 2
    )
    if out and suffix and suffixes[kind] not in ("", suffix):
        raise InputError(f"{out.name} is no name for {kind}; let it end in {suffixes[kind]}.")
    if is_file and len(runs) > 1:
        names = ", ".join(run.relative_to(folder).as_posix() for run in runs)
        raise InputError(
            f"{folder} holds the runs {names}; name one of them, or give a folder as --out."
        )
    for run in runs or [folder]:
        name = exports.FORMATS[kind].file_name
        name = f"{run.name}-{name}" if runs and out else name
        target = out if out and is_file else (out or run) / name
        own = (*layout.RESULTS, layout.PIPELINE, *layout.USER_FILES)
        if target.resolve() in {(run / name).resolve() for name in own}:
            raise InputError(f"{target} is part of the run; give another --out.")
        with progress_bar() as progress:
            result = analysis.with_its_edits(run, progress)
        for note in exports.export(result, kind, target, **options):
            warn(note)
        print(str(target))
