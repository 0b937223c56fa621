"""New constants for a correlation, or a power law, fitted to a campaign in relative error."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from bubblevision.column import Correlation, symbols
from bubblevision.column.correlation import shown_status
from bubblevision.column.groups import Array
from bubblevision.column.symbols import SYMBOLS
from bubblevision.common.errors import InputError
from bubblevision.common.units import did_you_mean
from bubblevision.jobs.validation.campaign import MEASURES, Experiment
from bubblevision.jobs.validation.comparisons import PredictedPoint

SPARE_POINTS = 2  # beyond the unknowns: one to leave out, and one to show the scatter
# A term must vary by this share on its own, apart from the others, to have an exponent of its own.
LEAST_VARIATION = 0.01
REFIT_EACH_UP_TO = 100  # points; with more, the linear formula for leaving one out is as good
_LENGTHS = ("D", "do", "H0")


@dataclass(frozen=True)
class Parameter:
    """A fitted number with its 95% interval, and the published one that it replaces."""

    name: str
    value: float
    interval: tuple[float, float]
    published: float | None = None


@dataclass(frozen=True)
class Fit:
    """Errors are mean absolute ones, as fractions of the measured value."""

    name: str
    measure: str
    equation: str
    parameters: list[Parameter]
    experiments: list[Experiment]
    fitted: list[float]
    error: float
    leave_one_out_error: float
    note: str = ""


@dataclass(frozen=True)
class PowerLaw:
    """measure/length = c times a power of each term."""

    measure: str
    length: str | None
    terms: tuple[str, ...]

    @classmethod
    def parse(cls, text: str) -> "PowerLaw":
        """Read the likes of "holdup: Fr, Bo" or "d32/D: Fr, Bo, Ga"."""
        match = re.fullmatch(r"\s*(\w+)\s*(?:/\s*(\w+)\s*)?[:~=]([\w\s,;+*]+)", str(text))
        terms = re.findall(r"\w+", match[3]) if match else []
        if not match or not terms:
            raise InputError(f"'{str(text)[:60]}' is no power law; write it like 'holdup: Fr, Bo'.")
        checks = [(match[1], list(MEASURES)), *((term, list(SYMBOLS)) for term in terms)]
        for word, choices in checks + ([(match[2], list(_LENGTHS))] if match[2] else []):
            if word not in choices:
                hint = did_you_mean(word, choices) or f"; choose from {', '.join(choices)}."
                raise InputError(f"The power law '{text}' cannot take '{word}' there{hint}")
        return cls(match[1], match[2], tuple(dict.fromkeys(terms)))

    def __str__(self) -> str:
        return f"{self.response}: {', '.join(self.terms)}"

    @property
    def response(self) -> str:
        return f"{self.measure}/{self.length}" if self.length else self.measure


def refit_constants(comparisons: Sequence[PredictedPoint]) -> Fit:
    """Refit the constants of one correlation, or a factor on its value if it names none."""
    from scipy.optimize import least_squares

    correlation, measure = comparisons[0].correlation, comparisons[0].measure
    usable = [each for each in comparisons if each.prediction.value]
    published = correlation.constants or {"factor": 1.0}
    _require_points(len(usable), len(published))
    measured = np.array([each.measured.value for each in usable])
    evaluate = _evaluator(correlation, usable)
    start = np.array(list(published.values()), dtype=float)

    def misfit(constants: Array) -> Array:
        ratio = evaluate(dict(zip(published, constants, strict=True))) / measured
        # Constants that give no value somewhere count as far off, which steers the search away.
        return np.log(np.where(ratio > 0, ratio, 1e6))

    def solve(keep: Array, start: Array) -> Array:
        scale = np.where(start == 0, 1.0, np.abs(start))
        return least_squares(lambda x: misfit(x * scale)[keep], start / scale, xtol=1e-12), scale

    everyone = np.arange(len(usable))
    best, scale = solve(everyone, start)
    values, jacobian = best.x * scale, best.jac / scale
    if not best.success or np.abs(best.fun).max() > np.log(1e5):
        raise InputError("no constants give a value at every point; leave out the extreme rows.")
    if loose := _undetermined(jacobian * values, list(published)):
        raise InputError(
            f"the data cannot tell {' and '.join(loose)} apart; add a wider span of conditions."
        )
    half_widths, left_out = _uncertainty(jacobian, best.fun)
    if len(usable) <= REFIT_EACH_UP_TO:
        for index in everyone:
            without, scale = solve(everyone != index, values)
            left_out[index] = misfit(without.x * scale)[index]

    parameters = [
        Parameter(name, float(value), (float(value - width), float(value + width)), before)
        for (name, before), value, width in zip(published.items(), values, half_widths, strict=True)
    ]
    changes = ", ".join(f"{p.name} = {p.value:.4g}" for p in parameters)
    fitted = measured * np.exp(best.fun)
    return Fit(
        correlation.model,
        measure,
        f"{measure} by {correlation.label} ({shown_status(correlation.status)}) with {changes}",
        parameters,
        [each.experiment for each in usable],
        fitted.tolist(),
        _mean_error(best.fun),
        _mean_error(left_out),
        _left_out_note(len(comparisons) - len(usable)),
    )


def fit_power_law(law: PowerLaw, experiments: Sequence[Experiment]) -> Fit:
    """Linear least squares in the logarithms."""
    candidates = [each for each in experiments if law.measure in each.measured]
    names = [*law.terms, *([law.length] if law.length else [])]
    usable, rows, lacking = [], [], set()
    for experiment in candidates:
        given = experiment.known(without=law.measure)
        missing = {field for name in names for field in symbols.fields_for(name, given)}
        lacking |= missing
        if not missing and min(row := [symbols.value_of(name, given) for name in names]) > 0:
            usable.append(experiment)
            rows.append(row)
    if lacking and not usable:
        raise InputError(f"its terms need {', '.join(sorted(lacking))}; add that to the table.")
    _require_points(len(usable), len(law.terms) + 1)

    logs = np.log(np.array(rows))
    terms = logs[:, : len(law.terms)]
    if loose := _undetermined(terms - terms.mean(axis=0), law.terms):
        raise InputError(
            f"in this campaign {', '.join(loose)} cannot vary independently of the other terms, so "
            "the data do not determine an exponent; drop a term, or add other liquids or columns."
        )
    measured = np.array([each.measured[law.measure].value for each in usable])
    target = np.log(measured) - (logs[:, -1] if law.length else 0)
    design = np.column_stack([np.ones(len(usable)), terms])
    solution = np.linalg.lstsq(design, target)[0]
    misfit = design @ solution - target
    half_widths, left_out = _uncertainty(design, misfit)
    spans = np.column_stack([solution, solution - half_widths, solution + half_widths])
    spans[0] = np.exp(np.clip(spans[0], -700, 700))  # the constant was fitted as its logarithm
    parameters = [
        Parameter(name, value, (low, high))
        for name, (value, low, high) in zip(("c", *law.terms), spans.tolist(), strict=True)
    ]
    constant, *exponents = parameters
    powers = " ".join(f"{p.name}^{p.value:.4g}" for p in exponents)
    notes = [_left_out_note(len(candidates) - len(usable))]
    if unsure := [p.name for p in exponents if p.interval[0] <= 0 <= p.interval[1]]:
        notes.append(
            f"The exponent of {', '.join(unsure)} is not significantly different from zero."
        )
    return Fit(
        str(law),
        law.measure,
        f"{law.response} = {constant.value:.4g} {powers} (SI)",
        parameters,
        usable,
        (measured * np.exp(misfit)).tolist(),
        _mean_error(misfit),
        _mean_error(left_out),
        " ".join(notes).strip(),
    )


def _evaluator(
    correlation: Correlation, usable: Sequence[PredictedPoint]
) -> Callable[[dict[str, float]], Array]:
    """The correlation's values at all points, as a function of its constants."""
    if not correlation.constants:
        values = np.array([each.prediction.value for each in usable])
        return lambda constants: constants["factor"] * values
    points = [each.experiment.known(without=each.measure).with_estimates for each in usable]
    if correlation.status == "own":  # a user's formula need not take arrays
        return lambda constants: np.array([correlation.value(p, **constants) for p in points])
    stacked = {
        name: np.array([symbols.value_of(name, point) for point in points])
        for name in correlation.inputs
    }
    return lambda constants: correlation.value(stacked, **constants)


def _require_points(points: int, unknowns: int) -> None:
    if points < unknowns + SPARE_POINTS:
        raise InputError(
            f"{points} usable point(s) cannot determine {unknowns} unknown(s) and test the fit; "
            f"it takes at least {unknowns + SPARE_POINTS}."
        )


def _undetermined(sensitivities: Array, names: Sequence[str]) -> list[str]:
    """The unknowns whose effect on the logarithm the others can mimic."""
    loose = []
    for index, name in enumerate(names):
        own, others = sensitivities[:, index], np.delete(sensitivities, index, axis=1)
        if others.size:
            own = own - others @ np.linalg.lstsq(others, own, rcond=1e-9)[0]
        if np.sqrt(np.mean(own**2)) < LEAST_VARIATION:
            loose.append(name)
    return loose


def _uncertainty(design: Array, misfit: Array) -> tuple[Array, Array]:
    """The 95% half-widths of the unknowns, and each point's misfit if it is left out."""
    inverse = np.linalg.pinv(design)
    leverage = np.einsum("ij,ji->i", design, inverse)
    if leverage.max() > 1 - 1e-6:
        raise InputError(
            "one unknown rests on a single experiment, so the fit cannot be tested; "
            "repeat that experiment, or drop a term."
        )
    freedom = design.shape[0] - design.shape[1]
    errors = np.sqrt(misfit @ misfit / freedom * np.sum(inverse**2, axis=1))
    return stdtrit(freedom, 0.975) * errors, misfit / (1 - leverage)


def _mean_error(log_ratios: Array) -> float:
    return float(np.abs(np.expm1(np.minimum(log_ratios, 700))).mean())


def _left_out_note(count: int) -> str:
    return f"{count} experiment(s) lack an input or a value, and are left out." if count else ""
