"""`bubblevision export`: a finished run as a file for another program."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bubblevision.errors import InputError


def export(
    folder: Annotated[Path, Argument(metavar="RUN", help="The folder of a finished run.")],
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
    """Write a run as an Excel workbook, ImageJ ROIs or COCO JSON, with its corrections."""
    from bubblevision import api
    from bubblevision import export as exports
    from bubblevision.cli.console import progress_bar, say, warn
    from bubblevision.run import layout
    from bubblevision.units import did_you_mean

    with progress_bar() as progress:
        result = api.with_its_edits(folder, progress)
    suffixes = {key: Path(each.file_name).suffix for key, each in exports.FORMATS.items()}
    target = out or result.folder
    suffix = "" if target.is_dir() else target.suffix.lower()
    kind = (kind or next((key for key in suffixes if suffixes[key] == suffix), "xlsx")).lower()
    if kind not in suffixes:
        hint = did_you_mean(kind, suffixes) or f"; choose from {', '.join(suffixes)}."
        raise InputError(f"--format '{kind}' is not a format{hint}")
    if not suffix:
        target /= exports.FORMATS[kind].file_name
    elif suffix != suffixes[kind]:
        raise InputError(f"{target.name} is no name for {kind}; let it end in {suffixes[kind]}.")
    if target.resolve() in {
        (result.folder / name).resolve() for name in (layout.SUMMARY, layout.EDITS)
    }:
        raise InputError(f"{target} is part of the run; give another --out.")

    for note in exports.export(result, kind, target):
        warn(note)
    say(str(target))
