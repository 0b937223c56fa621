"""A correlation with its range and standing, and the catalogue that holds them all."""

import functools
import inspect
import math
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from bubblevision.column import symbols
from bubblevision.column.groups import Array
from bubblevision.column.records import Record, records_of
from bubblevision.column.symbols import SYMBOLS, Formula
from bubblevision.common.errors import InputError
from bubblevision.common.units import did_you_mean

# Name: meaning, SI unit.
QUANTITIES = {
    "d30": ("volume mean diameter", "m"),
    "d32": ("Sauter mean diameter", "m"),
    "d": ("diameter at detachment", "m"),
    "standard_deviation": ("standard deviation of the diameter", "m"),
    "Nw": ("Weber-Froude group of a hole", "1"),
    "Nc": ("chamber number", "1"),
    "coalescence_group": ("coalescence group", "1"),
    "eps": ("gas holdup", "1"),
    "eps_max": ("largest holdup of uniform bubbling", "1"),
    "eps_large": ("holdup of the large bubbles", "1"),
    "n": ("hindrance exponent", "1"),
    "U_trans": ("gas velocity at the regime transition", "m/s"),
    "eps_trans": ("holdup at the regime transition", "1"),
    "u_small": ("rise velocity of the small bubbles", "m/s"),
    "u_large": ("rise velocity of the large bubbles", "m/s"),
    "DH_star": ("dimensionless column diameter", "1"),
    "do_star": ("dimensionless sparger opening", "1"),
    "u": ("terminal velocity", "m/s"),
    "aspect_ratio": ("minor over major axis", "1"),
    "centreline_velocity": ("liquid velocity on the axis", "m/s"),
    "axial_dispersion": ("axial dispersion coefficient", "m2/s"),
    "interfacial_area": ("interfacial area per aerated volume", "1/m"),
    "kL": ("liquid-side mass transfer coefficient", "m/s"),
    "kLa": ("volumetric mass transfer coefficient", "1/s"),
}

# Groups that are defined, not fitted to measurements, and so have no scatter.
DEFINITIONS = ("Nw", "Nc", "DH_star", "do_star", "coalescence_group")

NOT_CHECKED = "not checked against the original"
# The values of `status` in files, each with what people read in its place. They say how well our
# copy of an equation is confirmed, and nothing about how well it fits.
STATUSES = {
    "confirmed": "checked against a second source",
    "confirmed, weak": "checked against one informal source",
    "derived": "derived by algebra",
    "paper only": "copied from one paper",
    "recalled": NOT_CHECKED,
    "doubtful": "doubtful",
    "unusable": "unusable",
    "own": "your own",
}
_EXPLAINED = {
    "recalled": f'"{NOT_CHECKED.capitalize()}" means that it was written from memory.',
    "doubtful": '"Doubtful" means that it is partly unchecked, or its values are hard to believe.',
    "unusable": '"Unusable" means that it gives no credible value as it was printed.',
}

# A value typed in another unit must not miss a limit by its last bit.
ROUNDING = 1e-9


def shown_status(status: str) -> str:
    return STATUSES[status]


def status_key(statuses: Collection[str]) -> str:
    """What the statuses on a page mean."""
    about = "The source says how well our copy of an equation is confirmed, not how well it fits."
    return " ".join([about, *(text for name, text in _EXPLAINED.items() if name in statuses)])


class RangeWarning(UserWarning):
    """A correlation was called outside its range, or where it has no meaning."""


@dataclass(frozen=True)
class Limit:
    """One side or both of a correlation's range, on a symbol or on a ``formula`` of symbols.

    A bound holds to its printed digits, of which it has at least two: 0.018 admits 0.0184, and a
    lower bound of 0.1 admits 0.096. An ``exact`` one admits nothing beyond it.
    """

    symbol: str
    low: float = -math.inf
    high: float = math.inf
    _: KW_ONLY
    formula: Formula | None = None
    why: str = ""
    recalled: bool = False
    exact: bool = False

    def __str__(self) -> str:
        if math.isinf(self.low):
            span = f"up to {self.high:.4g}"
        elif math.isinf(self.high):
            span = f"from {self.low:.4g}"
        else:
            span = f"{self.low:.4g} to {self.high:.4g}"
        remarks = "; ".join(filter(None, (self.why, NOT_CHECKED * self.recalled)))
        return f"{self.symbol} {span}{self._unit}{f' ({remarks})' if remarks else ''}"

    def lacking(self, known: Mapping[str, Array]) -> list[str]:
        if self.formula:
            return symbols.lacking(self.formula, known)
        return symbols.fields_for(self.symbol, known)

    def breach(self, known: Mapping[str, Array]) -> str | None:
        """How the limit is broken, by the first value that breaks it."""
        return next((text for _, text in self.breaches(known)), None)

    def breaches(self, known: Mapping[str, Array]) -> Iterator[tuple[int, str]]:
        """The position of each value that breaks the limit, and how it does."""
        if self.formula:
            values = np.ravel(symbols.evaluate(self.formula, known))
        else:
            values = np.ravel(symbols.value_of(self.symbol, known))
        below = values < self.low - self._slack(self.low)
        above = values > self.high + self._slack(self.high)
        name, unit, why = self.symbol, self._unit, f" ({self.why})" if self.why else ""
        if name in SYMBOLS:
            meaning = SYMBOLS[name].meaning.split(",")[0]
            name = meaning if name.replace("_", " ") in meaning else f"{meaning} {name}"
        for index in np.flatnonzero(below | above).tolist():
            side, bound = ("below", self.low) if below[index] else ("above", self.high)
            yield index, f"{name} = {values[index]:.4g}{unit} is {side} {bound:.4g}{unit}{why}"

    def _slack(self, bound: float) -> float:
        if math.isinf(bound) or bound == 0:
            return 0.0
        if self.exact:
            return ROUNDING * abs(bound)
        printed = Decimal(f"{bound:.12g}").normalize()
        digits = max(len(printed.as_tuple().digits), 2)
        return max(0.5 * 10.0 ** (printed.adjusted() - digits + 1), ROUNDING * abs(bound))

    @property
    def _unit(self) -> str:
        unit = SYMBOLS[self.symbol].unit if self.symbol in SYMBOLS else "1"
        return "" if unit == "1" else f" {unit}"


@dataclass(eq=False)
class Correlation:
    """A formula for one quantity, with its range and standing. Call it with SI numbers or arrays.

    The formula's arguments are named after the symbols of docs/correlations.md, which is how they
    are found from the conditions. Keyword-only arguments are constants that can be refitted.
    A call outside ``limits`` issues a ``RangeWarning``; where there is no meaning it gives NaN.

    >>> mine = Correlation("mine", "eps", lambda Ug, *, c=2.0: c * Ug, [Limit("Ug", high=0.05)])
    >>> mine(Ug=0.02)
    0.04
    """

    model: str
    quantity: str
    formula: Formula
    limits: Sequence[Limit] = ()
    _: KW_ONLY
    label: str = ""
    source: str = ""
    status: str = "own"
    caveat: str = ""
    undefined: str = ""  # why the formula gives NaN where it does
    special: bool = False  # for a special case: compared with measurements only inside its range
    on_request: bool = False  # evaluated only when it is named, as the unusable ones are
    accuracy: float | None = None  # the relative error that its authors state
    chooses: Sequence["Correlation"] = ()  # for a rule: the equations that it picks from

    def __post_init__(self) -> None:
        for word, choices in ((self.quantity, QUANTITIES), (self.status, STATUSES)):
            if word not in choices:
                raise InputError(
                    f"{self.model}: {word!r} is not one of {', '.join(choices)}"
                    f"{did_you_mean(word, list(choices)) or '.'}"
                )
        self.label = self.label or self.model
        self.equation = (inspect.getdoc(self.formula) or "").split(">>>")[0].strip()
        functools.update_wrapper(self, self.formula)
        self.__doc__ = f"{inspect.getdoc(self.formula) or ''}\n\n{self._reference()}"

    @property
    def unit(self) -> str:
        return QUANTITIES[self.quantity][1]

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(argument.name for argument in symbols.arguments(self.formula))

    @property
    def constants(self) -> dict[str, float]:
        parameters = inspect.signature(self.formula).parameters
        return {name: p.default for name, p in parameters.items() if name not in self.inputs}

    @property
    def records(self) -> dict[tuple[str, str], Record]:
        """Its errors on published measurements, by system and range; empty if it has none."""
        return {} if self.status == "own" else records_of(self.model, self.quantity)

    def __call__(self, *args: Array, **kwargs: Array) -> Array:
        given = inspect.signature(self.formula).bind(*args, **kwargs).arguments
        known = {name: np.asarray(value, dtype=float) for name, value in given.items()}
        value = self.value(known, **{name: given[name] for name in self.constants if name in given})
        problems, _ = self.check(known | {self.quantity: value})
        if np.isnan(value).any():
            problems.append(self.why_undefined)
        if problems:
            warnings.warn(f"{self.model}: {'; '.join(problems)}", RangeWarning, stacklevel=2)
        return value if np.ndim(value) else float(value)

    def value(self, known: Mapping[str, Array], **constants: float) -> Array:
        """The formula on known symbols, NaN where the result is not physical."""
        value = np.asarray(symbols.evaluate(self.formula, known, **constants), dtype=float)
        ceiling = 1.0 if self.quantity.startswith("eps") else np.inf
        return np.where((value >= 0) & (value < ceiling), value, np.nan)[()]

    def check(self, known: Mapping[str, Array]) -> tuple[list[str], list[str]]:
        """The limits that are broken, and the settings needed to check the others."""
        breaches, unchecked = [], []
        for limit in self.limits:
            if lacking := limit.lacking(known):
                unchecked += lacking
            elif breach := limit.breach(known):
                breaches.append(breach)
        return breaches, list(dict.fromkeys(unchecked))

    @property
    def reservations(self) -> str:
        """What has to be said beside any result, apart from the status."""
        recalled = any(limit.recalled for limit in self.limits)
        about_range = f"Part of the range is {NOT_CHECKED}." if recalled else ""
        about_range = about_range if self.limits else "We know of no published range for it."
        return f"{about_range} {self.caveat}".strip()

    @property
    def standing(self) -> str:
        """The status for a table that has no room for the reservations."""
        if NOT_CHECKED in self.reservations and self.status not in ("recalled", "doubtful"):
            part = "a remark on it" if NOT_CHECKED in self.caveat else "its range"
            return f"{shown_status(self.status)}; {part} is {NOT_CHECKED}"
        return shown_status(self.status)

    @property
    def why_undefined(self) -> str:
        if self.undefined:
            return self.undefined
        if self.quantity.startswith("eps"):
            return "the formula gives a holdup outside 0 to 1"
        return "the formula gives no positive number"

    def _reference(self) -> str:
        inputs = [
            f"{name}: {SYMBOLS[name].meaning} [{SYMBOLS[name].unit}]"
            for name in self.inputs
            if name in SYMBOLS
        ]
        return "\n".join(
            [
                *inputs,
                f"Returns: {QUANTITIES[self.quantity][0]} [{self.unit}]",
                f"Range: {'; '.join(map(str, self.limits)) or 'none published'}",
                f"Source: {self.label}, {self.source}",
                f"Status: {shown_status(self.status)}. {self.caveat}",
            ]
        )


CATALOGUE: dict[tuple[str, str], Correlation] = {}


@dataclass(frozen=True)
class Model:
    """A published model. ``@model.gives(quantity)`` enters a formula of it in the catalogue."""

    name: str
    label: str
    source: str
    status: str
    limits: Sequence[Limit] = ()
    caveat: str = ""

    def gives(self, quantity: str, **overrides: Any) -> Callable[[Formula], Correlation]:
        shared = {key: value for key, value in vars(self).items() if key != "name"}

        def register(formula: Formula) -> Correlation:
            correlation = Correlation(self.name, quantity, formula, **shared | overrides)
            CATALOGUE[self.name, quantity] = correlation
            return correlation

        return register
