"""What the detector alone found in a run: the sums that the patches then correct.

Edits are left out of it, since the user does not make them at random. So is the weight for hidden
bubbles, since the patches show those bubbles themselves.
"""

from collections.abc import Container
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bubblevision.common.outlines import Outlines, of_ellipses
from bubblevision.common.vocabulary import (
    AT_BORDER,
    ATTACHED,
    ELLIPSE_COLUMNS,
    TOO_SMALL,
    Floats,
)
from bubblevision.measuring import sizing
from bubblevision.measuring.camera.scatter import excess
from bubblevision.measuring.checking.patches import Marked
from bubblevision.measuring.sizing.regions import by_shape, window
from bubblevision.measuring.sizing.selection import centred

# Sums are kept of w d^0 to w d^3, and then of w^2 d^0 to w^2 d^6 for their sampling variances.
POWERS, SQUARES = 4, 7
SUMS = POWERS + SQUARES

# Where errors are expected: in proportion to area, to the number of bubbles, to the gas, and above
# all to the volume of doubtful detections, which is what a missed slug leaves behind.
RISKS = AREA, NUMBER, GAS, UNCERTAIN = range(4)
_LEAST_RISK = 0.15  # even a sure detection with its whole outline seen may be wrong
_UNKNOWN_SEEN = 0.5
_MAX_BORDER_WEIGHT = 10.0


class Pictures(NamedTuple):
    """Some pictures of a run with their detections, from `as_detected`.

    `frames` has `frame`, `source`, `index`, `content`, `width`, `height`, `cover` and
    `unexplained`.
    """

    frames: pd.DataFrame
    rows: pd.DataFrame

    @property
    def shape(self) -> tuple[int, int]:
        """Of the first picture."""
        return int(self.frames["height"].iloc[0]), int(self.frames["width"].iloc[0])


def as_detected(rows: pd.DataFrame, sampling: sizing.Sampling) -> pd.DataFrame:
    """Measured rows with `size_px`, and a `weight` that makes up for no hidden bubble."""
    weight = rows["weight"] / rows["weight_hidden"]
    return rows.assign(size_px=sampling.in_pixels(rows), weight=weight)


def as_drawn(
    ellipses: Floats,
    numbers: ArrayLike,
    frames: pd.DataFrame,
    sampling: sizing.Sampling,
    outlines: Outlines | None = None,
) -> pd.DataFrame:
    """The same for a person's ellipses, in the frames with these `numbers`.

    They are held to the limits of size, frame and region, as detections are.
    """
    rows = pd.DataFrame(ellipses.reshape(-1, 5), columns=list(ELLIPSE_COLUMNS))
    own = of_ellipses(len(rows)) if outlines is None else outlines
    rows = sampling.measured(rows.assign(frame=numbers, score=1.0, blur=np.nan, outline=own))
    rows = sizing.select(rows, frames, sampling)
    rows = sizing.weigh(rows, frames, replace(sampling, correct_hidden=False))
    return as_detected(rows, sampling)


def terms(d: Floats, weight: Floats, scatter: Floats | None = None) -> Floats:
    """What each bubble adds to the sums. `scatter` is its `width_scatter` behind a round wall."""
    powers = d[:, None] ** np.arange(SQUARES)
    if scatter is not None and scatter.any():
        powers /= np.column_stack([excess(scatter, power) for power in range(SQUARES)])
    return np.hstack([weight[:, None] * powers[:, :POWERS], weight[:, None] ** 2 * powers])


def risks_of_rows(rows: pd.DataFrame) -> Floats:
    """What each detection adds to the risks, a rejected one too."""
    size, score = rows["size_px"].to_numpy(float), rows["score"].fillna(1.0).to_numpy(float)
    seen = rows["outline_seen"].fillna(_UNKNOWN_SEEN).to_numpy(float)
    border = np.clip(rows["weight_border"].to_numpy(float), 1, _MAX_BORDER_WEIGHT)
    border[rows["reason"].isin(AT_BORDER).to_numpy(bool)] = 1
    risks = np.zeros((len(rows), len(RISKS)))
    risks[:, NUMBER] = score
    risks[:, GAS] = score * np.pi / 4 * size**2
    risks[:, UNCERTAIN] = score * border * size**3 * (1 + _LEAST_RISK - seen * score) ** 2
    # What the limits leave out on purpose cannot put the figures wrong.
    matters = ~rows["reason"].isin((*ATTACHED, TOO_SMALL)).to_numpy(bool)
    risks[~matters] = 0
    return risks


def risks_per_pixel(frames: pd.DataFrame) -> Floats:
    """What each pixel of a picture adds to the risks. Unexplained gas may be anywhere in it."""
    risks = np.zeros((len(frames), len(RISKS)))
    risks[:, AREA] = 1
    risks[:, GAS] = np.nan_to_num((frames["cover"] * frames["unexplained"]).to_numpy(float))
    return risks


def in_region(pictures: Pictures, sampling: sizing.Sampling) -> pd.DataFrame:
    return pictures.rows[centred(pictures.rows, pictures.frames, sampling)]


class Detected:
    """Sums over all pictures, and the rows of those pictures that hold a marked area."""

    def __init__(self, sampling: sizing.Sampling) -> None:
        self.sampling = sampling
        self.pictures = 0
        self.sums = np.zeros(SUMS)
        self.risks = np.zeros(len(RISKS))
        self._kept: dict[tuple[str, int], dict[str, Pictures]] = {}

    @property
    def area(self) -> float:
        """The pixels in the region, over all pictures."""
        return float(self.risks[AREA])

    def add(self, pictures: Pictures) -> None:
        frames, rows = pictures
        self.pictures += len(frames)
        self.sums += terms(*rows[["d", "weight", "width_scatter"]].to_numpy(float).T).sum(axis=0)
        self.risks += risks_of_rows(in_region(pictures, self.sampling)).sum(axis=0)
        per_pixel = risks_per_pixel(frames)
        for shape, _, its_frames in by_shape(rows, frames):
            area = window(self.sampling.region, shape).area
            self.risks += area * per_pixel[its_frames].sum(axis=0)

    def keep(self, pictures: Pictures, wanted: Container[tuple[str, int]]) -> None:
        """Remember those pictures whose `content` and `index` are wanted."""
        frames, rows = pictures
        named = zip(frames["source"], frames["content"], frames["index"], strict=True)
        for place, (source, content, index) in enumerate(named):
            if (content, index) in wanted:
                frame = frames.iloc[[place]]
                its_rows = rows[rows["frame"] == frame["frame"].iloc[0]]
                self._kept.setdefault((content, index), {})[source] = Pictures(frame, its_rows)

    def picture_of(self, marked: Marked) -> Pictures | None:
        """None if it is not in the run. A file is known by its bytes, and among copies by name."""
        copies = self._kept.get((marked.content, marked.index), {})
        return copies.get(marked.source) or next(iter(copies.values()), None)

    def shares(self, risks: Floats, mix: Floats) -> Floats:
        """The shares of the run's risk that some parts of it hold, for a `mix` of the risks."""
        mix = np.where(self.risks > 0, mix, 0)
        shares: Floats = risks @ (mix / mix.sum() / np.where(self.risks > 0, self.risks, 1))
        return shares
