"""Writes a network as the ONNX file that ships."""

from pathlib import Path

import torch
from torch import Tensor, nn


def export(model: nn.Module, example: Tensor, free_axes: list[int], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    torch.onnx.export(
        model.eval(),
        (example,),
        path,
        input_names=["input"],
        output_names=["output"],
        dynamic_axes={end: {k: f"{end}_{k}" for k in free_axes} for end in ("input", "output")},
        opset_version=17,
        dynamo=False,
    )
