"""The edge network, which places the outline on each ray and says how sure it is, and its loss."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

from bubblevision.detection.edges import LOG_ERROR, LOG_SIGMA, LOGIT, OFFSET, READINGS
from bubblevision.detection.rays import FEATURES, RAYS, TURNS

# The columns of a target. The offset is NaN where there is no bubble, and the finder's odds for a
# start that the finder did not give.
TRUE_OFFSET, TRUE_LOG_SIGMA, IS_BUBBLE, FINDER_LOG_ODDS = range(4)

_LOST_STEPS = 4  # the error that is due where there is no bubble
_WIDTH, _NARROW = 48, 16
_APART = torch.tensor((np.arange(RAYS) - np.arange(RAYS)[:, None]) % RAYS)


class _Exchange(nn.Module):
    """Lets each ray hear the others, through four weightings that depend only on their distance."""

    def __init__(self, reach: int) -> None:
        super().__init__()
        # To begin with: a neighbour on each side, and what a shift or a stretch would cause.
        sides = np.eye(RAYS)[[reach, -reach]]
        waves = np.cos(np.outer([1, 2], TURNS)) * 2 / RAYS
        self.weightings = nn.Parameter(torch.tensor(np.vstack([sides, waves]).ravel()).float())
        self.narrow, self.widen = nn.Linear(_WIDTH, _NARROW), nn.Linear(4 * _NARROW, _WIDTH)
        self.own = nn.Linear(_WIDTH, _WIDTH, bias=False)

    def forward(self, x: Tensor) -> Tensor:
        mixing = self.weightings.view(4, RAYS)[:, _APART].transpose(0, 1).reshape(-1, RAYS)
        heard = mixing @ self.narrow(x).reshape(-1, RAYS, _NARROW)
        return x + F.relu(self.own(x) + self.widen(heard.reshape(-1, 4 * _NARROW)))


class Edge(nn.Module):
    """Each ray is read with its neighbours, the whole bubble's look, and the others' ellipse."""

    def __init__(self) -> None:
        super().__init__()
        self.read = nn.Sequential(
            nn.Linear(FEATURES, 64), nn.ReLU(), nn.Linear(64, _WIDTH), nn.ReLU()
        )
        self.near, self.far = _Exchange(1), _Exchange(2)
        self.whole = nn.Sequential(nn.Linear(_WIDTH, 96), nn.ReLU(), nn.Linear(96, _WIDTH))
        self.last = nn.Linear(_WIDTH, _WIDTH)
        self.judge = nn.Sequential(nn.Linear(_WIDTH, 64), nn.ReLU())
        self.head, self.logit_head = nn.Linear(_WIDTH, LOGIT), nn.Linear(64, READINGS - LOGIT)

    def forward(self, profiles: Tensor) -> Tensor:
        x = self.near(self.read(profiles.reshape(-1, FEATURES))).reshape(-1, RAYS, _WIDTH)
        x = x + self.whole(x.mean(dim=1, keepdim=True))
        x = F.relu(self.last(self.far(x.reshape(-1, _WIDTH)))).reshape(-1, RAYS, _WIDTH)
        with torch.autocast("cpu", enabled=False):
            x = x.float()
            logit = self.logit_head(self.judge(x.mean(dim=1, keepdim=True)))
            return torch.cat([self.head(x), logit.expand(-1, RAYS, -1)], dim=2)


def losses(reading: Tensor, targets: Tensor) -> Tensor:
    """Each ray's Laplace likelihood, the sure rays' mean errors of offset and blur, the logit."""
    miss = reading[..., OFFSET] - targets[..., TRUE_OFFSET].nan_to_num()
    log_error = reading[..., LOG_ERROR].clamp(min=-3)
    likelihood = (miss.abs() + _LOST_STEPS * targets[..., TRUE_OFFSET].isnan()) * torch.exp(
        -log_error
    ) + log_error
    weight = 1 / (torch.exp(2 * log_error.detach()) + 0.1)
    share = weight / weight.sum(dim=1, keepdim=True)
    size = (miss * share).sum(dim=1).abs() * weight.mean(dim=1).sqrt()
    blur = ((reading[..., LOG_SIGMA] - targets[..., TRUE_LOG_SIGMA]) * share).sum(dim=1).abs()
    is_bubble, log_odds = targets[:, 0, IS_BUBBLE], targets[:, 0, FINDER_LOG_ODDS]
    logit = F.binary_cross_entropy_with_logits(
        log_odds.nan_to_num() + reading[:, 0, LOGIT], is_bubble, log_odds.isfinite().float()
    )
    return torch.stack([likelihood.mean(), 2 * size.mean(), (blur * is_bubble).mean(), 2 * logit])
