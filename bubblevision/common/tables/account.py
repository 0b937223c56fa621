"""The account that the user gets of how a table was understood."""

import re
from collections.abc import Sequence

from bubblevision.common import units
from bubblevision.common.tables import numbers
from bubblevision.common.tables.cells import NumberedCells
from bubblevision.common.tables.header import Heading
from bubblevision.common.tables.names import ERROR, Meaning
from bubblevision.common.tables.table import DEVIATIONS_IN_95, Table


def account(table: Table, heading: Heading) -> str:
    """How a column was read. What a user may well have meant otherwise is a warning too."""
    if not heading.meaning or heading.meaning.name not in table.header:
        return "not used"
    name = heading.meaning.name
    position, meaning = table.header[name]
    if position != heading.position:
        return f"not used: another column gives {name}"
    unit, kind = meaning.unit, table.columns[name].kind
    if kind is units.TIME and meaning is not heading.meaning:
        return f"{name}: clock times, counted in seconds from the first row"
    if name.endswith(ERROR):
        return _account_of_error(table, heading, meaning)
    if table.columns[name].text:
        return name
    cells = [cell for cell in dict.fromkeys(table.cells(name)) if isinstance(cell, str)]
    if kind is units.FRACTION and not unit and not any("%" in cell for cell in cells):
        return f"{name}, as a fraction" + _account_of_plus_minus(table, heading, name, cells)
    said = f"{name} in {unit}" if unit else name
    if kind in (units.PRESSURE, units.GAS_FLOW):
        used = {unit, *(re.sub(r"^[-+\d.,eE ]*", "", cell) for cell in cells)}
        used |= {f"{each}(g)" for each in used if meaning.gauge}
        notes = dict.fromkeys(filter(None, map(units.reference_note, sorted(used))))
        said += "".join(f". {note.rstrip('.')}" for note in notes)
        said += ", absolute" if kind is units.PRESSURE and not notes else ""
    return said + _account_of_plus_minus(table, heading, name, cells)


def _account_of_plus_minus(table: Table, heading: Heading, name: str, cells: Sequence[str]) -> str:
    if not any(numbers.without_error(cell)[1] for cell in cells):
        return ""
    if name + ERROR not in table.columns:
        return "; the number after ± is not used"
    table.warnings.append(
        f"{table.path}: in '{heading.written}', the number after ± is taken as half the width of "
        f"the 95% interval. If it is a standard deviation, give it a column '{name} SD'."
    )
    return "; the number after ± is half the 95% interval"


def _account_of_error(table: Table, heading: Heading, meaning: Meaning) -> str:
    of = meaning.name.removesuffix(ERROR)
    is_fraction = table.columns[meaning.name].kind is units.FRACTION
    unit = {
        "": f"in the unit of {of}",
        "-": "as a fraction",
        "%": "in percentage points" if is_fraction else "in percent of the value",
    }.get(meaning.unit, f"in {meaning.unit}")
    in_percent = of in table.header and table.header[of][1].unit == "%"
    if in_percent and heading.meaning and not heading.meaning.unit:
        table.warnings.append(
            f"{table.path}: '{heading.written}' has no unit, and is read {unit}; put [%] or [-] "
            "in its header."
        )
    if meaning.deviation:
        return f"standard deviation of {of}, {unit}; the 95% interval is ±{DEVIATIONS_IN_95} of it"
    return f"half the 95% interval of {of}, {unit}"


def warn_of_encoding(table: Table, encoding: str, lines: Sequence[NumberedCells]) -> None:
    texts = (cell for _, cells in lines for cell in cells if not str(cell).isascii())
    table.warnings.append(
        f"{table.path} is not valid UTF-8, so its encoding was guessed ({encoding}). If "
        f"'{str(next(texts, ''))[:40]}' is not what you wrote, save it as CSV UTF-8 or .xlsx."
    )
