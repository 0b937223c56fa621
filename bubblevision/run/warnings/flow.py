"""Warnings where the measured gas flow or holdup is at odds with the gas flow that was given."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from bubblevision.column.assessment import why_holdups_differ
from bubblevision.run.folder.readings import flow_check
from bubblevision.run.warnings.order import Rated

if TYPE_CHECKING:
    from bubblevision.column.conditions import Conditions
    from bubblevision.run.folder.summary import Summary

# Flow meters and the volumes of wobbling bubbles are each good to about a tenth.
_FLOWS_DIFFER = 1.25


def about_the_flow(summary: Summary, conditions: Conditions) -> list[str]:
    sentences = [*_nozzle(summary, conditions), why_holdups_differ(summary["holdup"])]
    return list(filter(None, sentences))


def _nozzle(summary: Summary, conditions: Conditions) -> Iterator[str]:
    if not (detachment := summary.get("detachment")):
        return
    if count := detachment["missed"]:
        yield Rated(
            f"The time between bubbles is twice the usual one in {count} of {detachment['n']} "
            "cases. Each case is counted as one missed bubble. Look at those times in "
            "detachments.csv. If the nozzle really paused, its frequency and flow read high.",
            count / detachment["n"],
        )
    check = flow_check(summary, conditions)
    # Less gas is no fault if other holes may be out of view.
    if check and (
        check.ratio > _FLOWS_DIFFER or (check.holes_known and check.ratio < 1 / _FLOWS_DIFFER)
    ):
        yield Rated(
            f"The detaching bubbles carry {check.ratio:.0%} of the gas flow that was given. Check "
            "--gas-flow, --holes, --fps and the scale. If the scale alone is wrong, the true sizes "
            f"are {check.size_factor:.2f} times those reported.",
            check.ratio - 1,
        )
