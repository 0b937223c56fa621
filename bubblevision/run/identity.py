"""Tells whether a file is the one seen before, without reading all of a 200 GB recording."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

_SAMPLES = 4
_SAMPLE_BYTES = 4096


class Identity(NamedTuple):
    digest: str  # of the sizes and of samples of the content; a copy has the same
    stamp: str  # the digest and the times of modification; any write changes it


def key(*parts: object) -> str:
    return hashlib.blake2b(ascii(parts).encode(), digest_size=10).hexdigest()


def identify(paths: Iterable[Path]) -> Identity:
    content, times = hashlib.blake2b(digest_size=10), []
    for path in paths:
        try:
            with path.open("rb", buffering=0) as file:
                status = os.fstat(file.fileno())
                content.update(status.st_size.to_bytes(8))
                last = max(status.st_size - _SAMPLE_BYTES, 0)
                for sample in range(_SAMPLES):
                    file.seek(last * sample // (_SAMPLES - 1))
                    content.update(file.read(_SAMPLE_BYTES))
            times.append(status.st_mtime_ns)
        except OSError:
            # Reading the frame fails too, and is reported there.
            content.update(b"unreadable")
    return Identity(content.hexdigest(), key(content.hexdigest(), times))
