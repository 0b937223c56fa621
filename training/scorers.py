"""The two small networks that give the final scores, and the pictures that they learn from."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np
import torch
from torch import Tensor, nn

from bubblevision.common.vocabulary import Floats
from bubblevision.detection.ellipses import SCORE, SEEN, Plane, diameter
from bubblevision.detection.learning.tiles import truth_of
from bubblevision.detection.lobed import Blob
from bubblevision.detection.scores import COVERED, GRAIN
from bubblevision.simulation.chance import log_uniform
from bubblevision.simulation.scenes import random_scene
from training.examples import hard_scene, unlikeness_table
from training.solid_scenes import solid_scene

_PICTURE_PX = 384
_WIDTH = 32
_MOST_CHANGE = 3.5  # of a logit, so that only grain can reject a bubble that is plainly seen
_USUAL_WEIGHT = 10  # of all the bubbles in a picture; a crowd gets little more
_MOST_UNLIKENESS = (12, 40), (2.2, 1.1)  # by diameter; of a speck, only the count matters
_GRAIN_WEIGHT = 4  # real grain is often coarser than simulated grain, and comes by the thousand
_SOME_GRAIN = 0.6  # a few bright bubbles in a dark window give this much
_CROWD = 30
_LEAST_GAIN = 0.1  # in `unlikeness`, by which a blob must fit better than the best ellipse


class Examples(NamedTuple):
    features: Floats
    is_bubble: Floats
    weight: Floats


class Scorer(nn.Module):
    """A logistic regression, with one hidden layer beside it for what depends on two inputs.

    With `prior` weights of the first features, it makes a bounded correction to their sum.
    """

    def __init__(self, features: int, prior: Sequence[float]) -> None:
        super().__init__()
        self.prior = torch.tensor([*prior, *[0.0] * (features - len(prior))])[:, None]
        self.features, self.corrects = features, bool(prior)
        self.hidden = nn.Sequential(nn.Linear(features, _WIDTH), nn.Tanh())
        self.head = nn.Linear(features + _WIDTH, 1)

    def forward(self, features: Tensor) -> Tensor:
        logits: Tensor = self.head(torch.cat([features, self.hidden(features)], dim=1))
        if not self.corrects:
            return logits
        most = _MOST_CHANGE + 3 * (features[:, GRAIN:] - _SOME_GRAIN).relu().square()
        return features @ self.prior + most * torch.tanh(logits / most)

    def penalty(self) -> Tensor:
        """Small weights carry over better from simulated pictures to real ones."""
        return torch.stack([p.square().sum() for p in self.parameters() if p.ndim > 1]).sum()


def photo(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """An 8-bit picture, and its bubbles that show. A row of NaN ends them."""
    shape = (_PICTURE_PX, _PICTURE_PX)
    kind = [random_scene, hard_scene, solid_scene][rng.choice(3, p=[0.45, 0.52, 0.03])]
    scene = kind(rng, shape, zoom=log_uniform(rng, 1, 4.5))
    picture = scene.picture / max(scene.picture.max(), 0.3)
    noise = log_uniform(rng, 0.002, 0.03) * np.sqrt(picture + 0.05)
    picture = cv2.GaussianBlur(picture, (0, 0), rng.uniform(0.1, 0.8))
    picture = (picture + noise * rng.standard_normal(shape)).clip(0, 1)
    picture = np.rint(255 * picture ** np.exp(rng.normal(0, 0.3))).astype(np.uint8)
    truth = truth_of(scene)[0][np.array(scene.visible) > 0.5]
    return picture[None], np.vstack([truth, np.full(5, np.nan)])


def photos_in(pictures: np.ndarray, truths: np.ndarray) -> Iterator[tuple[Plane, Floats]]:
    ends = np.flatnonzero(np.isnan(truths[:, 0])) + 1
    for picture, truth in zip(pictures, np.split(truths, ends[:-1]), strict=True):
        yield picture.astype(np.float32), truth[:-1]


def of_ellipses(
    rows: Floats, features: Floats, truth: Floats, rng: np.random.Generator
) -> Examples:
    """An ellipse is right if it is like a bubble, and no other ellipse is more like that one."""
    table = unlikeness_table(rows, truth)
    best = table == table.min(axis=0)
    distance = np.where(best, table, np.inf).min(axis=1, initial=np.inf)
    size = diameter(rows)
    right = np.clip(2 * (np.interp(size, *_MOST_UNLIKENESS) - distance), 0, 1)
    # What lies behind others and shows no outline is left to the correction for hidden bubbles.
    hidden = features[:, COVERED] / 2 * np.clip(1 - 2 * rows[:, SEEN], 0, 1)
    # Large bubbles decide d32, and false ones matter most in a picture with few true ones.
    weight = np.clip(size / 25, 0.3, 3)
    weight /= max(weight @ right / _USUAL_WEIGHT, 1) ** 0.7
    weight *= 1 + _GRAIN_WEIGHT * features[:, GRAIN].clip(0) * (1 - right)
    drawn = rng.random(len(rows)) < weight
    # Bare grain looks like packed bubbles, and would teach it to reject whole pictures of those.
    sure = rows[:, SCORE] ** 4 * size**2
    drawn &= len(rows) < _CROWD or sure @ right > sure.sum() / 2
    return Examples(features[drawn], (right * (1 - hidden))[drawn], np.maximum(weight[drawn], 1))


def of_blobs(blobs: list[Blob], rows: Floats, truth: Floats) -> Examples:
    """A blob is right if it is like a bubble, and clearly more so than any accepted ellipse."""
    table = unlikeness_table(np.array([blob.row for blob in blobs]), truth)
    others = unlikeness_table(rows[rows[:, SCORE] >= 0.5], truth).min(axis=0, initial=np.inf)
    distance = np.where(table + _LEAST_GAIN < others, table, np.inf).min(axis=1, initial=np.inf)
    features = np.array([blob.features for blob in blobs])
    # One false blob would ruin d32, so only those with a sharp edge all round are to be taken.
    outlined = np.interp([blob.row[SEEN] for blob in blobs], (0.6, 0.9), (0, 1))
    right = np.clip(1.5 - distance, 0, 1) * outlined
    return Examples(features, right, 1 + right)  # a slug that is missed leaves false lobes too


def fitted(examples: list[Examples], decay: float, prior: Sequence[float] = ()) -> Scorer:
    features, is_bubble, weight = (
        torch.from_numpy(np.concatenate(part)).float() for part in zip(*examples, strict=True)
    )
    model = Scorer(features.shape[1], prior)
    optimiser = torch.optim.LBFGS(model.parameters(), max_iter=300, line_search_fn="strong_wolfe")

    def loss() -> Tensor:
        model.zero_grad()
        error = nn.functional.binary_cross_entropy_with_logits(
            model(features)[:, 0], is_bubble, weight / weight.mean()
        )
        total = error + decay * model.penalty()
        total.backward()  # type: ignore[no-untyped-call]
        return total

    optimiser.step(loss)  # type: ignore[no-untyped-call]
    print(f"scorer: {loss().item():.4f} on {len(features):,} examples", flush=True)
    return model
