"""Writes a network as the ONNX file that the detector runs."""

import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import onnx
import torch
from onnxruntime import quantization
from torch import Tensor, nn

from bubblevision.detection.learning.finder import Finder
from bubblevision.detection.learning.quicken import quicken
from bubblevision.detection.network import BRIGHTENED


def export(model: nn.Module, example: Tensor, free_axes: list[int], path: Path) -> None:
    """Write `model` in floats, for inputs like `example` of any length along `free_axes`."""
    with warnings.catch_warnings():
        # The newer exporter needs another package, and gives the same graph for these layers.
        warnings.simplefilter("ignore", DeprecationWarning)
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


def finder_as_onnx(model: Finder, batches: Iterable[Tensor]) -> bytes:
    """The finder's file.

    All but the last layer are in 8 bits, with ranges found on some dozens of `batches`. Weights
    keep to 7 bits, since without VNNI a processor's sums of 8-bit products overflow.
    """
    with tempfile.TemporaryDirectory() as folder:
        floats, path = Path(folder, "floats.onnx"), Path(folder, "finder.onnx")
        export(model, torch.zeros(1, 1, 32, 32), [0, 2, 3], floats)
        nodes = onnx.load(floats).graph.node
        quantization.quantize_static(
            floats,
            path,
            _Examples(batches),
            per_channel=True,
            reduce_range=True,
            activation_type=quantization.QuantType.QUInt8,
            weight_type=quantization.QuantType.QInt8,
            nodes_to_exclude=[node.name for node in nodes if "head" in node.name],
            extra_options={"CalibMovingAverage": True},
        )
        written = onnx.load(path)
    quicken(written)
    onnx.helper.set_model_props(written, {BRIGHTENED: "yes"})
    return bytes(written.SerializeToString())


class _Examples(quantization.CalibrationDataReader):  # type: ignore[misc]
    def __init__(self, batches: Iterable[Tensor]) -> None:
        self._left = iter(batches)

    def get_next(self) -> dict[str, np.ndarray] | None:
        return next(({"input": batch.numpy()} for batch in self._left), None)
