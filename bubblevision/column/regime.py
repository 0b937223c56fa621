"""The flow regime that a column is probably in, from its conditions alone."""

from collections.abc import Sequence
from typing import TypedDict

from bubblevision.column.conditions import Conditions
from bubblevision.column.correlations import besagni_inzoli, transition
from bubblevision.column.correlations.ranges import AIR_WATER
from bubblevision.column.prediction import Known, Prediction, predict_each

SLUG_COLUMN = 52  # DH* under which a column can hold slugs
# Both transition correlations run low. These multiples of the higher one hold 33 of the 34
# transitions in Besagni and Inzoli's table (tests/jobs/validation/test_published.py).
TRANSITION_SPAN = (0.8, 2.2)
VISCOUS = 3e-3  # Pa s


class RegimeBlock(TypedDict):
    """The probable flow regime."""

    name: str
    transition_velocity_m_s: float
    model: str
    note: str


def regime(conditions: Conditions) -> RegimeBlock | None:
    """The flow regime that the column is probably in; None without a gas velocity."""
    return regimes([conditions])[0]


def regimes(columns: Sequence[Conditions]) -> list[RegimeBlock | None]:
    """``regime`` for many experiments at once."""
    knowns = [Known(conditions) for conditions in columns]
    needed = [
        transition.reilly_transition,
        besagni_inzoli.transition_velocity,
        besagni_inzoli.column_size,
    ]
    predictions = predict_each(knowns, needed).values()
    return [_regime(*each) for each in zip(knowns, *predictions, strict=True)]


def _regime(
    known: Known, reilly: Prediction, with_design: Prediction, width: Prediction
) -> RegimeBlock | None:
    if "Ug" not in known:
        return None
    estimates = [reilly]
    # Besagni and Inzoli's could be tested for air and water only, and runs wild for other fluids.
    if with_design.in_range and not any(limit.breach(known) for limit in AIR_WATER):
        estimates.append(with_design)
    estimate = max(estimates, key=lambda each: each.value or 0.0)
    if estimate.value is None:
        return None
    low, high = (factor * estimate.value for factor in TRANSITION_SPAN)
    Ug = known["Ug"]
    name = "homogeneous" if Ug < low else "transition" if Ug <= high else "heterogeneous"
    notes = [
        f"This is only an estimate. {estimate.label} put the transition at {estimate.value:.3g} "
        f"m/s, but it may lie anywhere from {low:.2g} to {high:.2g} m/s."
    ]
    if estimate.in_range is False:
        notes.append(estimate.note)
    if known["mu_l"] > VISCOUS:
        notes.append(
            "That estimate ignores viscosity; viscous liquids leave homogeneous flow sooner."
        )
    if name != "homogeneous" and width.value and width.value < SLUG_COLUMN:
        notes.append("The column is narrow enough for slugs.")
    return {
        "name": name,
        "transition_velocity_m_s": estimate.value,
        "model": estimate.model,
        "note": " ".join(notes),
    }
