"""Scores tracks against the truth of simulated footage."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from bubblevision.common.vocabulary import Indices

# A detection is a true bubble's if their centres are within this many diameters, and their
# diameters within this factor.
MAX_OFFSET = 0.35
MAX_SIZE_RATIO = 1.5
# A true bubble should have a track if it is whole in this many frames.
MIN_WHOLE_FRAMES = 3


class TrackingScore(NamedTuple):
    """`identity_f1` is Ristani's IDF1, over bubbles that the frame does not cut."""

    tracks: int
    bubbles: int
    identity_f1: float
    velocity_error: float  # median, relative
    detection_f1: float  # what identity_f1 would be if every link were right


def score(rows: pd.DataFrame, tracks: pd.DataFrame, truth: pd.DataFrame) -> TrackingScore:
    """Compare the tables of bubbles and of tracks with the frames of `Footage.frames`."""
    rows, truth = rows[rows["accepted"]].reset_index(drop=True), truth.reset_index(drop=True)
    tracks = tracks[tracks["accepted"]].set_index("track")
    found, true = _match(rows, truth)
    pairs = pd.DataFrame(
        {
            "track": rows["track"].array[found],
            "bubble": truth["bubble"].to_numpy()[true],
            "whole": truth["whole"].to_numpy()[true],
        }
    )
    # A bubble that grazes the edge may be called whole or cut; neither is an error of identity.
    detections = len(rows) - (~pairs["whole"]).sum()
    together = pairs[pairs["whole"]].groupby(["track", "bubble"]).size().unstack(fill_value=0)
    frames = together.to_numpy()
    right = frames[linear_sum_assignment(frames, maximize=True)].sum()

    speed = truth.groupby("bubble")["rise_velocity_m_s"].first()
    followed = together.idxmax(axis=1).map(speed).reindex(tracks.index)
    # A track that follows no bubble counts as wholly wrong.
    error = (tracks["rise_velocity_m_s"] / followed - 1).abs().fillna(1)
    return TrackingScore(
        tracks=len(tracks),
        bubbles=int((truth.groupby("bubble")["whole"].sum() >= MIN_WHOLE_FRAMES).sum()),
        identity_f1=float(2 * right / (detections + truth["whole"].sum())),
        velocity_error=float(error.median()),
        detection_f1=float(2 * pairs["whole"].sum() / (detections + truth["whole"].sum())),
    )


def _match(rows: pd.DataFrame, truth: pd.DataFrame) -> tuple[Indices, Indices]:
    names = ["x_px", "y_px", "d_px"]
    measured, exact = rows[names].to_numpy(), truth[names].to_numpy()
    true_rows = truth.groupby("frame").indices
    found, true = [], []
    for frame, here in rows.groupby("frame").indices.items():
        there = true_rows.get(frame, here[:0])
        a, b = measured[here, None], exact[there]
        offset = np.linalg.norm(a[..., :2] - b[:, :2], axis=2) / b[:, 2] / MAX_OFFSET
        misfit = np.abs(np.log(a[..., 2] / b[:, 2])) / np.log(MAX_SIZE_RATIO)
        gain = np.where((offset < 1) & (misfit < 1), 3 - offset - misfit, 0)
        i, j = linear_sum_assignment(gain, maximize=True)
        found.append(here[i[gain[i, j] > 0]])
        true.append(there[j[gain[i, j] > 0]])
    return np.concatenate(found), np.concatenate(true)
