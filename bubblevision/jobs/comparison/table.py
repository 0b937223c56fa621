"""runs.csv: the figures of each run in a row."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bubblevision.common.vocabulary import Interval
from bubblevision.run.folder.result import StoredRun


def _bounded(name: str) -> tuple[str, str, str]:
    return name, f"{name}_low", f"{name}_high"


COLUMNS = (
    *("name", "n", "unit", "d10", "d30", *_bounded("d32"), "d43", "dg", *_bounded("s")),
    *("n_independent", *_bounded("d32_checked"), *_bounded("velocity_m_s"), *_bounded("holdup")),
    *("holdup_from", "frames", "simulated", "warnings", "status", "error"),
)
_COUNTS = dict.fromkeys(["n", "n_independent", "frames", "warnings"], "Int64")


def runs_table(outcomes: Mapping[str, StoredRun | str]) -> pd.DataFrame:
    """A run that failed has its message in `error`, and no figures."""
    rows = [
        {"name": name, "status": "failed", "error": outcome}
        if isinstance(outcome, str)
        else {"name": name, "status": "ok", "error": "", **_figures(outcome)}
        for name, outcome in outcomes.items()
    ]
    table = pd.DataFrame(rows).reindex(columns=list(COLUMNS)).astype(_COUNTS)
    text = {"name", "unit", "holdup_from", "simulated", "status", "error"}
    return table.astype({name: float for name in COLUMNS if name not in {*text, *_COUNTS}})


def mixed_holdups(table: pd.DataFrame) -> list[str]:
    """A warning if the column holds both kinds of measured holdup."""
    first = table.dropna(subset="holdup").groupby("holdup_from")["name"].first()
    if len(first) < 2:
        return []
    return [
        f"The holdup of {first['images']} is from the images, and that of {first['velocity']} from "
        "the rise velocity, so they can differ for that reason alone; give --depth to all runs."
    ]


def _figures(result: StoredRun) -> dict[str, Any]:
    summary: Mapping[str, Any] = result.summary
    size, velocity, holdup = summary["size"], summary["velocity"], summary["holdup"]
    check = summary.get("check") or {}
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
        "holdup_from": source,
        "frames": summary["frames"]["read"],
        "simulated": summary["simulated"],
        "warnings": len(summary["warnings"]),
    }


def _with_bounds(
    name: str, value: float | None, bounds: Interval | None
) -> dict[str, float | None]:
    return dict(zip(_bounded(name), (value, *(bounds or (None, None))), strict=True))
