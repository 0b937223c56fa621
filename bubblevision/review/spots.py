"""The spots of unexplained gas in a picture, each with a guess at the bubble that it is part of."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bubblevision.common.vocabulary import ELLIPSE_COLUMNS, Ellipse, Floats, Indices
from bubblevision.detection import COLUMNS, UnexplainedGas
from bubblevision.detection.ellipses import MAJOR, MINOR, X, Y, diameter, radial_position
from bubblevision.measuring import sizing
from bubblevision.review.drawing import merged
from bubblevision.review.reasons import NO_BUBBLE
from bubblevision.review.state import State
from bubblevision.run.folder.detections import Batch
from bubblevision.run.folder.editor import gas_in
from bubblevision.run.folder.edits import ellipse_of

# An ellipse belongs with a spot whose cells come this near along this share of its outline.
_BESIDE_CELLS, _BESIDE_SHARE = 1.5, 0.1
_CORNERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)]) / 2


@dataclass(frozen=True)
class Spot:
    gas: UnexplainedGas
    beside: Indices  # the rows of the picture that may be fragments of the same bubble
    guess: Ellipse  # around the gas and those rows

    @property
    def share(self) -> float:
        """How much of the guess is unexplained gas."""
        return min(self.gas.area / (np.pi / 4 * self.guess[MAJOR] * self.guess[MINOR]), 1.0)

    @property
    def enclosure(self) -> Ellipse:
        """An ellipse that holds all of the gas, and little else."""
        x, y, major, minor, angle = fitted = merged(np.empty((0, 5)), _corners(self.gas))
        reach = radial_position(np.array([fitted]), *self.gas.centres.T[:, None]).max()
        return ellipse_of([x, y, major * reach, minor * reach, angle])


def spots_in(state: State, position: int, batch: Batch, rows: pd.DataFrame) -> list[Spot]:
    """Largest first. `batch` and `rows` are those of this one picture."""
    if batch.read.empty:
        return []
    gas = gas_in(batch.read.iloc[0], state.sampling.region)
    gas = state.edited(position, batch.rows[list(COLUMNS)].to_numpy()).unexplained(gas)
    ellipses = rows[list(ELLIPSE_COLUMNS)].to_numpy()
    unjudged = (~rows["reason"].isin(NO_BUBBLE) & (rows["edit"] == "")).to_numpy()
    spots = []
    for spot in gas.spots():
        middle, half = spot.centres.mean(axis=0), np.ptp(spot.centres, axis=0)
        reach = ellipses[:, [MAJOR]] / 2 + half + _BESIDE_CELLS * spot.cell_px
        near = np.flatnonzero(unjudged & (abs(ellipses[:, [X, Y]] - middle) <= reach).all(axis=1))
        cells = spot.near(ellipses[near], _BESIDE_CELLS).sum(axis=1)
        beside = near[cells * spot.cell_px >= _BESIDE_SHARE * np.pi * diameter(ellipses[near])]
        spots.append(Spot(spot, beside, merged(ellipses[beside], _corners(spot))))
    return spots


def guessed_rows(spots: list[Spot], batch: Batch, sampling: sizing.Sampling) -> pd.DataFrame:
    """The guesses as selected rows of their picture."""
    guesses = np.reshape([spot.guess for spot in spots], (-1, len(ELLIPSE_COLUMNS)))
    rows = pd.DataFrame(guesses, columns=list(ELLIPSE_COLUMNS))
    rows = rows.assign(
        frame=batch.frames["frame"].iloc[0], score=1.0, blur=np.nan, outline_seen=1.0
    )
    rows["edit"] = "added"
    return sizing.select(sampling.measured(rows), batch.read, sampling)


def _corners(gas: UnexplainedGas) -> Floats:
    return np.asarray(gas.centres[:, None] + gas.cell_px * _CORNERS).reshape(-1, 2)
