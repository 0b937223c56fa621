"""Writing files whole or not at all, and one run at a time."""

from __future__ import annotations

import errno
import json
import math
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bubblevision.common.errors import InputError

PathLike = str | os.PathLike[str]

HIDDEN = ".bubblevision"  # in an output folder: its lock, and what only the program reads
UNFINISHED = ".part-"

# Seconds. Virus scanners, indexers and sync programs hold a new file for a moment.
_PAUSES = (0.05, 0.15, 0.3, 0.5)


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A hidden path to write to, which takes the place of `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f"{UNFINISHED}{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield temporary
        replace(temporary, path)
    finally:
        temporary.unlink(missing_ok=True)


def replace(finished: Path, path: Path) -> None:
    """Put a finished file in its place, once its bytes have reached the disk."""
    with finished.open("rb+") as file:
        os.fsync(file.fileno())
    move(finished, path, named=path)


def move(source: Path, target: Path, *, named: Path) -> None:
    """`named` is the one of the two that the user may have open."""
    _once_free(lambda: source.replace(target), named)


def refuse_if_held(path: Path) -> None:
    """On Windows, a spreadsheet or a video player locks the file that it shows."""
    _once_free(lambda: path.open("rb+").close(), path)


def _once_free(action: Callable[[], object], path: Path) -> None:
    for pause in (*_PAUSES, None):
        try:
            action()
        except PermissionError as error:
            if pause is None:
                raise InputError(
                    f"{path} cannot be replaced; close the program that has it open and try again."
                ) from error
            time.sleep(pause)
        else:
            return


def write_bytes(path: Path, content: bytes) -> None:
    with atomic(path) as temporary:
        temporary.write_bytes(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, encode(text))


def write_json(path: Path, value: Any) -> None:
    write_text(path, json.dumps(plain(value), indent=2, ensure_ascii=False) + "\n")


def read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is missing or damaged; repeat the run to remake it.") from error


def plain(value: Any) -> Any:
    """`value` in the types that JSON has, with null for a number that is not finite.

    >>> plain({"d32": float("nan"), "interval": (1.0, 2.0)})
    {'d32': None, 'interval': [1.0, 2.0]}
    """
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def encode(text: str) -> bytes:
    """UTF-8, with escapes for the bytes of a file name that were not valid text."""
    return text.encode("utf-8", "backslashreplace")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold an output folder for this thread alone. The system frees it if the process dies."""
    import filelock

    hidden = folder / HIDDEN
    try:
        hidden.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(hidden.resolve() / "lock", timeout=0, is_singleton=True)
        lock.acquire()
    except filelock.Timeout:
        if not _has_locks(hidden):
            raise _no_locks(folder) from None
        raise InputError(
            f"Another run is writing to {folder}; wait for it to end or choose another --out."
        ) from None
    except NotImplementedError:
        raise _no_locks(folder) from None
    except OSError as error:
        if error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            raise _no_locks(folder) from error
        raise InputError(
            f"The folder {folder} cannot be written ({error.strerror}); choose another --out."
        ) from error
    try:
        yield
    finally:
        lock.release()


def _has_locks(folder: Path) -> bool:
    """A file that nobody else knows of can be locked, unless the file system cannot lock."""
    import filelock

    probe = folder / f"lock-{uuid.uuid4().hex[:8]}"
    try:
        with filelock.FileLock(probe, timeout=0):
            return True
    except (OSError, NotImplementedError):
        return False
    finally:
        probe.unlink(missing_ok=True)


def _no_locks(folder: Path) -> InputError:
    return InputError(
        f"The file system of {folder} cannot lock files, so two runs could write there at once; "
        "choose an --out on a local disk, and copy the results afterwards."
    )
