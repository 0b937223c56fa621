"""`bubblevision predict`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from bubblevision.cli.console import paragraph, print_table, warn
from bubblevision.cli.flags import parse_flag, with_flags
from bubblevision.common import units
from bubblevision.run.settings import ConditionSettings

if TYPE_CHECKING:
    from bubblevision.column import Conditions, Prediction

_RANGE = {True: "in", False: "OUT", None: "unknown"}
_BANDS = {
    "record": ("R", "80% of the published measurements fall in this span."),
    "authors": (
        "S",
        "We have no measurements for it. This is the accuracy that its authors state.",
    ),
    "assumed": ("A", "We have no measurements for it, and assume an error of 20%."),
}


@with_flags(ConditionSettings)
def predict(
    bubble_diameter: Annotated[
        str | None,
        typer.Option(metavar="4mm", help="Needed to predict rise velocity, shape and kL."),
    ] = None,
    holdup: Annotated[
        str | None,
        typer.Option(
            metavar="12%", help="A measured holdup. It is compared, and gives the area and kLa."
        ),
    ] = None,
    model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Use only this correlation, even a doubtful one. May be repeated.",
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a list, in SI units.")] = False,
    **flags: Any,
) -> None:
    """Evaluate the correlations for a column, each with its usual scatter and its range."""
    import json
    from dataclasses import asdict

    from bubblevision import column
    from bubblevision.column.prediction import select

    conditions = ConditionSettings.build(**flags).conditions()
    measured = parse_flag("holdup", holdup, units.FRACTION)
    predictions = column.predict(
        conditions,
        bubble_diameter=parse_flag("bubble_diameter", bubble_diameter, units.LENGTH),
        holdup=measured,
        models=model or select(on_request=as_json),
    )
    for text in conditions.warnings():
        warn(text)
    if as_json:
        print(json.dumps([asdict(each) for each in predictions], indent=2))
    else:
        if measured:
            _print_scatter(predictions, measured)
        _print(predictions, conditions)


def _print_scatter(predictions: list[Prediction], holdup: float) -> None:
    from bubblevision.column.comparison import usual_scatter
    from bubblevision.common.vocabulary import Estimate

    models: dict[str, list[str]] = {}
    for each in predictions:
        if each.quantity == "eps" and (where := usual_scatter(each, Estimate(holdup))):
            models.setdefault(where, []).append(each.model)
    for where, names in sorted(models.items(), reverse=True):
        paragraph(f"A holdup of {holdup:.3g} is {where} the usual scatter of: {', '.join(names)}")
        print()


def _print(predictions: list[Prediction], conditions: Conditions) -> None:
    from bubblevision.column.correlation import QUANTITIES, STATUSES, shown_status
    from bubblevision.column.prediction import flags
    from bubblevision.column.regime import regime

    notes: dict[str, int] = {}
    rows: list[list[object]] = []
    for quantity, (meaning, _) in QUANTITIES.items():
        given = [each for each in predictions if each.quantity == quantity and not each.missing]
        # Long symbols only repeat the meaning.
        heading = f"{meaning} ({quantity})" if len(quantity) <= 3 else meaning
        rows += [[heading]] if given else []
        for each in given:
            mark = notes.setdefault(each.note, len(notes) + 1) if each.note else ""
            cells = _amount(each), _band(each), _RANGE[each.in_range]
            rows.append([f"  {each.model}", *cells, mark])
    if rows:
        print_table(["Quantity and model", "Predicted", "Usual scatter", "Range", "Note"], rows)
    origins = {each.band_from for each in predictions}
    for origin, (mark, meaning) in _BANDS.items():
        if origin in origins:
            print(f"{mark:>2}  {meaning}")
    for note, mark in notes.items():
        paragraph(f"{mark:>2}  {note}", "    ")
    print("\nHow well our copy of each equation is confirmed:")
    for status in STATUSES:
        named = [each.model for each in predictions if each.status == status and not each.missing]
        if named:
            paragraph(
                f"{shown_status(status).capitalize()}: {', '.join(dict.fromkeys(named))}", "  "
            )
    lacking: dict[tuple[str, ...], list[str]] = {}
    for each in predictions:
        if each.missing:
            lacking.setdefault(each.missing, []).append(f"{each.model} ({each.quantity})")
    if lacking:
        print()
    for missing, models in lacking.items():
        paragraph(f"Give {flags(missing)} for: {', '.join(models)}", "  ")
    fluids = conditions.fluids
    print()
    paragraph(
        f"Liquid: {fluids.liquid_density:.5g} kg/m3, {fluids.liquid_viscosity * 1e3:.4g} mPa s, "
        f"{fluids.surface_tension * 1e3:.4g} mN/m. Gas: {fluids.gas_density:.4g} kg/m3. "
        f"{fluids.note}".rstrip()
    )
    if note := conditions.gas_flow_note():
        paragraph(note)
    if flow := regime(conditions):
        paragraph(f"Regime: {flow['name']}. {flow['note']}")


def _amount(prediction: Prediction) -> str:
    if prediction.value is None:
        return "none"
    unit = {"m": "mm", "1": ""}.get(prediction.unit, prediction.unit)
    return f"{_digits(prediction.value, prediction.unit)} {unit}".rstrip()


def _band(prediction: Prediction) -> str:
    if prediction.band is None or prediction.band_from is None:
        return ""
    low, high = (_digits(end, prediction.unit) for end in prediction.band)
    return f"{low} to {high} {_BANDS[prediction.band_from][0]}"


def _digits(value: float, unit: str) -> str:
    return f"{value * (1e3 if unit == 'm' else 1):#.3g}".rstrip(".")
