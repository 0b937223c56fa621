"""d32 for each sub-folder or recording of a run, and whether they differ."""

from typing import TypedDict

import numpy as np

from bubblevision.common.diameters import mean_from_sums
from bubblevision.common.uncertainty import repeats
from bubblevision.measuring.sizing.sums import RecordBatch

# Parts differ if chance explains it less often than this, and by a share that matters.
_CHANCE, _NOTABLE = 0.001, 0.05


class PartSize(TypedDict):
    name: str
    n: int
    d32: float | None


class PartSums:
    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        # Frames, rows, the weighted d^2 and d^3, and the three products of those two.
        self._sums = np.zeros((7, 0))

    def number(self, name: str) -> int:
        return self.numbers.setdefault(name, len(self.numbers))

    def add(self, batch: RecordBatch) -> None:
        rows, count = batch.bubbles[batch.bubbles["accepted"]], len(self.numbers)
        part = batch.frames["part"][rows["position"] - batch.frames["position"][0]]
        area = rows["weight"] * rows["d2"]
        volume = rows["weight"] * rows["d3"]
        terms = (None, area, volume, area * area, area * volume, volume * volume)
        self._sums = np.pad(self._sums, ((0, 0), (0, count - self._sums.shape[1])))
        self._sums[0] += np.bincount(batch.frames["part"], minlength=count)
        self._sums[1:] += [np.bincount(part, term, count) for term in terms]

    def parts(self, to_unit: float) -> list[PartSize]:
        return [
            {
                "name": name,
                "n": int(rows),
                "d32": mean_from_sums(volume, area, 3, 2) * to_unit if rows else None,
            }
            for name, (rows, area, volume) in zip(
                self.numbers, self._sums[1:4].T.tolist(), strict=True
            )
        ]

    def differ(self, passage: float) -> bool:
        """An analysis of variance of ln d32, in which each independent bubble counts once."""
        from scipy.special import fdtri

        frames, rows, area, volume, aa, av, vv = self._sums[:, self._sums[1] > 0]
        bubbles = np.maximum(rows / [repeats(passage, count) for count in frames], 1)
        freedom = (bubbles - 1).sum()
        if len(rows) < 2 or freedom < 1:
            return False
        log_d32 = np.log(mean_from_sums(volume, area, 3, 2))
        per_bubble = rows * (vv / volume**2 - 2 * av / (area * volume) + aa / area**2)
        within = bubbles @ per_bubble / freedom
        between = bubbles @ (log_d32 - np.average(log_d32, weights=bubbles)) ** 2 / (len(rows) - 1)
        beyond_chance = between > within * fdtri(len(rows) - 1, freedom, 1 - _CHANCE)
        return bool(beyond_chance and np.ptp(log_d32) > _NOTABLE)
