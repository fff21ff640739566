"""A table of units, one to a row or one to a column."""

import difflib
import math
from collections import Counter
from dataclasses import dataclass

from eld.errors import DataError, warn
from eld.readers.column import Column, Quantity
from eld.readers.costs import BY_DEGREE, LETTERS, find_costs, in_one_currency
from eld.readers.grid import HEAD_ROWS, Grid, filled
from eld.readers.header import known_fields
from eld.readers.limits import find_limits, refuse_unknown_constraints
from eld.readers.mapping import ColumnMap, listing
from eld.readers.numbers import NumberReader
from eld.readers.table import Table, make_table
from eld.readers.vocabulary import MAPPED, UNITS

_NO_LIMIT = ("", "-", "\u2013", "\u2014", "inf", "+inf", "infinity", "∞", "none", "n/a", "na")
_ABSENT = {"ramp_up": math.inf, "ramp_down": math.inf, "initial": math.nan}


@dataclass(frozen=True)
class Fleet:
    quantities: dict[str, Quantity]  # by System's names
    names: list[str] | None
    cost_order: str | None
    rows: list[int]  # where each unit stands in the file
    origin: str = ""  # said in place of the columns, if the format fixes them


def fitness(grid: Grid, mapping: ColumnMap) -> tuple[int]:
    return (max(_known_across(grid, mapping), _known_down(grid, mapping)),)


def _known_across(grid: Grid, mapping: ColumnMap) -> int:
    return max(len(known_fields(row, UNITS, mapping)) for row in grid.rows[:HEAD_ROWS])


def _known_down(grid: Grid, mapping: ColumnMap) -> int:
    columns = list(zip(*grid.rows[:HEAD_ROWS], strict=True))[:3]
    return max(len(known_fields(list(column), UNITS, mapping)) for column in columns)


def read_units(
    grid: Grid, mapping: ColumnMap, decimal: str | None, cost_order: str | None
) -> Fleet:
    if _known_down(grid, mapping) > max(3, _known_across(grid, mapping)):
        grid = grid.turn([i for i, row in enumerate(grid.rows) if len(filled(row)) > 1] or [0])
    table = make_table(grid, UNITS, mapping)
    costs, cost_order = find_costs(table, cost_order)
    limits = find_limits(table)
    _check_required(table, costs | limits)
    names = _name_column(table)
    fuel_price = _fuel_price(table, costs)
    read = [*costs.values(), *limits.values(), *filter(None, (names, fuel_price))]
    refuse_unknown_constraints(table, read, limits)
    absent = [field for field in _ABSENT if field not in limits]
    table.warn_of_unread(read, f"its field ({', '.join(absent)}, ...)" if absent else "its field")
    if len(one_way := limits.keys() & {"ramp_up", "ramp_down"}) == 1:
        field = one_way.pop()
        warn(
            table.source,
            f"only {field} is given; the other direction has no limit. If it limits both, add "
            + mapping.remedy({limits[field].name: "ramp"}),
        )

    columns = in_one_currency(table, costs) | limits
    values = [value for column in read if column is not names for value in column.values]
    reader = NumberReader(values, decimal, grid.delimiter)
    quantities = {}
    for field, column in columns.items():
        no_limit = dict.fromkeys(_NO_LIMIT, _ABSENT[field]) if field in _ABSENT else None
        numbers = column.numbers(reader, no_limit)
        if fuel_price and field in costs:
            numbers = [x * p for x, p in zip(numbers, fuel_price.numbers(reader), strict=True)]
        quantities[field] = Quantity(column, numbers)
    rows = [costs["a"].place(k)[0] for k in range(len(costs["a"].values))]
    return Fleet(quantities, _names(table, names), cost_order, rows)


def _check_required(table: Table, found: dict[str, Column]) -> None:
    missing = [field for field in (*LETTERS, "p_min", "p_max") if field not in found]
    if not missing:
        return
    if any(column.field in BY_DEGREE or column.field is None for column in found.values()):
        missing = [BY_DEGREE[LETTERS.index(f)] if f in LETTERS else f for f in missing]
    spare = [c.name for c in table.columns if c.field is None and c.has_numbers]
    spare = [name for name in spare if all(name != column.name for column in found.values())]
    if len(spare) > len(missing) and spare[0] == table.columns[0].name:
        spare.pop(0)  # it probably numbers the units
    guesses = {}
    for field in missing:
        if spare:
            guess = (difflib.get_close_matches(field, spare, 1) or spare)[0]
            spare.remove(guess)
            guesses[guess] = field
    seen = "there is no header"
    if table.header is not None:
        headings = listing([column.heading.text for column in table.columns])
        seen = f"{table.grid.name_of_row(table.header)} has {headings}"
    remedy = table.mapping.remedy(guesses or {"its heading": missing[0]})
    raise DataError(
        f"{table.source}: no column for {', '.join(missing)}; {seen}. The header needs a, b, c "
        f"(or c2, c1, c0), p_min and p_max. Add what is missing, or say which is which, as in "
        f"{remedy}"
    )


def _fuel_price(table: Table, costs: dict[str, Column]) -> Column | None:
    """The price of fuel, if the costs are heat: MBtu/h, say, beside $/MBtu."""
    counted_in = {m.money for column in costs.values() if (m := column.heading.measure)}
    for column in table.columns:
        measure = column.heading.measure
        is_fitting = measure and measure.per_other and {measure.per_other} == counted_in
        if column.field == "fuel_price" and (is_fitting or column.sureness == MAPPED):
            warn(table.source, f"the costs are multiplied by {column.name!r}")
            return column
    return None


def _name_column(table: Table) -> Column | None:
    named = [column for column in table.columns if column.field == "name"]
    if not named and table.grid.turned and table.columns[0].field is None:
        return table.columns[0]
    return min(named, key=lambda column: column.sureness, default=None)


def _names(table: Table, column: Column | None) -> list[str] | None:
    if column is None:
        return None
    names = [text or str(k) for k, text in enumerate(column.texts, start=1)]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        warn(table.source, f"{count} rows are named {name!r}; each is taken as a unit")
    return names
