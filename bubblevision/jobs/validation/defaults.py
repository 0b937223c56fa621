"""Where a default stands in for a condition that a table does not give."""

from collections.abc import Mapping, Sequence

from bubblevision.column import Conditions
from bubblevision.column.conditions import LIQUID_FIELDS
from bubblevision.common.tables import Row, Table

_GAS_FIELDS = ("gas_density", "gas_viscosity")
# Each default, and the columns that would replace it.
_COLUMNS = {
    "water": ("liquid", *LIQUID_FIELDS),
    "air": _GAS_FIELDS,
    "20 C": ("temperature",),
    "1 atm": ("pressure",),
}


class Defaults:
    """Collects, row by row, what was assumed."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._rows = 0
        self._assumed: dict[str, list[int]] = {default: [] for default in _COLUMNS}
        self._gaps: dict[tuple[str, str], list[int]] = {}

    def note(self, row: Row, conditions: Conditions, shared: Mapping[str, object]) -> None:
        self._rows += 1
        assumed = _assumed(conditions)
        for default in assumed:
            self._assumed[default].append(row.number)
        stand_ins = {name: default for default in assumed for name in _COLUMNS[default]}
        if conditions.liquid:
            stand_ins |= dict.fromkeys(LIQUID_FIELDS, conditions.liquid)
        empty = [
            name
            for name in self._table.header
            if name in stand_ins and name not in shared and not row.has(name)
        ]
        if empty:
            used = ", ".join(dict.fromkeys(stand_ins[name] for name in empty))
            self._gaps.setdefault((", ".join(empty), used), []).append(row.number)

    def account(self) -> list[tuple[str, str]]:
        """The line that leads the account of how the table was understood."""
        return [("(not given)", f"assumed: {self._listed()}")] if self._listed() else []

    def warnings(self) -> list[str]:
        """The defaults that fill empty cells, or may stand in for what was not understood."""
        table = self._table
        found = [
            f"{table.path}, {rows_text(rows)}: empty cells in {names}; assumed {used}. "
            "An empty cell does not repeat the one above it, so fill it in."
            for (names, used), rows in self._gaps.items()
        ]
        if table.passed_over and self._listed():
            found.append(
                f"{table.path}: assumed {self._listed()}. These parts of the table were not "
                f"understood, so check that they do not say otherwise: "
                f"{', '.join(table.passed_over[:12])}{' and more' * (len(table.passed_over) > 12)}."
            )
        return found

    def _listed(self) -> str:
        return ", ".join(
            default if len(rows) == self._rows else f"{default} ({rows_text(rows)})"
            for default, rows in self._assumed.items()
            if rows
        )


def rows_text(rows: Sequence[int | str], most: int = 8) -> str:
    listed = ", ".join(map(str, rows[:most]))
    more = f" and {len(rows) - most} more" if len(rows) > most else ""
    return f"row{'s' * (len(rows) > 1)} {listed}{more}"


def _assumed(conditions: Conditions) -> list[str]:
    own_liquid = all(getattr(conditions, name) for name in LIQUID_FIELDS)
    own_gas = all(getattr(conditions, name) for name in _GAS_FIELDS)
    converted = conditions.normal_gas_flow
    applies = {
        "water": not (conditions.liquid or own_liquid),
        "air": not own_gas,
        "20 C": not conditions.temperature and (converted or not (own_liquid and own_gas)),
        "1 atm": not conditions.pressure and (converted or not conditions.gas_density),
    }
    return [default for default, used in applies.items() if used]
