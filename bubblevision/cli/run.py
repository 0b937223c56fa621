"""`bubblevision run`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bubblevision.cli.analyze import Verbose, carry_out
from bubblevision.cli.flags import note_reference_states, with_flags
from bubblevision.run.settings import HOW_TO_RUN, SettingError, Settings


@with_flags(Settings, without=set(Settings.model_fields) - set(HOW_TO_RUN))
def run(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="A pipeline file.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write here, whatever the file says.")
    ] = None,
    verbose: Verbose = False,
    **flags: Any,
) -> None:
    """Carry out the analysis or the validation that a pipeline file describes."""
    from bubblevision.run.settings.pipeline_file import CAMPAIGN, naming, read_pipeline

    values = read_pipeline(file) | Settings.build(out=out, **flags).values()
    note_reference_states(values)
    with naming(file):
        if "out" not in values:
            raise SettingError("out", 'add a line like out = "results", or give --out.')
        if CAMPAIGN in values:
            from bubblevision.cli.validate import run_pipeline

            run_pipeline(values)
        else:
            # If the file lies in a run folder, the edits there belong to what it describes.
            carry_out(Settings.build(**values), origin=file.absolute().parent, verbose=verbose)
