"""How well the regime transition is found, on simulated and on published holdup curves.

    python benchmarks/transitions.py [FOLDER]

FOLDER holds holdup_4033_shahhoseyni2025.csv: the data sheet of Shahhoseyni, Rahmani and Sivaram,
Fuel 388 (2025) 134449 (github.com/Shabnam-Shahhoseyni/Gas-HoldUp-ML), with the columns of a
campaign in SI units and the study in `series`. Without it, only simulated curves are used.
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from bubblevision.column import find_transition

FLOWS = np.array([0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 16, 20]) / 100
DRIFTS = (-0.15, -0.05, 0.0, 0.05, 0.15, 0.25)
NOISE = 0.02
KINDS = {
    "kink at 2.5-7 cm/s": {},
    "kink at 4.5 cm/s": {"kink_at": 0.045},
    "a stray low point": {"stray": True},
    "8 flows, not 16": {"flows": FLOWS[::2]},
}
# Besagni and Inzoli's Table 1: study, liquid density, hole diameter, transition velocity.
PUBLISHED = (("Chilekar", 998, 5e-4, 0.0439), ("Han and", 1000, 5e-4, 0.064))


def simulated(rng, drift, flows=FLOWS, kink=None):
    """Holdups whose swarm velocity drifts up to a kink and then climbs, and that kink."""
    kink = kink or rng.uniform(0.025, 0.07)
    level, slope, bend = rng.uniform(0.2, 0.28), rng.uniform(2.5, 4.5), rng.uniform(0, 3)
    past = np.maximum(flows - kink, 0)
    swarm = level * (1 + drift * np.minimum(flows / kink, 1)) + slope * past / (1 + bend * past)
    return flows / swarm * rng.normal(1, NOISE, len(flows)), kink


def score(drift, count, *, flows=FLOWS, stray=False, kink_at=None):
    """The shares of curves with the transition within 20%, and with it in the interval."""
    rng, close, covered, answered = np.random.default_rng(1), 0, 0, 0
    for _ in range(count):
        eps, kink = simulated(rng, drift, flows, kink_at)
        if stray:
            eps[rng.integers(2)] *= rng.choice([0.5, 1.6])
        found = find_transition(flows, eps).mean
        if found.velocity:
            answered += 1
            close += abs(found.velocity / kink - 1) <= 0.2
            covered += found.velocity_interval[0] <= kink <= found.velocity_interval[1]
    return close / count, covered / max(answered, 1)


def false_alarms(count):
    """The shares of curves without a kink, homogeneous and churning, that get a transition."""
    rng = np.random.default_rng(2)
    calm = [simulated(rng, rng.uniform(-0.15, 0.25), FLOWS[:10], 0.06)[0] for _ in range(count)]
    churning = [FLOWS / (0.3 + 2 * FLOWS) * rng.normal(1, NOISE, len(FLOWS)) for _ in range(count)]
    return [
        np.mean([find_transition(FLOWS[: len(eps)], eps).mean.outcome == "found" for eps in curves])
        for curves in (calm, churning)
    ]


def real_curves(folder: Path) -> Iterator[pd.DataFrame]:
    """Rows that differ only in gas velocity and holdup, with five or more gas velocities."""
    table = pd.read_csv(folder / "holdup_4033_shahhoseyni2025.csv", skiprows=1)
    table = table.rename(columns=lambda name: name.split(" [")[0])
    # Where the aerated height is held constant, the liquid's height falls along the curve.
    clear = table.liquid_height.round(2)
    shared = table.groupby(["series", "column_diameter", clear]).holdup.transform("size") >= 3
    table["liquid_height"] = clear.where(shared)
    conditions = [name for name in table if name not in ("holdup", "gas_velocity")]
    for _, curve in table.query("holdup > 0 and gas_velocity > 0").groupby(
        conditions, dropna=False
    ):
        if curve.gas_velocity.nunique() >= 5:
            yield curve.sort_values("gas_velocity")


def report_real(folder: Path) -> None:
    outcomes, low_flows, off = Counter(), Counter(), 0
    for curve in real_curves(folder):
        found = find_transition(curve.gas_velocity, curve.holdup)
        outcomes[found.mean.outcome] += 1
        if curve.gas_velocity.unique()[2] <= 0.04:
            low_flows[found.mean.outcome] += 1
        for point in (found.swarm, found.wallis, found.mean):
            if point.velocity:
                flows = curve.gas_velocity
                ends = flows[flows <= point.velocity].max(), flows[flows >= point.velocity].min()
                around = curve.holdup[flows.isin(ends)]
                off += not around.min() <= point.holdup <= around.max()
        first = curve.iloc[0]
        for study, density, hole, published in PUBLISHED:
            same = (first.liquid_density, first.hole_diameter) == (density, hole)
            if same and first.series.startswith(study) and first.pressure < 110:
                about = f"{first.series}, {first['#free_area_pct']:.2g}% open"
                print(
                    f"{about}: {found.mean.velocity or found.mean.outcome}; published {published}"
                )
    print(f"{outcomes.total()} real curves: {dict(outcomes)}")
    print(f"{low_flows.total()} of them with three flows up to 4 cm/s: {dict(low_flows)}")
    print(f"Holdups off their own curve: {off}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--curves", type=int, default=200, help="simulated, for each figure")
    given = parser.parse_args()
    print("Simulated: share within 20% (share of intervals that hold the truth)")
    print("drift", *KINDS, sep="\t")
    for drift in DRIFTS:
        scores = [score(drift, given.curves, **kind) for kind in KINDS.values()]
        print(f"{drift:+.0%}", *(f"{close:.0%} ({held:.0%})" for close, held in scores), sep="\t")
    print(
        "Found where there is none: {:.1%} homogeneous, {:.1%} churning".format(
            *false_alarms(given.curves)
        )
    )
    if given.folder:
        report_real(given.folder)


if __name__ == "__main__":
    main()
