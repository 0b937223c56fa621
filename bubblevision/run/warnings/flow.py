"""Warnings where the measured gas flow or holdup is at odds with the gas flow that was given."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from bubblevision.run.folder.readings import flow_check, velocity_of

if TYPE_CHECKING:
    from bubblevision.column.conditions import Conditions
    from bubblevision.run.folder.summary import Summary

# Flow meters and the volumes of wobbling bubbles are each good to about a tenth.
_FLOWS_DIFFER = 1.25
_HOLDUPS_DIFFER = 2.0


def about_the_flow(summary: Summary, conditions: Conditions) -> list[str]:
    return [*_nozzle(summary, conditions), *_holdups(summary)]


def _nozzle(summary: Summary, conditions: Conditions) -> Iterator[str]:
    if not (detachment := summary.get("detachment")):
        return
    if count := detachment["long_intervals"]:
        yield (
            f"The time between bubbles is twice as long as usual, or more, in {count} of "
            f"{detachment['n']} cases. If the nozzle did not pause, bubbles were missed and the "
            "frequency reads low. Look at those times in detachments.csv."
        )
    check = flow_check(summary, conditions)
    # Less gas is no fault if other holes may be out of view.
    if check and (
        check.ratio > _FLOWS_DIFFER or (check.holes_known and check.ratio < 1 / _FLOWS_DIFFER)
    ):
        yield (
            f"The detaching bubbles carry {check.ratio:.0%} of the gas flow that was given. Check "
            "--gas-flow, --holes, --fps and the scale. If the scale alone is wrong, the true sizes "
            f"are {check.size_factor:.2f} times those reported."
        )


def _holdups(summary: Summary) -> Iterator[str]:
    holdup, velocity = summary["holdup"], velocity_of(summary)
    images, tracked, sizes = holdup["from_images"], holdup["from_velocity"], holdup["from_sizes"]
    if differs := _differs(images, tracked or sizes):
        yield (
            f"The holdup in the pictures is {differs} that from the gas flow. The first holds only "
            "for the view and its --depth. The second spreads the gas over the whole column. They "
            "differ if the bubbles rise in a chain or plume; if they do not, check --depth and the "
            "gas flow."
        )
    if velocity and (differs := _differs(tracked, sizes)):
        yield (
            f"The holdup from the tracked velocity is {differs} that from the sizes, which assumes "
            "still liquid. Either the liquid moves, as in a plume, or --fps or the scale is wrong. "
            "Check both."
        )


def _differs(value: float | None, other: float | None) -> str | None:
    if not (value and other) or 1 / _HOLDUPS_DIFFER < value / other < _HOLDUPS_DIFFER:
        return None
    ratio = value / other
    return (
        f"{ratio:.{1 if ratio < 10 else 0}f} times" if ratio > 1 else f"only {100 * ratio:.2g}% of"
    )
