"""Loads the networks into ONNX Runtime."""

import hashlib
import os
from functools import cached_property, lru_cache
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from bubblevision.common.errors import InputError
from bubblevision.detection.ellipses import Plane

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


class Network:
    """One ONNX file, which is started on first use."""

    def __init__(self, path: PurePath, content: bytes) -> None:
        self.path, self.content = path, content
        self.digest = hashlib.sha256(content).digest()

    def __reduce__(self) -> tuple[object, ...]:
        """It travels as its bytes, since a worker on another machine may not see the file."""
        return _received, (self.path.name, self.content)

    def __call__(self, values: Plane) -> Plane:
        return np.asarray(self.session.run(None, {"input": values})[0], np.float32)

    @cached_property
    def session(self) -> Any:
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        # A frame per core beats several cores per frame, and keeps results free of the core count.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_mem_pattern = False  # DirectML requires it, and input shapes vary
        providers = [provider for provider in (gpu_provider(), "CPUExecutionProvider") if provider]
        return onnxruntime.InferenceSession(self.content, options, providers)


def shipped(name: str) -> Network:
    """The network in weights/`name`.onnx."""
    return network_in(WEIGHTS / f"{name}.onnx")


def network_in(path: Path | Network) -> Network:
    """The file's network. It is read again only after the file has changed."""
    if isinstance(path, Network):
        return path
    try:
        status = path.stat()
        return _kept(path, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise InputError(f"The detector {path} cannot be read: {error.strerror}.") from error


@lru_cache(maxsize=6)
def _kept(path: Path, *version: int) -> Network:
    return Network(path, path.read_bytes())


@lru_cache(maxsize=2)
def _received(name: str, content: bytes) -> Network:
    """A worker starts a network once, however many chunks bring it along."""
    return Network(PurePath(name), content)
