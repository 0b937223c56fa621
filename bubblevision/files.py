"""Reading and writing files with care: whole or not at all, and with text that stays text."""

from __future__ import annotations

import codecs
import errno
import itertools
import json
import math
import os
import re
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bubblevision.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

SIGNIFICANT_DIGITS = 7
HIDDEN = ".bubblevision"  # in an output folder: its lock, and what only the program reads
UNFINISHED = ".part-"
# Spreadsheets read a CSV file as UTF-8 only if it starts with this mark.
BYTE_ORDER_MARK = codecs.BOM_UTF8

# Seconds. Virus scanners, indexers and sync programs hold a new file for a moment.
_PAUSES = (0.05, 0.15, 0.3, 0.5)
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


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


def guard(text: str) -> str:
    """`text` behind an apostrophe if a spreadsheet would take it for a formula.

    >>> guard("=cmd.png"), unguard(guard("=cmd.png")), guard("a.png")
    ("'=cmd.png", '=cmd.png', 'a.png')
    """
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write a table with seven significant digits, empty cells for NaN and guarded text."""
    content = csv_header(list(table.columns)) + b"".join(csv_lines(table))
    write_bytes(path, content if content.isascii() else BYTE_ORDER_MARK + content)


def csv_header(columns: list[str]) -> bytes:
    return b",".join(_text_cell(name) for name in columns) + b"\n"


def csv_lines(table: pd.DataFrame) -> list[bytes]:
    """The table's rows as lines of CSV, several times faster than `DataFrame.to_csv`."""
    if table.empty:
        return []
    parts = []
    columns = (column for _, column in table.items())
    for are_floats, neighbours in itertools.groupby(columns, lambda item: item.dtype.kind == "f"):
        if are_floats:
            parts.append(_float_cells(neighbours))
        else:
            parts.extend(map(_cells, neighbours))
    return [line + b"\n" for line in map(b",".join, zip(*parts, strict=True))]


def _float_cells(columns: Iterable[pd.Series]) -> list[bytes]:
    """Neighbouring columns of floats, already joined: one item per row."""
    import numpy as np

    block = np.column_stack([item.to_numpy(np.float64, na_value=np.nan) for item in columns])
    return _printed(_rounded(block))[2:-2].replace(b"null", b"").split(b"],[")


def _cells(column: pd.Series) -> list[bytes]:
    import numpy as np

    if column.dtype.kind in "iub" and not column.hasnans:
        return _printed(np.ascontiguousarray(column.to_numpy()))[1:-1].split(b",")
    codes, distinct = column.factorize()
    # A missing value has the code -1, and so picks the empty cell at the end.
    cells: list[bytes] = np.array([*map(_cell, distinct.tolist()), b""], object)[codes].tolist()
    return cells


def _printed(numbers: Any) -> bytes:
    """orjson prints a whole array in compiled code, each number in its shortest exact form."""
    import orjson

    return orjson.dumps(numbers, option=orjson.OPT_SERIALIZE_NUMPY)


def _rounded(values: Any) -> Any:
    import numpy as np

    exact_powers = 22  # 1e22 is the last power of ten that a float holds exactly
    with np.errstate(all="ignore"):
        decimals = SIGNIFICANT_DIGITS - 1 - np.floor(np.log10(np.abs(values)))
        factor = 10.0 ** np.maximum(decimals, 0)
        return np.where(decimals <= exact_powers, np.round(values * factor) / factor, values)


def _cell(value: Any) -> bytes:
    value = plain(value)
    if value is None:
        return b""
    if isinstance(value, bool | int | float):
        return str(value).lower().encode()
    return _text_cell(value)


def _text_cell(value: object) -> bytes:
    text = guard(str(value))
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return encode(text)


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
