"""One prediction beside the measurement that it predicts, and how far the two agree."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict

from bubblevision.column.conditions import Conditions
from bubblevision.column.prediction import Prediction
from bubblevision.column.records import TOLERANCE
from bubblevision.common.vocabulary import Estimate

# The measurement that each predicted quantity is held against. Bubbles that keep the volume they
# detached with have it as their mean volume, so a size at detachment meets d30.
MEASURED_AS = {"d30": "d30", "d": "d30", "d32": "d32", "eps": "holdup"}


class ComparisonBlock(TypedDict):
    """One correlation beside the measurement that it predicts, in SI."""

    model: str
    label: str
    quantity: str
    against: str
    unit: str
    predicted: float | None
    measured: float | None
    measured_interval: list[float] | None
    deviation: float | None
    deviation_interval: list[float] | None
    verdict: str | None
    in_range: bool | None
    status: str
    note: str
    band: list[float] | None
    band_from: str | None
    band_note: str
    usual_scatter: str | None


def verdict(predicted: float | None, measured: Estimate | None) -> str | None:
    """Whether a prediction "agrees" or "differs"; None unless the measurement has an interval.

    >>> verdict(4.1, Estimate(4.0, [3.8, 4.2])), verdict(4.1, Estimate(4.0, [2.0, 6.0]))
    ('agrees', 'inconclusive')
    """
    if predicted is None or measured is None or measured.bounds is None:
        return None
    low, high = measured.bounds
    if not low <= predicted <= high:
        return "differs"
    return "agrees" if high - low <= 2 * TOLERANCE * measured.value else "inconclusive"


def usual_scatter(prediction: Prediction, measured: Estimate | None) -> str | None:
    """Whether a measurement is "within" or "outside" the band of a prediction.

    It is "unclear" if the value is outside, but its own interval reaches into the band.
    """
    if prediction.band is None or measured is None:
        return None
    low, high = prediction.band
    if low <= measured.value <= high:
        return "within"
    reaches = measured.bounds and measured.bounds[0] <= high and measured.bounds[1] >= low
    return "unclear" if reaches else "outside"


def at_camera(prediction: Prediction, conditions: Conditions) -> Prediction:
    """A size at detachment, grown on the way up to the camera if its height is known."""
    if prediction.quantity != "d" or conditions.camera_height is None:
        return prediction
    growth = (conditions.compression_at_sparger / conditions.compression_at_camera) ** (1 / 3)
    if prediction.value is None or prediction.band is None or growth == 1:
        return prediction
    note = f"The bubbles grow by {growth - 1:.1%} from sparger to camera."
    return replace(
        prediction,
        value=growth * prediction.value,
        band=(growth * prediction.band[0], growth * prediction.band[1]),
        note=f"{prediction.note} {note}".strip(),
    )


def comparison(prediction: Prediction, measured: dict[str, Estimate | None]) -> ComparisonBlock:
    against = MEASURED_AS[prediction.quantity]
    found, value = measured[against], prediction.value
    interval = found.bounds if found else None
    deviation = value / found.value - 1 if value is not None and found and found.value else None
    deviations = None
    if value is not None and interval and interval[0] > 0:
        deviations = [value / interval[1] - 1, value / interval[0] - 1]
    return {
        "model": prediction.model,
        "label": prediction.label,
        "quantity": prediction.quantity,
        "against": against,
        "unit": prediction.unit,
        "predicted": value,
        "measured": found.value if found else None,
        "measured_interval": list(interval) if interval else None,
        "deviation": deviation,
        "deviation_interval": deviations,
        "verdict": verdict(value, found),
        "in_range": prediction.in_range,
        "status": prediction.status,
        "note": prediction.note,
        "band": list(prediction.band) if prediction.band else None,
        "band_from": prediction.band_from,
        "band_note": prediction.band_note,
        "usual_scatter": usual_scatter(prediction, found),
    }


def closest(rows: Sequence[ComparisonBlock]) -> str | None:
    """One sentence on the size correlation that comes closest to a run, if any gives a value."""
    judged = [r for r in rows if r["against"] != "holdup" and r["deviation"] is not None]
    if not judged:
        return None
    best = min(judged, key=lambda row: abs(row["deviation"] or 0))
    deviation = best["deviation"] or 0
    side = "above" if deviation > 0 else "below"
    gap = f"{abs(deviation):.0%} {side}" if abs(deviation) >= 0.005 else "within 1% of"
    among = (
        f"closest of {len(judged)} size correlations"
        if len(judged) > 1
        else "only size correlation that gives a value"
    )
    outside = ", but this run is outside its range" * (best["in_range"] is False)
    return (
        f"{best['label']} is the {among}: its {best['against']} is {gap} the measured one{outside}."
    )
