"""What the readers of units and of demand share."""

import warnings
from dataclasses import dataclass, field
from typing import Any

from eld.errors import DataWarning
from eld.readers.grid import Cell, Grid
from eld.readers.headings import check_unit_of_measure
from eld.readers.numbers import readings

_TOTALS = ("total", "totals", "sum", "итого", "всего", "разом", "всього")


@dataclass
class Fields:
    """Arguments for System, with a way back from (field, index) to the file."""

    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, tuple[Grid, list[Cell], str]] = field(default_factory=dict)

    def add(self, name: str, values: Any, grid: Grid, cells: list[Cell], heading: str) -> None:
        self.values[name] = values
        self.places[name] = grid, cells, heading


def warn(source: str, assumption: str) -> None:
    warnings.warn(f"{source}: {assumption}", DataWarning, stacklevel=3)


def rows_below(grid: Grid, header_index: int) -> list[list[Cell]]:
    """The data rows, less a line of units of measure at the top and totals or notes at the end."""

    def is_words(row: list[Cell]) -> bool:
        return not any(readings(cell) for cell in row)

    header, rows = grid.rows[header_index], grid.rows[header_index + 1 :]
    if rows and is_words(rows[0]) and any(_is_measure(cell.text) for cell in rows[0]):
        for cell in rows.pop(0):
            check_unit_of_measure(grid, cell)
        warn(grid.source, f"row {cell.row} is taken for units of measure, and is ignored")
    is_wide = sum(cell.value != "" for cell in header) > 1
    while rows:
        label, *others = [cell for cell in rows[-1] if cell.value != ""]
        is_note = is_wide and not others and is_words(rows[-1]) and " " in label.text
        if not (is_note or label.text.casefold().rstrip(":") in _TOTALS):
            break
        warn(grid.source, f"row {label.row} ({label.text!r}) is not data, and is ignored")
        rows.pop()
    return rows


def _is_measure(text: str) -> bool:
    return text.strip("()[]").casefold() in ("-", "mw", "kw", "gw", "mwh", "мвт", "квт")
