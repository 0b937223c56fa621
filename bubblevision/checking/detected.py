"""What the detector alone found in a run: the sums that the patches then correct.

Edits are left out of it, since the user does not make them at random. So is the weight for hidden
bubbles, since the patches show those bubbles themselves.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bubblevision import sizing
from bubblevision.checking.patches import Area
from bubblevision.sizing.regions import by_shape, window
from bubblevision.sizing.selection import centred, true_size
from bubblevision.vocabulary import GROWING, STUCK, Floats

# Sums are kept of w d^0 to w d^3, and then of w^2 d^0 to w^2 d^6 for their sampling variances.
POWERS, SQUARES = 4, 7
SUMS = POWERS + SQUARES

# Where errors are expected: in proportion to area, to the number of bubbles, to the gas, and above
# all to the volume of doubtful detections, which is what a missed slug leaves behind.
RISKS = AREA, NUMBER, GAS, DOUBT = range(4)
_SURE_DOUBT = 0.15  # even a sure detection with its whole outline seen may be wrong
_UNKNOWN_SEEN = 0.5
_MAX_BORDER_WEIGHT = 10.0
_SAME_PLACE_PX = 0.02


class Pictures(NamedTuple):
    """Some pictures of a run with their detections, from `weighed`.

    `frames` has `frame`, `source`, `index`, `content`, `width`, `height`, `cover` and
    `unexplained`.
    """

    frames: pd.DataFrame
    rows: pd.DataFrame


def weighed(rows: pd.DataFrame, frames: pd.DataFrame, sampling: sizing.Sampling) -> pd.DataFrame:
    """Ellipses selected by the run's limits, with their `size` and `weight`."""
    sampling = replace(sampling, correct_hidden=False)
    rows = sizing.weigh(sizing.select(rows, frames, sampling), frames, sampling)
    return rows.assign(size=true_size(rows, sampling))


def without_attached(rows: pd.DataFrame, tracked: pd.DataFrame) -> pd.DataFrame:
    """`rows` with those rejected that tracking found to be stuck or growing."""
    from scipy.spatial import KDTree

    attached = tracked[tracked["reason"].isin((STUCK, GROWING))]
    if attached.empty or rows.empty:
        return rows
    place = ["frame", "x_px", "y_px"]
    distance, _ = KDTree(attached[place].to_numpy(float)).query(rows[place].to_numpy(float))
    same = distance < _SAME_PLACE_PX
    return rows.assign(
        accepted=rows["accepted"] & ~same,
        reason=rows["reason"].astype(str).mask(same, STUCK),
        weight=rows["weight"].mask(same, 0.0),
    )


def terms(size: Floats, weight: Floats) -> Floats:
    """What each bubble adds to the sums."""
    powers = size[:, None] ** np.arange(SQUARES)
    return np.hstack([weight[:, None] * powers[:, :POWERS], weight[:, None] ** 2 * powers])


def risks_of_rows(rows: pd.DataFrame) -> Floats:
    """What each detection adds to the risks, a rejected one too."""
    size, score = rows["size"].to_numpy(float), rows["score"].fillna(1.0).to_numpy(float)
    seen = rows["outline_seen"].fillna(_UNKNOWN_SEEN).to_numpy(float)
    border = np.minimum(rows["weight_border"].to_numpy(float), _MAX_BORDER_WEIGHT)
    risks = np.zeros((len(rows), len(RISKS)))
    risks[:, NUMBER] = score
    risks[:, GAS] = score * np.pi / 4 * size**2
    risks[:, DOUBT] = score * border * size**3 * (1 + _SURE_DOUBT - seen * score) ** 2
    # What the limits leave out on purpose cannot put the figures wrong.
    matters = ~rows["reason"].isin((STUCK, sizing.TOO_SMALL)).to_numpy(bool)
    return risks * matters[:, None]


def risks_per_pixel(frames: pd.DataFrame) -> Floats:
    """What each pixel of a picture adds to the risks. Unexplained gas may be anywhere in it."""
    risks = np.zeros((len(frames), len(RISKS)))
    risks[:, AREA] = 1
    risks[:, GAS] = np.nan_to_num((frames["cover"] * frames["unexplained"]).to_numpy(float))
    return risks


def in_region(pictures: Pictures, sampling: sizing.Sampling) -> pd.DataFrame:
    return pictures.rows[centred(pictures.rows, pictures.frames, sampling)]


@dataclass
class Detected:
    """Sums over all pictures, and the rows of those pictures that hold one of `areas`."""

    sampling: sizing.Sampling
    areas: Iterable[tuple[str, Area]] = ()  # each with the name that its file had
    pictures: int = 0
    sums: Floats = field(default_factory=lambda: np.zeros(SUMS))
    plain_sums: Floats = field(default_factory=lambda: np.zeros(SUMS))  # with edits and all weights
    risks: Floats = field(default_factory=lambda: np.zeros(len(RISKS)))

    def __post_init__(self) -> None:
        self._wanted: dict[tuple[str, int], set[str]] = {}
        for source, area in self.areas:
            self._wanted.setdefault((area.content, area.index), set()).add(source)
        self._kept: dict[tuple[str, str, int], Pictures] = {}

    @property
    def area(self) -> float:
        """The pixels in the region, over all pictures."""
        return float(self.risks[AREA])

    def add(self, pictures: Pictures, finished: pd.DataFrame) -> None:
        """`finished` are the same pictures' rows of bubbles.csv."""
        frames, rows = pictures
        self.pictures += len(frames)
        self.sums += terms(rows["size"].to_numpy(float), rows["weight"].to_numpy(float)).sum(axis=0)
        plain = terms(true_size(finished, self.sampling), finished["weight"].to_numpy(float))
        self.plain_sums += plain.sum(axis=0)
        self.risks += risks_of_rows(in_region(pictures, self.sampling)).sum(axis=0)
        per_pixel = risks_per_pixel(frames)
        for shape, _, its_frames in by_shape(rows, frames):
            area = window(self.sampling.region, shape).area
            self.risks += area * per_pixel[its_frames].sum(axis=0)
        named = zip(frames["source"], frames["content"], frames["index"], strict=True)
        for place, (source, content, index) in enumerate(named):
            for earlier in self._wanted.get((content, index), ()):
                # A file that was renamed is known by its content; among copies, the name decides.
                if earlier == source or (earlier, content, index) not in self._kept:
                    frame = frames.iloc[[place]]
                    its_rows = rows[rows["frame"] == frame["frame"].iloc[0]]
                    self._kept[earlier, content, index] = Pictures(frame, its_rows)

    def picture_of(self, source: str, area: Area) -> Pictures | None:
        """The picture that holds one of `areas`; None if it is not in the run."""
        return self._kept.get((source, area.content, area.index))

    def shares(self, risks: Floats, mix: Floats) -> Floats:
        """The shares of the run's risk that some parts of it hold, for a `mix` of the risks."""
        mix = np.where(self.risks > 0, mix, 0)
        shares: Floats = risks @ (mix / mix.sum() / np.where(self.risks > 0, self.risks, 1))
        return shares
