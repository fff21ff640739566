"""A table of units, one to a row."""

import math
import re
from collections import Counter

from eld.cost_order import CONSTANT_FIRST, QUADRATIC_FIRST
from eld.errors import DataError
from eld.readers.grid import Cell, Grid
from eld.readers.headings import UNIT_HEADINGS, Headings
from eld.readers.numbers import NumberReader
from eld.readers.table import Fields, rows_below, warn

HEADINGS = Headings(UNIT_HEADINGS)

_BY_DEGREE = {"c2": "a", "c1": "b", "c0": "c"}
_NO_LIMIT = ("", "-", "\u2013", "\u2014", "inf", "+inf", "infinity", "∞", "none", "n/a", "na")
_ABSENT = {"ramp_up": math.inf, "ramp_down": math.inf, "initial": math.nan}


def read_units(grid: Grid, decimal: str | None, cost_order: str | None) -> Fields:
    index = HEADINGS.header_index(grid)
    header = grid.rows[index]
    columns = HEADINGS.columns(grid, header)
    fields = Fields()
    fields.values["cost_order"] = _settle_costs(grid, columns, cost_order)
    _check_required(grid, header, columns)
    rows = rows_below(grid, index)
    if not rows:
        raise DataError(f"{grid.source}: there are no units below the header")
    _check_other_columns(grid, header, rows, set(columns.values()))
    _settle_ramps(grid, columns)

    if "name" in columns:
        name_column = columns.pop("name")
        names = [row[name_column].text or str(k) for k, row in enumerate(rows, start=1)]
        name, count = Counter(names).most_common(1)[0]
        if count > 1:
            warn(grid.source, f"{count} rows are named {name!r}; each is taken as a unit")
        fields.values["names"] = names

    numbers = NumberReader(grid, (row[k] for row in rows for k in columns.values()), decimal)
    for field, k in columns.items():
        cells, heading = [row[k] for row in rows], header[k].text
        values = [
            _ABSENT[field]
            if field in _ABSENT and cell.text.casefold() in _NO_LIMIT
            else numbers.read(cell, heading)
            for cell in cells
        ]
        fields.add(field, values, grid, cells, heading)
    return fields


def _settle_costs(grid: Grid, columns: dict[str, int], cost_order: str | None) -> str | None:
    """Rename c2, c1 and c0, which state their own order, to a, b and c."""
    by_degree = [name for name in _BY_DEGREE if name in columns]
    if not by_degree:
        return cost_order
    if columns.keys() & set("abc"):
        raise DataError(f"{grid.source}: name the costs a, b, c or c2, c1, c0, not a mix")
    if cost_order == CONSTANT_FIRST:
        raise DataError(f"{grid.source}: c2, c1 and c0 state their order; leave out cost_order")
    for name in by_degree:
        columns[_BY_DEGREE[name]] = columns.pop(name)
    return cost_order or QUADRATIC_FIRST


def _settle_ramps(grid: Grid, columns: dict[str, int]) -> None:
    one_way = columns.keys() & {"ramp_up", "ramp_down"}
    if "ramp" in columns:
        if one_way:
            raise DataError(f"{grid.source}: give ramp, or ramp_up and ramp_down, not both")
        columns["ramp_up"] = columns["ramp_down"] = columns.pop("ramp")
    elif len(one_way) == 1:
        warn(grid.source, f"only {one_way.pop()} is given; the other direction has no limit")


def _check_required(grid: Grid, header: list[Cell], columns: dict[str, int]) -> None:
    missing = [name for name in ("a", "b", "c", "p_min", "p_max") if name not in columns]
    if missing:
        seen = ", ".join(repr(cell.text[:40]) for cell in header[:12])
        raise DataError(
            f"{grid.source}: no column for {', '.join(missing)}; row {header[0].row} has {seen}. "
            "The header needs a, b, c (or c2, c1, c0), p_min and p_max"
        )


def _check_other_columns(
    grid: Grid, header: list[Cell], rows: list[list[Cell]], known: set[int]
) -> None:
    last_heading = max(k for k, cell in enumerate(header) if cell.text)
    for k, cell in enumerate(header):
        filled = next((row[k] for row in rows if row[k].value != ""), None)
        if k in known or filled is None:
            continue
        if k > last_heading:
            raise grid.error(filled, "more values than headings; is there an unquoted comma?")
        if re.search("ramp|init", cell.text, re.IGNORECASE) and not HEADINGS.field(cell):
            raise grid.error(cell, f"{cell.text!r} is unknown; use ramp_up, ramp_down or initial")
        warn(grid.source, f"column {cell.column} ({cell.text!r}) is ignored")
