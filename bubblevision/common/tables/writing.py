"""Writes CSV files that spreadsheets read as they are meant: text stays text."""

from __future__ import annotations

import codecs
import itertools
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bubblevision.common.files import encode, plain, write_bytes

if TYPE_CHECKING:
    import pandas as pd

SIGNIFICANT_DIGITS = 7
# Spreadsheets read a CSV file as UTF-8 only if it starts with this mark.
BYTE_ORDER_MARK = codecs.BOM_UTF8

_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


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
    """The table's rows as lines of CSV, faster than `DataFrame.to_csv`."""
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
