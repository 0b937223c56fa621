"""Size statistics of a run of any length, fed a chunk at a time."""

import posixpath
from collections import Counter

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import Floats, Interval
from bubblevision.measuring.sizing.curves import curves
from bubblevision.measuring.sizing.histogram import Binning, Histogram, histogram
from bubblevision.measuring.sizing.parts import PartSums
from bubblevision.measuring.sizing.population import Population
from bubblevision.measuring.sizing.profiles import Bands, ProfileSums
from bubblevision.measuring.sizing.recurrence import Recurrence, Repeats
from bubblevision.measuring.sizing.results import SizeResults, results
from bubblevision.measuring.sizing.sampling import Sampling
from bubblevision.measuring.sizing.sums import RecordBatch, Sums
from bubblevision.measuring.sizing.track_sums import TrackSums

# Rows are summed in batches cut by their own count, never where a chunk happens to end, so that
# even the rounding errors are the same for any chunking.
BATCH_RECORDS = 10_000
# Pictures without tracks are judged by themselves if they hold this share of the rows.
_UNTRACKED_SHARE = 0.2


class SizeStatistics:
    """Accumulates weighed bubbles in bounded memory."""

    def __init__(
        self,
        sampling: Sampling,
        *,
        footage: bool = False,
        binning: Binning | None = None,
        bands: Bands | None = None,
    ) -> None:
        self.sampling = sampling
        self.footage = footage
        self._binning = binning or Binning()
        self._profiles = ProfileSums(bands or Bands())
        self._parts = PartSums()
        self._recurrence = Recurrence(footage=footage, pixel=sampling.pixel)
        self._sums = Sums(sampling.pixel)
        self._tracks = TrackSums()
        self._rejected: Counter[str] = Counter()
        self._waiting: list[RecordBatch] = []
        self._frames = 0

    def add(
        self, bubbles: pd.DataFrame, frames: pd.DataFrame, recording: str | None = None
    ) -> None:
        """Take the next frames, empty ones too, and all their rows as `weigh` returns them.

        The run's parts are its named `recording`s, and else the folders of the frames' `source`.
        """
        batch = RecordBatch.of(bubbles, frames, self.sampling, self._frames)
        sources = frames["source"].tolist() if "source" in frames else [""] * len(frames)
        names = (recording or posixpath.dirname(source) or "." for source in sources)
        batch.frames["part"] = [self._parts.number(name) for name in names]
        self._waiting.append(batch)
        self._frames += len(frames)
        self._profiles.add_frames(frames)
        self._rejected.update(_reasons(bubbles))
        if sum(batch.records for batch in self._waiting) >= BATCH_RECORDS:
            rest = RecordBatch.join(self._waiting)
            while rest.records >= BATCH_RECORDS:
                batch, rest = rest.split(BATCH_RECORDS)
                self._take(batch)
            self._waiting = [rest]

    def summarise(self) -> SizeResults:
        rejected = {reason: count for reason, count in sorted(self._rejected.items()) if count}
        population = self._population()
        drawn = curves(population, self._binning, self._profiles)
        return results(population, self.sampling, drawn, self._parts, rejected)

    def exchange(
        self, before: pd.DataFrame, after: pd.DataFrame, frames: pd.DataFrame, position: int
    ) -> None:
        """Replace the rows of `frames`, the first of which was added as number `position`.

        This keeps `d32`, `histogram` and `influence` current while a person edits. Repeats, parts,
        profiles and the largest bubbles stay as they were, so a final summary needs a fresh pass.
        """
        if not 0 <= position <= self._frames - len(frames):
            raise ValueError("only frames that were added can be exchanged")
        self._flush()
        for bubbles, sign in ((before, -1), (after, 1)):
            self._sums.add_bubbles(
                RecordBatch.of(bubbles, frames, self.sampling, position).bubbles, sign
            )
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
        return histogram(self._sums.classes(), self.sampling.to_unit, self._binning)

    def influence(self, bubbles: pd.DataFrame) -> Floats:
        """The relative change in d32 if one row alone were rejected, or restored if it is.

        Zero where there would be no d32 before or after.
        """
        self._flush()
        accepted = bubbles["accepted"].to_numpy(bool)
        d = bubbles["d"].to_numpy(float)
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
        return Population(self._sums, self._tracks, self._repeats(), self.sampling, self.footage)

    def _repeats(self) -> Repeats:
        """From the tracks, or from the pictures without any if those show more repeats."""
        passage, length = self._tracks.passage, self._tracks.track_length
        if self._recurrence.rows >= _UNTRACKED_SHARE * self._sums.rows:
            seen = self._recurrence.repeats
            if seen.passage > passage:
                return seen._replace(track_length=max(seen.track_length, length))
        return Repeats(passage, length, "tracks" if passage > 1 else None)

    def _flush(self) -> None:
        if self._frames > self._sums.frames:
            self._take(RecordBatch.join(self._waiting))
        self._waiting = []

    def _take(self, batch: RecordBatch) -> None:
        self._sums.add(batch)
        self._tracks.add(batch)
        self._recurrence.add(batch)
        self._parts.add(batch)
        self._profiles.add(batch)


def _reasons(bubbles: pd.DataFrame) -> dict[str, int]:
    counts = bubbles["reason"][~bubbles["accepted"].to_numpy(bool)].value_counts()
    return {str(reason): int(count) for reason, count in counts.items()}
