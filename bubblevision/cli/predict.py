"""`bubblevision predict`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from bubblevision import units
from bubblevision.cli.console import print_table, say, warn
from bubblevision.cli.flags import parse_flag, with_flags
from bubblevision.settings import ConditionSettings

if TYPE_CHECKING:
    from bubblevision.column import Conditions, Prediction

_RANGE = {True: "in", False: "OUT", None: "?"}


@with_flags(ConditionSettings)
def predict(
    bubble_diameter: Annotated[
        str | None, typer.Option(metavar="4mm", help="For rise velocity, shape and kL.")
    ] = None,
    holdup: Annotated[
        str | None,
        typer.Option(metavar="12%", help="A measured holdup, for interfacial area and kLa."),
    ] = None,
    model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="Only this correlation, even an unusable one; repeatable."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a list, in SI units.")] = False,
    **flags: Any,
) -> None:
    """Evaluate the correlations for a column, each with its range and standing."""
    import json
    from dataclasses import asdict

    from bubblevision import column

    conditions = ConditionSettings.build(**flags).conditions()
    predictions = column.predict(
        conditions,
        bubble_diameter=parse_flag("bubble_diameter", bubble_diameter, units.LENGTH),
        holdup=parse_flag("holdup", holdup, units.FRACTION),
        models=model or None,
    )
    for text in conditions.warnings():
        warn(text)
    if as_json:
        say(json.dumps([asdict(each) for each in predictions], indent=2))
    else:
        _print(predictions, conditions)


def _print(predictions: list[Prediction], conditions: Conditions) -> None:
    from bubblevision.column.assessment import regime
    from bubblevision.column.correlation import QUANTITIES
    from bubblevision.column.prediction import flags

    notes: dict[str, int] = {}
    rows = []
    for each in sorted(predictions, key=lambda each: list(QUANTITIES).index(each.quantity)):
        if not each.missing:
            mark = notes.setdefault(each.note, len(notes) + 1) if each.note else ""
            cells = each.quantity, each.model, _amount(each), _RANGE[each.in_range], each.status
            rows.append([*cells, mark])
    if rows:
        print_table(["Quantity", "Model", "Value", "Range", "Status", "Note"], rows)
    for note, mark in notes.items():
        say(f"{mark:>2}  {note}")
    lacking: dict[tuple[str, ...], list[str]] = {}
    for each in predictions:
        if each.missing:
            lacking.setdefault(each.missing, []).append(f"{each.model} ({each.quantity})")
    if lacking:
        say("")
    for missing, models in lacking.items():
        say(f"With {flags(missing)}: {', '.join(models)}")
    fluids = conditions.fluids
    say(
        f"\nLiquid: {fluids.liquid_density:.5g} kg/m3, {fluids.liquid_viscosity * 1e3:.4g} mPa s, "
        f"{fluids.surface_tension * 1e3:.4g} mN/m. Gas: {fluids.gas_density:.4g} kg/m3. "
        f"{fluids.note}".rstrip()
    )
    if flow := regime(conditions):
        say(f"Regime: {flow['name']}. {flow['note']}")


def _amount(prediction: Prediction) -> str:
    if prediction.value is None:
        return "none"
    if prediction.unit == "m":
        return f"{prediction.value * 1e3:#.3g} mm"
    digits = f"{prediction.value:#.3g}".rstrip(".")
    return digits if prediction.unit == "1" else f"{digits} {prediction.unit}"
