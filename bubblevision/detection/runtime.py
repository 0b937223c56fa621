"""Loads the shipped networks into ONNX Runtime."""

import os
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from bubblevision.detection.ellipses import Picture

WEIGHTS = Path(__file__).parent / "weights"

# Official builds report to their maker unless this is set before they start.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

# Used when the user's own build of ONNX Runtime has one. None has been tested.
_GPU_PROVIDERS = ("CUDAExecutionProvider", "DmlExecutionProvider", "MIGraphXExecutionProvider")


def gpu_provider() -> str | None:
    """The GPU provider that the networks will try first, if any."""
    import onnxruntime

    available = onnxruntime.get_available_providers()
    return next((name for name in _GPU_PROVIDERS if name in available), None)


def run(name: str, values: Picture) -> Picture:
    """The output of the network in weights/`name`.onnx."""
    return np.asarray(_session(name).run(None, {"input": values})[0], np.float32)


@cache
def _session(name: str) -> Any:
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    # A frame per core beats several cores per frame, and keeps results free of the core count.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_mem_pattern = False  # DirectML requires it, and input shapes vary
    providers = [provider for provider in (gpu_provider(), "CPUExecutionProvider") if provider]
    return onnxruntime.InferenceSession((WEIGHTS / f"{name}.onnx").read_bytes(), options, providers)
