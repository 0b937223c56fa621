"""The columns of a run's tables, and how they are written and read back."""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bubblevision.common.diameters import mean_from_sums
from bubblevision.common.errors import InputError
from bubblevision.common.tables.writing import BYTE_ORDER_MARK, csv_header, csv_lines, unguard
from bubblevision.common.vocabulary import BUBBLE_COLUMNS, LATER_BUBBLE_COLUMNS

FRAME_COLUMNS = {
    "source": "str",
    "frame": "Int64",
    "time_s": "float64",
    "status": "str",
    "error": "str",
    "width_px": "Int64",
    "height_px": "Int64",
    "detected": "Int64",
    "accepted": "Int64",
    "cover": "float64",
    "unexplained": "float64",
    "d32_px": "float64",
    "d32_mm": "float64",
    "fault": "str",
}
_TEXT = ("source", "reason", "edit", "status", "error", "fault")
_CHUNK_ROWS = 100_000


class BubbleWriter:
    """Appends to bubbles.csv, noting where each frame starts so that it can be read alone."""

    def __init__(self, file: BinaryIO, *, ascii_only: bool) -> None:
        self._file = file
        mark = b"" if ascii_only else BYTE_ORDER_MARK
        file.write(mark + csv_header(list(BUBBLE_COLUMNS)))
        self._offsets = [np.array([file.tell()])]

    def add(self, rows: pd.DataFrame, frames: pd.DataFrame) -> None:
        numbers, of_row = frames["frame"].to_numpy(), rows["frame"].to_numpy()
        codes, names = frames["source"].factorize()
        place = np.searchsorted(numbers, of_row)
        source = pd.Categorical.from_codes(codes[place], names)
        time = frames["time_s"].to_numpy(float, na_value=np.nan)[place]
        # Seven digits could round an angle up to 180, which is written as 0.
        angle = rows["angle_deg"].round(4) % 180
        rows = rows.assign(source=source, angle_deg=angle, time_s=time)
        # Photos have no columns from tracks, and leave those empty.
        lines = csv_lines(rows.reindex(columns=list(BUBBLE_COLUMNS)))
        ends = np.cumsum([self._file.tell(), *map(len, lines)])
        self._offsets.append(ends[np.searchsorted(of_row, numbers, side="right")])
        self._file.write(b"".join(lines))

    @property
    def offsets(self) -> NDArray[np.int64]:
        return np.concatenate(self._offsets)


def frame_table(frames: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of frames.csv for a batch."""
    place = np.searchsorted(frames["frame"].to_numpy(), rows["frame"].to_numpy())
    read = (frames["error"] == "") & ~frames["repeat"]

    def total(values: Any) -> pd.Series:
        sums = np.bincount(place, np.asarray(values, dtype=np.float64), minlength=len(frames))
        return pd.Series(sums, index=frames.index).where(read)

    def d32(squares: pd.Series, cubes: pd.Series) -> pd.Series:
        surface = total(rows["weight"] * squares)
        return mean_from_sums(total(rows["weight"] * cubes), surface.where(surface > 0), 3, 2)

    table = frames.assign(
        status=np.select([read, frames["repeat"]], ["ok", "repeat"], "failed"),
        width_px=frames["width"].where(read),
        height_px=frames["height"].where(read),
        detected=total(np.ones(len(rows))),
        accepted=total(rows["accepted"]),
        d32_px=d32(rows["d_px"] ** 2, rows["d_px"] ** 3),
        d32_mm=d32(rows["d2"], rows["d3"] * rows["d_mm"] / rows["d"]),
    )
    return table[list(FRAME_COLUMNS)].astype(FRAME_COLUMNS)


def read_table(path: Path, columns: dict[str, str], content: bytes | None = None) -> pd.DataFrame:
    """A table of the run with its declared types; `content` stands in for the whole file."""
    source = path if content is None else io.BytesIO(content)
    try:
        return _unguarded(pd.read_csv(source, **_options(columns)), columns)
    except (OSError, ValueError) as error:
        raise _changed(path) from error


def read_in_chunks(path: Path, columns: dict[str, str]) -> Iterator[pd.DataFrame]:
    try:
        with pd.read_csv(path, chunksize=_CHUNK_ROWS, **_options(columns)) as reader:
            for chunk in reader:
                yield _unguarded(chunk, columns)
    except (OSError, ValueError) as error:
        raise _changed(path) from error


def _options(columns: dict[str, str]) -> dict[str, Any]:
    # Only an empty cell is a missing value: a photo may well be called NA.
    return {"dtype": columns, "keep_default_na": False, "na_values": [""], "encoding": "utf-8-sig"}


def _unguarded(table: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    if "fault" in columns and "fault" not in table:  # format 1 lacks it
        table["fault"] = ""
    if columns is BUBBLE_COLUMNS:
        table = table.assign(**{name: np.nan for name in LATER_BUBBLE_COLUMNS if name not in table})
    if not set(columns) <= set(table.columns):
        raise ValueError("a column is missing")
    for name in _TEXT:
        if name in table:
            text = table[name].fillna("").astype(str)
            guarded = {cell: unguard(cell) for cell in text.unique() if cell.startswith("'")}
            table[name] = text.replace(guarded) if guarded else text
    return table


def _changed(path: Path) -> InputError:
    return InputError(
        f"{path} is missing, or another program has changed its layout; remake it with "
        f"`bubblevision run` on {path.with_name('pipeline.toml')}."
    )
