"""Units may stand one to a row or one to a column, and on several sheets that share their names."""

from dataclasses import replace

from eld.errors import DataError
from eld.readers.column import CONSTANT, Column
from eld.readers.grid import HEAD_ROWS, Grid, filled, text_of
from eld.readers.header import known_fields, without_side_notes
from eld.readers.mapping import ColumnMap
from eld.readers.numbers import are_consecutive
from eld.readers.table import SourceTable, make_table
from eld.readers.vocabulary import MAPPED, UNITS


def known_unit_fields(grid: Grid, mapping: ColumnMap) -> set[str]:
    return max(_known_across_and_down(grid, mapping), key=len)


def _known_across_and_down(grid: Grid, mapping: ColumnMap) -> list[set[str]]:
    rows = grid.rows[:HEAD_ROWS]
    ways = rows, list(map(list, zip(*rows, strict=True)))[:3]
    return [max((known_fields(line, UNITS, mapping) for line in way), key=len) for way in ways]


def unit_table(grids: list[Grid], mapping: ColumnMap) -> SourceTable:
    """One table with a unit on each row, and a column for each constant of the mapping."""
    tables = [_upright(without_side_notes(grid), mapping) for grid in grids]
    table, *others = sorted(tables, key=lambda table: -len(table.columns[0].values))
    for other in others:
        table = _joined(table, other)
    first, constants = table.columns[0], []
    for entry in mapping.constants(UNITS):
        assert entry.constant is not None
        values, name = [entry.constant] * len(first.values), text_of(entry.constant)
        column = Column(CONSTANT, entry.target, list(values), first.place, name)
        constants.append(column.mapped(entry, entry.field(UNITS), MAPPED))
    return replace(table, columns=table.columns + constants).with_chosen_rows()


def _upright(grid: Grid, mapping: ColumnMap) -> SourceTable:
    across, down = _known_across_and_down(grid, mapping)
    if len(down) > max(3, len(across)) or (
        "p_max" in down and len(across - {"name"}) < 2 <= len(down - {"name"})
    ):
        grid = grid.turn([i for i, row in enumerate(grid.rows) if len(filled(row)) > 1] or [0])
    return make_table(grid, UNITS, mapping)


def name_column(table: SourceTable) -> Column | None:
    """Numbers under "Units" may count them. pandas gives its index no heading."""
    named = [c for c in table.columns if c.field == "name" and not _may_count(c)]
    first = table.columns[0]
    is_index = not (first.heading.text or first.has_numbers)
    if not named and first.field is None and (table.grid.turned or is_index):
        return first

    def rank(column: Column) -> tuple[bool, bool, int, bool]:
        repeats = len(set(column.values)) < len(column.values)
        is_plural = column.heading.keys[0] == "units"
        return column.sureness != MAPPED, repeats, column.sureness, is_plural

    return min(named, key=rank, default=None)


def _may_count(column: Column) -> bool:
    is_plural = column.heading.keys[0] == "units" and column.sureness != MAPPED
    return is_plural and column.has_numbers and not are_consecutive(column.values)


def _joined(table: SourceTable, other: SourceTable) -> SourceTable:
    """A unit that the other sheet lacks has empty cells there."""
    rows, other_rows = _rows_by_name(table), _rows_by_name(other)
    names = name_column(other)
    assert names is not None
    for name, k in other_rows.items():
        if name not in rows:
            raise names.error(k, f"{name!r} is no unit of {table.source}")
    order = [other_rows.get(name, -1) for name in rows]
    columns = list(table.columns)
    for column in other.columns:
        values = [column.values[k] if k >= 0 else "" for k in order]
        is_copy = any((c.name, c.values) == (column.name, values) for c in table.columns)
        if column is not names and not is_copy:
            columns.append(replace(column.reordered(order), values=values))
    grid = replace(table.grid, unread=table.grid.unread + other.grid.unread)
    return replace(table, grid=grid, columns=columns, titles=other.titles + table.titles)


def _rows_by_name(table: SourceTable) -> dict[str, int]:
    column = name_column(table)
    if column is None:
        remedy = table.mapping.remedy({"<heading>": "name"})
        raise DataError(
            f"{table.source}: sheets are joined by the units' names; say where: {remedy}"
        )
    rows: dict[str, int] = {}
    for k, name in enumerate(column.texts):
        if rows.setdefault(name, k) != k:
            raise column.error(k, f"{name!r} comes twice, and sheets are joined by these names")
    return rows
