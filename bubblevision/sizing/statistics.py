"""Size statistics of a run of any length, fed a chunk at a time."""

from collections import Counter

import numpy as np
import pandas as pd

from bubblevision.sizing.classes import Histogram
from bubblevision.sizing.population import Population
from bubblevision.sizing.repeats import TrackSums
from bubblevision.sizing.results import SizeResults, results
from bubblevision.sizing.sampling import Sampling
from bubblevision.sizing.selection import true_size
from bubblevision.sizing.sums import Batch, Sums
from bubblevision.vocabulary import Floats, Interval

# Rows are summed in batches cut by their own count, never where a chunk happens to end, so that
# even the rounding errors are the same for any chunking.
BATCH_RECORDS = 10_000


class SizeStatistics:
    """Accumulates weighed bubbles in bounded memory."""

    def __init__(self, sampling: Sampling, *, footage: bool = False) -> None:
        self.sampling = sampling
        self.footage = footage
        self._sums = Sums()
        self._tracks = TrackSums()
        self._rejected: Counter[str] = Counter()
        self._waiting: list[Batch] = []
        self._frames = 0

    def add(self, bubbles: pd.DataFrame, frames: pd.DataFrame) -> None:
        """Take the next frames, empty ones too, and all their rows as `weigh` returns them."""
        self._waiting.append(Batch.of(bubbles, frames, self.sampling, self._frames))
        self._frames += len(frames)
        self._rejected.update(_reasons(bubbles))
        if sum(batch.records for batch in self._waiting) >= BATCH_RECORDS:
            rest = Batch.join(self._waiting)
            while rest.records >= BATCH_RECORDS:
                batch, rest = rest.split(BATCH_RECORDS)
                self._take(batch)
            self._waiting = [rest]

    def summarise(self) -> SizeResults:
        rejected = {reason: count for reason, count in sorted(self._rejected.items()) if count}
        return results(self._population(), self.sampling, rejected)

    def exchange(
        self, before: pd.DataFrame, after: pd.DataFrame, frames: pd.DataFrame, position: int
    ) -> None:
        """Replace the rows of `frames`, the first of which was added as number `position`.

        This keeps `d32`, `histogram` and `influence` current while a person edits. Track lengths
        and the largest bubbles stay as they were, so a final summary needs a fresh pass.
        """
        if not 0 <= position <= self._frames - len(frames):
            raise ValueError("only frames that were added can be exchanged")
        self._flush()
        for bubbles, sign in ((before, -1), (after, 1)):
            self._sums.add_bubbles(Batch.of(bubbles, frames, self.sampling, position).bubbles, sign)
        self._rejected.subtract(_reasons(before))
        self._rejected.update(_reasons(after))

    def d32(self) -> tuple[float | None, Interval | None]:
        """The Sauter diameter and its interval, as the summary gives them."""
        population = self._population()
        if population is None:
            return None, None
        return population.mean(3, 2), population.d32_interval()

    def histogram(self) -> Histogram | None:
        self._flush()
        if not self._sums.rows:
            return None
        return self._sums.classes().histogram(self.sampling.unit_per_px)

    def influence(self, bubbles: pd.DataFrame) -> Floats:
        """The relative change in d32 if one row alone were rejected, or restored if it is.

        Zero where there would be no d32 before or after.
        """
        self._flush()
        accepted = bubbles["accepted"].to_numpy(bool)
        d = true_size(bubbles, self.sampling)
        weight = bubbles["weight_border"] * bubbles["weight_hidden"] * bubbles["weight_focus"]
        change = np.where(accepted, -1, 1) * weight.to_numpy(float) * d**2
        area, volume = self._sums.powers["all"][2:4]
        relative: Floats = np.divide(
            change * (d * area - volume),
            volume * (area + change),
            out=np.zeros(len(d)),
            where=self._sums.rows > accepted,
        )
        return relative

    def _population(self) -> Population | None:
        self._flush()
        if not self._sums.rows:
            return None
        return Population(self._sums, self._tracks, self.sampling, self.footage)

    def _flush(self) -> None:
        if self._frames > self._sums.frames:
            self._take(Batch.join(self._waiting))
        self._waiting = []

    def _take(self, batch: Batch) -> None:
        self._sums.add(batch)
        self._tracks.add(batch)


def _reasons(bubbles: pd.DataFrame) -> dict[str, int]:
    counts = bubbles["reason"][~bubbles["accepted"].to_numpy(bool)].value_counts()
    return {str(reason): int(count) for reason, count in counts.items()}
