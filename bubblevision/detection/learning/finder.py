"""The finding network, which describes a bubble for each 4 x 4 cell, and its loss."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

from bubblevision.detection import network as net
from bubblevision.detection.learning.targets import (
    BLUR_WEIGHT,
    CLEAR_WEIGHT,
    GAS_WEIGHT,
    HEAT_WEIGHT,
    SHAPE_WEIGHT,
)
from bubblevision.detection.runtime import WEIGHTS

FLOAT_WEIGHTS = WEIGHTS / "finder.npz"  # those that the shipped 8-bit finder was made from

_RARE = -3.5  # logit of the share of cells that hold a centre
# Offsets, log radius and stretch, by how much each moves the outline.
_SHAPE = slice(net.OFFSET_X, net.LOG_BLUR)
_SHAPE_SCALES = torch.tensor([0.8, 0.8, 1.8, 0.6, 0.6])
_BLUR_SCALE = 0.3
_CELLS_PER_BUBBLE = 64  # in an average tile


def _conv(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, size, stride, (size - stride + 1) // 2, bias=False),
        nn.BatchNorm2d(outputs, momentum=0.02),
    )


class Finder(nn.Module):
    """Widths are multiples of 8, the block that ONNX Runtime's fast convolutions work in."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = _conv(1, 32, 8, 4)
        self.at4 = _conv(32, 32)
        self.to8, self.at8, self.again8 = _conv(32, 64, 3, 2), _conv(64, 64), _conv(64, 64)
        self.to16, self.at16, self.again16 = _conv(64, 96, 3, 2), _conv(96, 96), _conv(96, 96)
        self.from16, self.up8 = _conv(96, 64, 1), _conv(64, 64)
        self.from8, self.up4 = _conv(64, 32, 1), _conv(32, 32)
        self.head = nn.Conv2d(32, net.CHANNELS, 1)
        assert self.head.bias is not None
        with torch.no_grad():
            self.head.weight *= 0.1
            self.head.bias.zero_()
            self.head.bias[net.HEAT] = _RARE
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, picture: Tensor) -> Tensor:
        picture = picture.contiguous(memory_format=torch.channels_last)
        x4 = F.relu_(self.at4(F.relu_(self.stem(picture))))
        x8 = F.relu_(self.to8(x4))
        x8 = F.relu_(self.again8(F.relu_(self.at8(x8))) + x8)
        x16 = F.relu_(self.to16(x8))
        x16 = F.relu_(self.again16(F.relu_(self.at16(x16))) + x16)
        x8 = F.relu_(self.up8(x8 + F.interpolate(self.from16(x16), scale_factor=2)))
        x4 = F.relu_(self.up4(x4 + F.interpolate(self.from8(x8), scale_factor=2)))
        cells: Tensor = self.head(x4)
        return cells


def load_finder(path: Path = FLOAT_WEIGHTS) -> Finder:
    """A finder with the weights that `save_finder` wrote; by default the shipped ones."""
    model = Finder()
    with np.load(path, allow_pickle=False) as arrays:
        model.load_state_dict({name: torch.from_numpy(values) for name, values in arrays.items()})
    return model


def save_finder(model: Finder, path: Path) -> None:
    np.savez(path, **{name: values.numpy() for name, values in model.state_dict().items()})


def losses(cells: Tensor, target: Tensor, strictness: float = 1.0) -> Tensor:
    """Losses of heat, shape, gas and clear gas. `strictness` makes a poor ellipse score low."""
    cells = cells.float()
    own = target[:, SHAPE_WEIGHT] > 0
    said, true = (values.permute(0, 2, 3, 1)[own] for values in (cells, target))
    miss = (said[:, _SHAPE] - true[:, _SHAPE]) * _SHAPE_SCALES
    blur = (said[:, net.LOG_BLUR] - true[:, net.LOG_BLUR]).abs() * _BLUR_SCALE
    shape = (miss.abs().sum(dim=1) * true[:, SHAPE_WEIGHT] + blur * true[:, BLUR_WEIGHT]).sum()
    heat = target[:, net.HEAT].clone()
    # A miss of 0.6 is about where the overlap with the true ellipse falls to a half.
    # The overlap of long ellipses bears more.
    tolerance = 0.6 + 0.2 * true[:, [net.STRETCH_COS, net.STRETCH_SIN]].norm(dim=1)
    too_far = torch.sigmoid((miss.detach().norm(dim=1) - tolerance) * 10)
    heat[own] *= 1 - strictness * too_far
    cross_entropy = F.binary_cross_entropy_with_logits
    found = cross_entropy(cells[:, net.HEAT], heat, target[:, HEAT_WEIGHT])
    gas = cross_entropy(cells[:, net.GAS], target[:, net.GAS], target[:, GAS_WEIGHT])
    clear = cross_entropy(cells[:, net.CLEAR], target[:, net.CLEAR], target[:, CLEAR_WEIGHT])
    shape = shape / own.numel()
    return torch.stack(
        [0.45 * _CELLS_PER_BUBBLE * found, 2 * _CELLS_PER_BUBBLE * shape, gas, 3 * clear]
    )
