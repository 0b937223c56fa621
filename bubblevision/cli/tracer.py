"""`bubblevision tracer`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bubblevision.cli.console import paragraph
from bubblevision.cli.flags import parse_flag, with_flags
from bubblevision.cli.transition import AsJson, Out, Overwrite, Simulated
from bubblevision.cli.validate import finish, print_understood
from bubblevision.common import units
from bubblevision.run.settings import ConditionSettings

_USED = {"gas_velocity", "gas_flow", "column_diameter", "liquid", "temperature"}
_USED |= {"liquid_density", "liquid_viscosity", "surface_tension"}


@with_flags(ConditionSettings, without=set(ConditionSettings.model_fields) - _USED)
def tracer(
    table: Annotated[Path, typer.Argument(metavar="RESPONSE.csv", help="time [s] and signal.")],
    aerated_height: Annotated[
        str, typer.Option(metavar="1.2m", help="Height of the liquid with gas.")
    ],
    probe_depth: Annotated[
        str | None,
        typer.Option(
            metavar="1m", help="Depth of the probe below the surface, where the pulse enters."
        ),
    ] = None,
    probe_height: Annotated[
        str | None,
        typer.Option(
            metavar="20cm", help="Height of the probe above the sparger, in place of its depth."
        ),
    ] = None,
    probe_radius: Annotated[
        str | None,
        typer.Option(
            metavar="5cm",
            help="Distance of the probe from the axis. Gives the radial coefficient too.",
        ),
    ] = None,
    tracer_layer: Annotated[
        str, typer.Option(metavar="2cm", help="Depth that the pulse fills at first.")
    ] = "0m",
    pulse_time: Annotated[
        str,
        typer.Option(
            metavar="5s",
            help="When the pulse entered. Times of day count from the table's first row.",
        ),
    ] = "0s",
    out: Out = None,
    as_json: AsJson = False,
    simulated: Simulated = False,
    overwrite: Overwrite = False,
    **flags: Any,
) -> None:
    """Fit the dispersion coefficient to a batch column's response to a pulse of tracer.

    The signal may be anything that is linear in the concentration. For several probes, give the
    table a column probe_depth, probe_height or probe_radius.
    """
    import json

    from bubblevision.jobs.curves.tracer import Rig, read_response, write_response
    from bubblevision.jobs.validation.output import PAGE

    lengths = {
        "aerated_height": aerated_height,
        "probe_depth": probe_depth,
        "probe_height": probe_height,
        "probe_radius": probe_radius,
        "tracer_layer": tracer_layer,
    }
    rig = Rig(
        **{key: parse_flag(key, text, units.LENGTH) for key, text in lengths.items()},
        pulse_time=parse_flag("pulse_time", pulse_time, units.TIME),
    )
    conditions = ConditionSettings.build(**flags).conditions()
    response = read_response(table, rig, conditions, simulated=simulated)
    if out:
        write_response(response, out, overwrite=overwrite)
    if as_json:
        print(json.dumps(response.summary(), indent=2))
    else:
        fit = response.fit
        if simulated:
            print("Simulated data.")
        print_understood(response.understood)
        for name, value, ends in (
            ("Axial", fit.axial, fit.axial_interval),
            ("Radial", fit.radial, fit.radial_interval),
        ):
            if ends:
                print(f"{name} dispersion: {value:.4g} m2/s (95%: {ends[0]:.4g} to {ends[1]:.4g})")
        paragraph(response.comparison)
        print(f"Report: {out / PAGE}" if out else "Give --out DIR for a plot of the fit.")
    finish(response.problems, response.warnings)
