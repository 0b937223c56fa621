"""Evaluate correlations for the conditions of an experiment."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bubblevision.column import records, symbols
from bubblevision.column.conditions import FIELDS, Conditions
from bubblevision.column.correlation import CATALOGUE, DEFINITIONS, Correlation
from bubblevision.column.correlations import SUBJECTS, holdup, rise
from bubblevision.column.groups import Array
from bubblevision.column.symbols import SYMBOLS
from bubblevision.common.errors import InputError
from bubblevision.common.units import did_you_mean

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
    ``band`` is where measurements usually fall. ``band_from`` is "record" if it comes from
    published measurements, "authors" for their stated accuracy, or "assumed" for a plain 20%.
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
    band: tuple[float, float] | None = None
    band_from: str | None = None
    band_note: str = ""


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


def select(
    models: Iterable[str | Correlation] | None = None, *, on_request: bool = False
) -> list[Correlation]:
    """The correlations that names stand for; without any, those of the default comparison.

    `on_request` adds the usable ones that are otherwise shown only by name.
    """
    order = list(SUBJECTS)
    everything = sorted(CATALOGUE.values(), key=lambda c: order.index(c.formula.__module__))
    if models is None:
        usable = [c for c in everything if c.status != "unusable"]
        return [c for c in usable if on_request or not c.on_request]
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
            "Qg": conditions.actual_gas_flow,
            "T": fluids.temperature_k,
            "p": fluids.pressure_pa,
            "p_plate": conditions.pressure_below(1.0),
            "compression": conditions.compression_at_sparger,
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

    def predict(self, correlation: Correlation) -> Prediction:
        return self._alone.predict(correlation)[0]

    @property
    def with_estimates(self) -> dict[str, Array]:
        """The symbols, and estimates of the holdup and rise velocity where they are not given."""
        return self._alone.values

    @cached_property
    def _alone(self) -> "_Stack":
        return _Stack(self, 1)


def predict_each(
    knowns: Sequence[Known], correlations: Sequence[Correlation]
) -> dict[Correlation, list[Prediction]]:
    """What ``Known.predict`` gives for each of many experiments, but computed on arrays."""
    alike: dict[frozenset[str], list[int]] = {}
    for index, known in enumerate(knowns):
        alike.setdefault(frozenset(known), []).append(index)
    stacks = [
        _Stack({name: np.array([knowns[i][name] for i in rows]) for name in names}, len(rows))
        for names, rows in alike.items()
    ]
    order = np.argsort([index for rows in alike.values() for index in rows]).tolist()
    found = {}
    for correlation in correlations:
        predictions = [each for stack in stacks for each in stack.predict(correlation)]
        found[correlation] = [predictions[index] for index in order]
    return found


class _Stack:
    """``count`` experiments that know the same symbols, each as an array (or a number, for one)."""

    def __init__(self, given: Mapping[str, Array], count: int) -> None:
        self.values, self._count = dict(given), count
        self._estimated: dict[str, str] = {}
        for name, (correlation, note) in _ESTIMATES.items():
            if name not in given and not symbols.lacking(correlation.formula, self.values):
                self.values[name] = correlation.value(self.values)
                self._estimated[name] = note

    def predict(self, correlation: Correlation) -> list[Prediction]:
        about: dict[str, Any] = {
            key: getattr(correlation, key)
            for key in ("model", "label", "quantity", "unit", "status")
        }
        if missing := self._settings(symbols.lacking(correlation.formula, self.values)):
            note = f"Needs {flags(missing)}."
            lacking = Prediction(**about, value=None, in_range=None, note=note, missing=missing)
            return [lacking] * self._count
        values, breaches, unchecked = self._evaluate(correlation)
        always = [note for name, note in self._estimated.items() if name in correlation.inputs]
        always.append(correlation.reservations)
        unbroken = True if correlation.limits and not unchecked else None
        asks = [f"Range not fully checked without {flags(unchecked)}."] if unchecked else []
        scatters = self._scatters(correlation, values, breaches)
        ceiling = 1.0 if correlation.quantity.startswith("eps") else math.inf
        predictions = []
        for value, broken, scatter in zip(values, breaches, scatters, strict=True):
            notes = [f"Out of range: {'; '.join(broken)}."] if broken else asks
            found: dict[str, Any] = {"value": value, "in_range": False if broken else unbroken}
            if math.isnan(value):
                notes = [f"No value: {correlation.why_undefined}.", *notes]
                found = {"value": None, "in_range": False}
            elif scatter:
                low, high = scatter.band(value)
                found["band"] = min(low, ceiling), min(high, ceiling)
                found |= {"band_from": scatter.origin, "band_note": scatter.note}
            predictions.append(Prediction(**about, **found, note=" ".join(notes + always).strip()))
        return predictions

    def _evaluate(
        self, correlation: Correlation
    ) -> tuple[list[float], list[list[str]], tuple[str, ...]]:
        """Each experiment's value and broken limits, and what is needed to check the others."""
        parts = [self.values]
        if correlation.status == "own" and np.ndim(self.values["rho_l"]):
            # A user's formula need not take arrays.
            parts = [{k: v[i] for k, v in self.values.items()} for i in range(self._count)]
        size = self._count // len(parts)
        values: list[float] = []
        breaches: list[list[str]] = [[] for _ in range(self._count)]
        unchecked: list[str] = []
        for start, part in enumerate(parts):
            value = correlation.value(part)
            values += np.broadcast_to(value, size).tolist()
            known, unchecked = part | {correlation.quantity: value}, []
            for limit in correlation.limits:
                unchecked += (lacking := limit.lacking(known))
                for index, text in () if lacking else limit.breaches(known):
                    breaches[start + index].append(text)
        return values, breaches, self._settings(unchecked)

    def _scatters(
        self, correlation: Correlation, values: Sequence[float], breaches: Sequence[list[str]]
    ) -> list[records.Scatter | None]:
        if correlation.quantity in DEFINITIONS:
            return [None] * self._count
        stated = records.stated_scatter(correlation.accuracy)
        if correlation.status == "own":
            return [stated] * self._count
        models = np.full(self._count, correlation.model, dtype=object)
        for equation in correlation.chooses:  # a rule has the record of the equation it picks
            models[np.equal(values, equation.value(self.values))] = equation.model
        systems = np.atleast_1d(records.system_of(self.values)).tolist()
        return [
            records.recorded_scatter(model, correlation.quantity, system, not broken) or stated
            for model, system, broken in zip(models, systems, breaches, strict=True)
        ]

    def _settings(self, lacking: Sequence[str]) -> tuple[str, ...]:
        """Ask for what would let the holdup be estimated, rather than for the holdup."""
        names = [name for name in lacking if name != "holdup"]
        if "holdup" in lacking:
            names += symbols.lacking(_ESTIMATES["eps"][0].formula, self.values)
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
