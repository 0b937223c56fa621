"""Keeps outlines that came from Python as a file, so that their run can be repeated."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.detection.imported.outlined import Annotation, Outlined, OutlineSet, rows_of

SUFFIX = ".outlines"


def write(reading: OutlineSet, folder: Path) -> Path:
    """The file is named after its content, so it never replaces the outlines of another run."""
    plain = vars(reading) | {"pictures": list(map(vars, reading.pictures))}
    content = json.dumps(plain, default=lambda array: array.view(float).tolist()).encode()
    path = folder / f"{hashlib.blake2b(content, digest_size=6).hexdigest()}{SUFFIX}"
    if not path.exists():
        files.write_bytes(path, content)
    return path


def read_file(path: Path) -> OutlineSet:
    try:
        content = json.loads(path.read_bytes())
        pictures = [_picture(each) for each in content["pictures"]]
        return OutlineSet(content["name"], pictures, content["notes"], content["loosely_named"])
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is damaged; give the outlines again from Python.") from error


def _picture(stored: dict[str, Any]) -> Outlined:
    regions = [
        Annotation([np.array(part, float).view(complex) for part in parts], *rest)
        for parts, *rest in stored.get("regions", ())
    ]
    shape = tuple(stored["shape"] or ()) or None
    arrays: dict[str, Any] = {"rows": rows_of(stored["rows"]), "shape": shape, "regions": regions}
    return Outlined(**stored | arrays)
