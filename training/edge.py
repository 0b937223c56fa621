"""The edge network, which places the outline on each ray and says how sure it is, and its loss."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from bubblevision.detection.rays import FEATURES, RAYS, TURNS

_WIDTH, _NARROW = 40, 12
# These keep of a signal round the outline what a shift of the ellipse, and a stretch, would cause.
_APART = torch.tensor(TURNS[:, None] - TURNS, dtype=torch.float32)
_WAVES = [torch.cos(order * _APART) * (2 / RAYS) for order in (1, 2)]


class Edge(nn.Module):
    """Each ray is read with its neighbours, the whole bubble's look, and the others' ellipse."""

    def __init__(self) -> None:
        super().__init__()
        self.read, self.condense = nn.Linear(FEATURES, 64), nn.Linear(64, _WIDTH)
        self.whole = nn.Sequential(nn.Linear(_WIDTH, 64), nn.ReLU(), nn.Linear(64, _WIDTH))
        self.near, self.far = nn.Linear(3 * _WIDTH, _WIDTH), nn.Linear(3 * _WIDTH, _WIDTH)
        self.narrow, self.widen = nn.Linear(_WIDTH, _NARROW), nn.Linear(5 * _NARROW, _WIDTH)
        self.last, self.head = nn.Linear(_WIDTH, _WIDTH), nn.Linear(_WIDTH, 3)

    def forward(self, profiles: Tensor) -> Tensor:
        x = F.relu(self.condense(F.relu(self.read(profiles))))
        x = x + F.relu(self.near(_with_neighbours(x, 1)))
        x = x + F.relu(self.far(_with_neighbours(x, 2)) + self.whole(x.mean(dim=1, keepdim=True)))
        few = self.narrow(x)
        around = torch.cat([_with_neighbours(few, 1), *(wave @ few for wave in _WAVES)], dim=2)
        x = x + F.relu(self.widen(around))
        reading: Tensor = self.head(x + F.relu(self.last(x)))
        return reading


def _with_neighbours(x: Tensor, distance: int) -> Tensor:
    return torch.cat([x.roll(distance, 1), x, x.roll(-distance, 1)], dim=2)


def losses(reading: Tensor, targets: Tensor) -> Tensor:
    """Laplace likelihood of each ray, and the errors of the sure rays' mean offset and blur."""
    miss, log_doubt = reading[..., 0] - targets[..., 0], reading[..., 1].clamp(min=-3)
    likelihood = miss.abs() * torch.exp(-log_doubt) + log_doubt
    weight = 1 / (torch.exp(2 * log_doubt.detach()) + 0.1)
    size = ((miss * weight).sum(dim=1) / weight.sum(dim=1)).abs() * weight.mean(dim=1).sqrt()
    blur = ((reading[..., 2] - targets[..., 1]) * weight).sum(dim=1) / weight.sum(dim=1)
    return torch.stack([likelihood.mean(), 2 * size.mean(), 0.5 * blur.abs().mean()])
