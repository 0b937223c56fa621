"""Evaluate correlations for the conditions of an experiment."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bubblevision.column import symbols
from bubblevision.column.conditions import FIELDS, Conditions
from bubblevision.column.correlation import CATALOGUE, Correlation
from bubblevision.column.correlations import SUBJECTS, holdup, rise
from bubblevision.column.groups import Array
from bubblevision.column.symbols import SYMBOLS
from bubblevision.errors import InputError
from bubblevision.units import did_you_mean

# Inputs that are estimated when they are not measured, and what a prediction then says.
_ESTIMATES = {
    "eps": (holdup.akita_yoshida_1973, "The holdup is Akita and Yoshida's prediction."),
    "u": (rise.tomiyama_slightly, "The rise velocity is Tomiyama's, slightly contaminated."),
}


@dataclass(frozen=True)
class Prediction:
    """One correlation's answer, in SI.

    ``value`` is None where an input is ``missing`` or the formula has no meaning. ``in_range`` is
    None where no range is published or part of it cannot be checked. ``note`` says which.
    """

    model: str
    label: str
    quantity: str
    value: float | None
    unit: str
    in_range: bool | None
    status: str
    note: str
    missing: tuple[str, ...] = ()


def predict(
    conditions: Conditions,
    *,
    bubble_diameter: float | None = None,
    holdup: float | None = None,
    models: Iterable[str | Correlation] | None = None,
) -> list[Prediction]:
    """What each correlation predicts: all that are usable, or ``models``, by name or your own.

    >>> column = Conditions(gas_velocity=0.02, column_diameter=0.1)
    >>> eps = predict(column, models=["akita_yoshida_1973"])[0]
    >>> round(eps.value, 3), eps.in_range, eps.note
    (0.054, False, 'Out of range: column diameter D = 0.1 m is below 0.152 m.')
    """
    if bubble_diameter is not None and not 0 < bubble_diameter < math.inf:
        raise InputError("The bubble diameter must be above zero, as in 4mm.")
    if holdup is not None and not 0 < holdup < 1:
        raise InputError("The holdup must lie between 0 and 1, as in 0.12 or 12%.")
    known = Known(conditions, d=bubble_diameter, eps=holdup)
    return [known.predict(correlation) for correlation in select(models)]


def select(models: Iterable[str | Correlation] | None = None) -> list[Correlation]:
    """The correlations that names stand for; without any, all that are usable."""
    order = list(SUBJECTS)
    everything = sorted(CATALOGUE.values(), key=lambda c: order.index(c.formula.__module__))
    if models is None:
        return [c for c in everything if c.status != "unusable"]
    chosen: list[Correlation] = []
    for model in [models] if isinstance(models, str) else models:
        if isinstance(model, Correlation):
            _check_symbols(model)
            chosen.append(model)
        elif named := [c for c in everything if c.model == model]:
            chosen += named
        else:
            hint = did_you_mean(model, [c.model for c in everything])
            raise InputError(
                f"No correlation is called {model!r}{hint or '; docs/correlations.md lists them.'}"
            )
    return list(dict.fromkeys(chosen))


class Known(dict[str, Array]):
    """The value of each symbol that the conditions and the measurements give."""

    def __init__(self, conditions: Conditions, **measured: Array) -> None:
        fluids = conditions.fluids
        values = {
            name: getattr(conditions, symbol.field)
            for name, symbol in SYMBOLS.items()
            if symbol.field in FIELDS
        }
        middle = conditions.pressure_below(0.5)
        compressed = middle and fluids.gas_density * middle / fluids.pressure_pa
        values |= {
            "Ug": conditions.superficial_velocity,
            "T": fluids.temperature_k,
            "p": fluids.pressure_pa,
            "p_plate": conditions.pressure_below(1.0),
            "rho_l": fluids.liquid_density,
            "mu_l": fluids.liquid_viscosity,
            "sigma": fluids.surface_tension,
            "rho_g": fluids.gas_density,
            "rho_g_mid": conditions.gas_density or compressed,
            "mu_g": fluids.gas_viscosity,
            "contact_angle": conditions.contact_angle or 0.0,  # plates are wetted unless stated
            "ionic_strength": conditions.ionic_strength or 0.0,
        }
        values |= measured
        super().__init__({k: np.float64(v) for k, v in values.items() if v is not None})
        self.estimated: dict[str, str] = {}
        for name, (correlation, note) in _ESTIMATES.items():
            if name not in self and not symbols.lacking(correlation.formula, self):
                self[name] = correlation.value(self)
                self.estimated[name] = note

    def predict(self, correlation: Correlation) -> Prediction:
        about: dict[str, Any] = {
            key: getattr(correlation, key)
            for key in ("model", "label", "quantity", "unit", "status")
        }
        if missing := self._settings(symbols.lacking(correlation.formula, self)):
            note = f"Needs {flags(missing)}."
            return Prediction(**about, value=None, in_range=None, note=note, missing=missing)
        value = float(correlation.value(self))
        in_range, notes = self._range(correlation, self | {correlation.quantity: value})
        notes += [note for name, note in self.estimated.items() if name in correlation.inputs]
        if math.isnan(value):
            in_range, notes = False, [f"No value: {correlation.why_undefined}.", *notes]
        note = " ".join([*notes, correlation.reservations]).strip()
        result = None if math.isnan(value) else value
        return Prediction(**about, value=result, in_range=in_range, note=note)

    def _range(
        self, correlation: Correlation, known: Mapping[str, Array]
    ) -> tuple[bool | None, list[str]]:
        breaches, unchecked = correlation.check(known)
        if breaches:
            return False, [f"Out of range: {'; '.join(breaches)}."]
        if unchecked:
            return None, [f"Range not fully checked without {flags(self._settings(unchecked))}."]
        return True if correlation.limits else None, []

    def _settings(self, lacking: Sequence[str]) -> tuple[str, ...]:
        """Ask for what would let the holdup be estimated, rather than for the holdup."""
        names = [name for name in lacking if name != "holdup"]
        if "holdup" in lacking:
            names += symbols.lacking(_ESTIMATES["eps"][0].formula, self)
        return tuple(dict.fromkeys(names))


def flags(settings: Sequence[str]) -> str:
    """Settings as the command line spells them."""
    fields = {symbol.field for symbol in SYMBOLS.values()}
    return ", ".join(
        f"--{name.replace('_', '-')}" if name in fields else f"{name} (Python only)"
        for name in settings
    )


def _check_symbols(correlation: Correlation) -> None:
    required = [p.name for p in symbols.arguments(correlation.formula) if p.default is p.empty]
    required += [limit.symbol for limit in correlation.limits if not limit.formula]
    for name in required:
        if name not in SYMBOLS and name != correlation.quantity and correlation.status == "own":
            hint = did_you_mean(name, list(SYMBOLS)) or "; docs/correlations.md lists them."
            raise InputError(f"{correlation.model} takes {name!r}, which is no known symbol{hint}")
