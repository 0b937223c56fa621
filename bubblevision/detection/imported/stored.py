"""Keeps outlines that came from Python as a file, so that their run can be repeated."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.detection.imported.outlined import Outlined, Reading, rows_of

SUFFIX = ".outlines"


def write(reading: Reading, folder: Path) -> Path:
    """The file is named after its content, so it never replaces the outlines of another run."""
    content = json.dumps(asdict(reading), default=lambda rows: rows.tolist()).encode()
    path = folder / f"{hashlib.blake2b(content, digest_size=6).hexdigest()}{SUFFIX}"
    if not path.exists():
        files.write_bytes(path, content)
    return path


def read_file(path: Path) -> Reading:
    try:
        content = json.loads(path.read_bytes())
        pictures = [
            Outlined(
                **each
                | {"rows": rows_of(each["rows"]), "shape": tuple(each["shape"] or ()) or None}
            )
            for each in content["pictures"]
        ]
        return Reading(**content | {"pictures": pictures})
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is damaged; give the outlines again from Python.") from error
