"""runs.csv: the figures of each run in a row."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bubblevision.column import Conditions
from bubblevision.common.errors import InputError
from bubblevision.common.vocabulary import Interval
from bubblevision.jobs.comparison.conditions import Given
from bubblevision.jobs.validation.columns import overlay
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.pipeline.transfer import transfer_of


def _bounded(name: str) -> tuple[str, str, str]:
    return name, f"{name}_low", f"{name}_high"


COLUMNS = (
    *("name", "n", "unit", "d10", "d30", *_bounded("d32"), "d43", "dg", *_bounded("s")),
    *("n_independent", *_bounded("d32_checked"), *_bounded("velocity_m_s"), *_bounded("holdup")),
    *("holdup_from", "frames", "simulated", "warnings", "status", "error"),
    *("interfacial_area_m2_m3", "interfacial_area_from", "surface_flux_per_s"),
    *("kla_rigid_per_s", "kla_mobile_per_s", *_bounded("gas_flow_m3_s")),
    *("gas_flow_given_m3_s", "gas_velocity_given_m_s"),
    *("d32_range_low", "d32_range_high", "camera"),
)
_COUNTS = dict.fromkeys(["n", "n_independent", "frames", "warnings"], "Int64")


def runs_table(
    outcomes: Mapping[str, StoredRun | str], typed: Mapping[Path, Given]
) -> pd.DataFrame:
    """`typed` has the conditions in the campaign table. A run that failed has only an `error`."""
    rows = [
        {"name": name, "status": "failed", "error": outcome}
        if isinstance(outcome, str)
        else {
            "name": name,
            "status": "ok",
            "error": "",
            **_figures(outcome, typed.get(outcome.folder, {})),
        }
        for name, outcome in outcomes.items()
    ]
    table = pd.DataFrame(rows).reindex(columns=list(COLUMNS)).astype(_COUNTS)
    text = {"name", "unit", "holdup_from", "simulated", "status", "error", "interfacial_area_from"}
    text.add("camera")
    return table.astype({name: float for name in COLUMNS if name not in {*text, *_COUNTS}})


def mixed_holdups(table: pd.DataFrame) -> list[str]:
    """A warning if the column holds both kinds of measured holdup."""
    first = table.dropna(subset="holdup").groupby("holdup_from")["name"].first()
    if len(first) < 2:
        return []
    return [
        f"The holdup of {first['images']} is from the images, and that of {first['velocity']} from "
        "the rise velocity. They can differ for that reason alone. Give --depth to all runs."
    ]


def mixed_walls(table: pd.DataFrame) -> list[str]:
    """A warning if a round wall was corrected in some runs only."""
    first = table.dropna(subset="camera").groupby(table["camera"] == "round wall")["name"].first()
    if len(first) < 2:
        return []
    return [
        f"A round wall is corrected in {first[True]}, but not in {first[False]}. If both show the "
        "same column, that alone changes d32 by about a quarter. Give them the same --wall."
    ]


def _figures(result: StoredRun, typed: Given) -> dict[str, Any]:
    summary: Mapping[str, Any] = result.summary
    size, velocity, holdup = summary["size"], summary["velocity"], summary["holdup"]
    check, flux = summary.get("check") or {}, summary["flux"] or {}
    ends = (summary.get("budget") or {}).get("d32_range")
    # Only a holdup that was measured: one predicted from the sizes is not among the results.
    source = next((s for s in ("images", "velocity") if holdup.get(f"from_{s}") is not None), None)
    return {
        **{key: size[key] for key in ("n", "unit", "d10", "d30", "d43", "n_independent")},
        "dg": size["lognormal"]["dg"],
        **_with_bounds("d32", size["d32"], size["d32_interval"]),
        **_with_bounds("s", size["lognormal"]["s"], size["intervals"]["s"]),
        **_with_bounds("d32_checked", check.get("d32"), check.get("d32_interval")),
        **_with_bounds("velocity_m_s", velocity["mean_m_s"], velocity.get("mean_interval_m_s")),
        **_with_bounds(
            "holdup", holdup.get(f"from_{source}"), holdup.get(f"from_{source}_interval")
        ),
        **dict(zip(("d32_range_low", "d32_range_high"), ends or (None, None), strict=True)),
        "camera": (summary.get("camera") or {}).get("model", "constant scale"),
        "holdup_from": source,
        "frames": summary["frames"]["read"],
        "simulated": summary["simulated"],
        "warnings": len(summary["warnings"]),
        **{key: holdup.get(key) for key in ("interfacial_area_m2_m3", "interfacial_area_from")},
        **_with_bounds(
            "gas_flow_m3_s", flux.get("gas_flow_m3_s"), flux.get("gas_flow_interval_m3_s")
        ),
        **_with_the_gas_flow(result, typed),
    }


def _with_the_gas_flow(result: StoredRun, typed: Given) -> dict[str, float | None]:
    """The figures that depend on the conditions, which the campaign table may have added."""
    summary = result.summary
    own = {key: value for key, value in summary["conditions"].items() if value is not None}
    try:
        conditions = Conditions(**overlay(own, typed))
    except InputError:  # `validate` names the row's fault
        conditions = Conditions(**overlay(own, {}))
    block = (
        transfer_of(summary, result.details["sizes"], conditions) if summary["size"]["n"] else None
    )
    rigid, mobile = (block and block["kla_range_per_s"]) or (None, None)
    return {
        "surface_flux_per_s": block["surface_flux_per_s"] if block else None,
        "kla_rigid_per_s": rigid,
        "kla_mobile_per_s": mobile,
        "gas_flow_given_m3_s": conditions.actual_gas_flow,
        "gas_velocity_given_m_s": conditions.superficial_velocity,
    }


def _with_bounds(
    name: str, value: float | None, bounds: Interval | None
) -> dict[str, float | None]:
    return dict(zip(_bounded(name), (value, *(bounds or (None, None))), strict=True))
