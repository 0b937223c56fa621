"""The file of a taught detector: an ONNX model, with its lesson and a checksum as metadata."""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from bubblevision.common.errors import InputError
from bubblevision.detection.network import finder_in
from bubblevision.detection.runtime import Network, network_in
from bubblevision.run.teaching.lesson import FORMAT, Lesson

_LESSON, _CHECKSUM = b"bubblevision.lesson", b"bubblevision.sha256"
_MOST_BYTES = 50_000_000
# Protobuf's tags for a model's metadata_props, and for the key and the value of one.
_ENTRY, _KEY, _VALUE = b"\x72", b"\x0a", b"\x12"


class Taught(NamedTuple):
    finder: Network
    lesson: Lesson

    @property
    def copy_name(self) -> str:
        """Of its copy in a run folder. It follows the content, so no copy replaces another."""
        return f"detector-{self.finder.digest.hex()[:8]}.onnx"


def sealed(model: bytes, lesson: Lesson) -> bytes:
    """The file's content. A field that is appended to an ONNX file becomes part of its model."""
    # Not pydantic's JSON, which refuses the file names that are not valid text.
    content = model + _entry(_LESSON, json.dumps(lesson.model_dump()).encode())
    return content + _seal(content)


def read_taught(path: Path) -> Taught:
    """Only a file whose checksum holds is run: one changed weight would give wrong sizes."""
    if not path.is_file():
        raise InputError(
            f"There is no detector file {path}; check the path. A run that used it has a copy, "
            "detector-*.onnx, in its folder."
        )
    refusal = InputError(
        f"{path} was not made by `bubblevision teach`, or has been damaged or changed since; "
        "copy it again, or teach a new one."
    )
    if path.stat().st_size > _MOST_BYTES:
        raise refusal
    finder, length = network_in(path), len(_seal(b""))
    if finder.content[-length:] != _seal(finder.content[:-length]):
        raise refusal
    try:
        stored = json.loads(finder.session.get_modelmeta().custom_metadata_map[_LESSON.decode()])
        lesson = None if stored["format"] > FORMAT else Lesson.model_validate(stored)
    except Exception as error:  # ONNX Runtime's errors have no narrower class in common
        raise refusal from error
    if lesson is None:
        raise InputError(f"{path} was made by a later bubblevision; upgrade to use it.")
    return Taught(finder_in(path), lesson)


def _seal(content: bytes) -> bytes:
    return _entry(_CHECKSUM, hashlib.sha256(content).hexdigest().encode())


def _entry(key: bytes, value: bytes) -> bytes:
    return _field(_ENTRY, _field(_KEY, key) + _field(_VALUE, value))


def _field(tag: bytes, content: bytes) -> bytes:
    """Protobuf writes a length seven bits to a byte, the lowest first."""
    length, written = len(content), bytearray(tag)
    while length > 127:
        written.append(length & 127 | 128)
        length >>= 7
    return bytes(written) + bytes([length]) + content
