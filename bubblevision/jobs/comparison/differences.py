"""Which runs differ in d32 by more than their sampling error, and whether they were made alike."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from bubblevision.run.folder.readings import count_of
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.folder.summary import Summary

LEVEL = 0.05
_Z95 = 1.959964


@dataclass
class Neighbours:
    """The other runs, by how one run's d32 compares with theirs."""

    smaller: list[str] = field(default_factory=list)
    alike: list[str] = field(default_factory=list)
    larger: list[str] = field(default_factory=list)


def differences(runs: Mapping[str, StoredRun]) -> dict[str, Neighbours]:
    """All pairs by a z test on ln d32, with Holm's correction. A run needs an interval for it."""
    sizes = {name: run.summary for name, run in runs.items() if _error(run.summary, True)}
    pairs = [
        (_p_value(sizes[one], sizes[other]), one, other)
        for one, other in itertools.combinations(sizes, 2)
        if sizes[one]["size"]["unit"] == sizes[other]["size"]["unit"]
    ]
    differing = set()
    for rank, (p, one, other) in enumerate(sorted(pairs)):
        if p > LEVEL / (len(pairs) - rank):
            break
        differing.add((one, other))
    found = {name: Neighbours() for name in sizes}
    for _, one, other in pairs:
        if (one, other) in differing:
            small, large = sorted([one, other], key=lambda name: _log_d32(sizes[name]))
            found[small].larger.append(large)
            found[large].smaller.append(small)
        else:
            found[one].alike.append(other)
            found[other].alike.append(one)
    return found


def _p_value(one: Summary, other: Summary) -> float:
    # An error in a scale that both runs share moves both alike.
    with_scale = one["scale"] != other["scale"]
    error = math.hypot(_error(one, with_scale) or 0, _error(other, with_scale) or 0)
    gap = abs(_log_d32(one) - _log_d32(other))
    return math.erfc(gap / error / math.sqrt(2)) if error else 1.0


def _log_d32(summary: Summary) -> float:
    return math.log(summary["size"]["d32"] or math.nan)


def _error(summary: Summary, with_scale: bool) -> float | None:
    """The standard error of ln d32."""
    low, high = summary["size"]["d32_interval"] or (None, None)
    if not (low and high):
        return None
    scale = 0.0 if with_scale else summary["size"]["uncertainty"]["scale"] or 0.0
    return math.sqrt(max((math.log(high / low) / 2) ** 2 - scale**2, 0)) / _Z95


_MUST_AGREE: dict[str, Callable[[StoredRun], object]] = {
    "unit of size": lambda run: run.summary["size"]["unit"],
    "detector": lambda run: [run.summary["detection"][key] for key in ("method", "fingerprint")],
    "limits on size, score or blur": lambda run: (
        [run.settings.min_diameter, run.settings.max_diameter],
        [run.summary["detection"][key] for key in ("min_score", "max_blur")],
    ),
    "--shape": lambda run: run.settings.shape,
    "corrections": lambda run: [c["applied"] for c in run.summary["size"]["corrections"].values()],
}


def made_differently(runs: Mapping[str, StoredRun]) -> list[str]:
    """Warnings on differences that come from the analysis rather than from the column."""
    (first, reference), *others = runs.items()
    found = []
    for what, value in _MUST_AGREE.items():
        if odd := [name for name, run in others if value(run) != value(reference)]:
            found.append(
                f"{first} and {odd[0]} were not analysed with the same {what}. Their figures can "
                "differ for that reason alone, so analyse all runs alike if you can."
            )
    return found


def unfit_to_compare(runs: Mapping[str, StoredRun]) -> list[str]:
    """Warnings on runs whose row is empty, or looks more certain than it is."""
    found = []
    for name, run in runs.items():
        if not run.summary["size"]["n"]:
            found.append(f"{name} has no accepted bubble, and so no sizes. Look at its report.")
        elif count_of(run.summary).how == "unknown":
            found.append(
                f"{name} is footage without tracks from version {run.summary['version']}. That "
                "version counted each bubble again in every frame, so the intervals may be far too "
                "narrow. Give the run's pipeline.toml to `bubblevision run`, and compare again."
            )
    return found
