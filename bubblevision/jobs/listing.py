"""Which runs a comparison or a validation shows, and how it was made, so it can be made again."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from bubblevision.common import files
from bubblevision.common.errors import InputError
from bubblevision.run.folder.result import StoredRun
from bubblevision.run.settings import Settings, path_from

_LISTING = Path(files.HIDDEN, "listing.json")
_SHOWN_IN = Path(files.HIDDEN, "shown_in.json")


def write_listing(folder: Path, runs: Mapping[str, StoredRun], how: Mapping[str, Any]) -> None:
    """Record the runs by name in `folder`, and `folder` in each of the runs."""
    listed = {
        name: {"path": relative(run.folder, folder), "digest": digest_of(run)}
        for name, run in runs.items()
    }
    files.write_json(folder / _LISTING, {"runs": listed, **how})
    for run in runs.values():
        if folder not in (known := shown_in(run.folder)):
            with suppress(InputError, OSError):  # a run may lie on a read-only drive
                paths = [relative(place, run.folder) for place in (*known, folder)]
                files.write_json(run.folder / _SHOWN_IN, paths)


def read_listing(folder: Path) -> dict[str, Any] | None:
    with suppress(InputError, OSError, TypeError, ValueError):
        return dict(files.read_json(folder / _LISTING))
    return None


def shown_in(run: Path) -> list[Path]:
    with suppress(InputError, OSError, TypeError):
        return [path_from(path, run) for path in files.read_json(run / _SHOWN_IN)]
    return []


def digest_of(run: StoredRun) -> str:
    return digest(json.dumps(files.plain(run.summary)).encode())


def digest(content: bytes) -> str:
    return hashlib.blake2b(content, digest_size=8).hexdigest()


def stored(settings: Settings, *keys: str) -> dict[str, Any]:
    """The given settings, or those among `keys`, in the types of JSON."""
    values = {k: v for k, v in settings.values().items() if k in keys or not keys}
    return {k: str(v) if isinstance(v, Path) else v for k, v in values.items()}


def relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()
