"""Writes a network as the ONNX file that ships."""

from pathlib import Path

import numpy as np
import onnx
import torch
from onnxruntime import quantization
from torch import Tensor, nn


def export(model: nn.Module, example: Tensor, free_axes: list[int], path: Path) -> None:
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


class _Examples(quantization.CalibrationDataReader):
    def __init__(self, batches: list[np.ndarray]) -> None:
        self._left = iter(batches)

    def get_next(self) -> dict[str, np.ndarray] | None:
        return next(({"input": batch} for batch in self._left), None)


def quantise(source: Path, batches: list[np.ndarray], path: Path) -> None:
    """Convert all but the last layer to 8 bits, with ranges found on the `batches`.

    Weights keep to 7 bits, since without VNNI a processor's sums of 8-bit products overflow.
    """
    quantization.quantize_static(
        source,
        path,
        _Examples(batches),
        per_channel=True,
        reduce_range=True,
        activation_type=quantization.QuantType.QUInt8,
        weight_type=quantization.QuantType.QInt8,
        nodes_to_exclude=[
            node.name for node in onnx.load(source).graph.node if "head" in node.name
        ],
        extra_options={"CalibMovingAverage": True},
    )
