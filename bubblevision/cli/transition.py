"""`bubblevision transition`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bubblevision.cli.console import paragraph, print_table
from bubblevision.cli.flags import with_flags
from bubblevision.cli.validate import finish, print_understood
from bubblevision.run.settings import ConditionSettings

if TYPE_CHECKING:
    from bubblevision.column.holdup_curve import Point

# `bubblevision tracer` has these too.
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write a page with the plots here.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, in SI units.")]
Simulated = Annotated[bool, typer.Option("--simulated", help="Label the results as simulated.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace another table's results.")]


@with_flags(ConditionSettings, without=("gas_velocity", "gas_flow"))
def transition(
    table: Annotated[Path, typer.Argument(metavar="CURVE.csv", help="A row per gas velocity.")],
    out: Out = None,
    exponent: Annotated[
        float | None,
        typer.Option(
            metavar="N",
            help="Exponent of the Wallis curve. Default: 2, if that fits the low flows.",
        ),
    ] = None,
    as_json: AsJson = False,
    simulated: Simulated = False,
    overwrite: Overwrite = False,
    **flags: Any,
) -> None:
    """Find where homogeneous flow ends on a measured holdup curve.

    The table has gas_velocity [cm/s] or gas_flow, and one of: holdup; aerated_height, with
    --liquid-height; pressure_difference or manometer_reading, with tap_distance.
    """
    import json

    from bubblevision.column.correlation import shown_status
    from bubblevision.jobs.curves.transition import METHODS, read_curve, write_curve
    from bubblevision.jobs.validation.output import PAGE

    shared = ConditionSettings.build(**flags)
    curve = read_curve(table, shared, exponent=exponent, simulated=simulated)
    if out:
        write_curve(curve, out, overwrite=overwrite)
    if as_json:
        print(json.dumps(curve.summary(), indent=2))
    else:
        print_understood(curve.understood)
        rows = [_row(METHODS[name], point) for name, point in curve.points.items()]
        header = ["Method", "Transition velocity", "95% interval", "Holdup"]
        print_table(header, rows, "Simulated data" if simulated else None)
        if curve.peak_note:
            paragraph(curve.peak_note)
        for p in curve.predictions:
            if p.quantity == "U_trans":
                value = "" if p.value is None else f"{p.value:.3g} m/s. "
                paragraph(f"{p.label} ({shown_status(p.status)}): {value}{p.note}".rstrip())
        print(f"Report: {out / PAGE}" if out else "Give --out DIR for the plots.")
    finish(curve.problems, curve.warnings)


def _row(method: str, point: "Point") -> list[str]:
    if not point.velocity_interval:
        return [method, point.outcome, "", ""]
    ends = " to ".join(f"{end:.3g}" for end in point.velocity_interval)
    return [method, f"{point.velocity:.3g} m/s", ends, f"{point.holdup:.3g}"]
