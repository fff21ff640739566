"""Demand as a column or a row, with or without headings and period labels."""

from itertools import pairwise

from eld.errors import DataError
from eld.readers.grid import HEAD_ROWS, Cell, Grid
from eld.readers.headings import DEMAND_HEADINGS, Headings, check_unit_of_measure
from eld.readers.numbers import NumberReader, readings
from eld.readers.table import Fields, rows_below, warn

_HEADINGS = Headings(DEMAND_HEADINGS)


def score(grid: Grid) -> int:
    """How many headings are known, across or down."""
    down = [row[0] for row in grid.rows[:HEAD_ROWS]]
    return max(_HEADINGS.best_score(grid), _HEADINGS.score(down))


def read_demand(grid: Grid, decimal: str | None) -> Fields:
    labels, cells, heading = _by_heading(grid) or _by_shape(grid)
    if labels:
        cells = [cells[k] for k in _period_order(grid, labels)]
    elif gap := next((a.row + 1 for a, b in pairwise(cells) if b.row > a.row + 1), None):
        warn(grid.source, f"row {gap} is empty, and is not counted as a period")
    numbers = NumberReader(grid, cells, decimal)
    fields = Fields()
    fields.add("demand", [numbers.read(cell, heading) for cell in cells], grid, cells, heading)
    return fields


def _by_heading(grid: Grid) -> tuple[list[Cell], list[Cell], str] | None:
    """Labels, demands and the heading, from a column or a row that is headed as demand."""
    for view in (grid, _without_titles(grid).transposed()):
        if not view.rows:
            continue
        index = _HEADINGS.header_index(view)
        header = view.rows[index]
        columns = _HEADINGS.columns(view, header)
        if "demand" not in columns or _is_title(view, index):
            continue
        rows = rows_below(view, index)
        if not rows:
            raise DataError(f"{grid.source}: there are no values under the heading")
        k = columns["demand"]
        last_heading = max(j for j, cell in enumerate(header) if cell.text)
        for row in rows:
            for cell in row[last_heading + 1 :]:
                if cell.text:
                    raise grid.error(cell, "more values than headings; is there an unquoted comma?")
        for j, cell in enumerate(header):
            if cell.text and j not in columns.values():
                warn(grid.source, f"{cell.text!r} is ignored")
        period = columns.get("period")
        labels = [] if period is None else [row[period] for row in rows]
        return labels, [row[k] for row in rows], header[k].text
    return None


def _is_title(grid: Grid, index: int) -> bool:
    """Whether the row names the table or leads a row of values, and so heads no column."""
    header, below = grid.rows[index], grid.rows[index + 1 :]
    if any(readings(cell) for cell in header):
        return True
    return len(_filled(header)) == 1 and any(len(_filled(row)) > 2 for row in below)


def _filled(row: list[Cell]) -> list[Cell]:
    return [cell for cell in row if cell.value != ""]


def _without_titles(grid: Grid) -> Grid:
    rows = [row for row in grid.rows if len(_filled(row)) > 1 or any(map(readings, row))]
    return Grid(grid.source, rows, grid.delimiter)


def _by_shape(grid: Grid) -> tuple[list[Cell], list[Cell], str]:
    """Without a known heading: one line of numbers, perhaps beside a line that counts periods."""
    first = next((k for k, row in enumerate(grid.rows) if any(map(readings, row))), None)
    if first is None:
        raise DataError(f"{grid.source}: there are no numbers in the file")
    for row in grid.rows[:first]:
        for cell in row:
            check_unit_of_measure(grid, cell)
            # A lone word may be a mistyped first value, which would shift every period.
            if len(_filled(row)) == 1 and cell.text:
                warn(grid.source, f"row {cell.row} ({cell.text!r}) is taken as a heading")

    body = Grid(grid.source, grid.rows[first:], grid.delimiter)
    columns = [column for column in body.transposed().rows if _filled(column)]
    rows = Grid(grid.source, columns).transposed().rows
    if len(rows) == 1 and len(columns) == 2 and _counts_periods(columns[0]):
        return columns[0], columns[1], ""
    for lines in (columns, rows):
        if len(lines) == 1:
            if len(lines[0]) > 2 and _counts_periods(lines[0]):
                raise DataError(f"{grid.source}: it numbers the periods, but has no 'demand'")
            return [], lines[0], ""
    fitting = [lines for lines in (columns, rows) if len(lines) == 2 and _counts_periods(lines[0])]
    if len(fitting) == 1:
        return fitting[0][0], fitting[0][1], ""
    raise DataError(
        f"{grid.source}: cannot tell which of its {len(rows)} x {len(columns)} values are the "
        "demand; head the column or the row with 'demand'"
    )


def _counts_periods(cells: list[Cell]) -> bool:
    numbers = _whole_numbers(cells)
    return numbers is not None and numbers[0] in (0, 1) and max(numbers) <= len(cells) + 1


def _whole_numbers(cells: list[Cell]) -> list[int] | None:
    values = [min(readings(cell).values(), default=0.5) for cell in cells]
    return list(map(int, values)) if all(value.is_integer() for value in values) else None


def _period_order(grid: Grid, labels: list[Cell]) -> list[int]:
    """Numbered periods go by their numbers; any other labels keep the file's order."""
    numbers = _whole_numbers(labels)
    keys = [cell.text for cell in labels] if numbers is None else list(map(str, numbers))
    seen = set()
    for cell, key in zip(labels, keys, strict=True):
        if key == "":
            raise grid.error(cell, "the period is empty", "period")
        if key in seen:
            raise grid.error(cell, f"period {cell.text!r} is given twice", "period")
        seen.add(key)
    as_given = list(range(len(labels)))
    if numbers is None:
        return as_given

    order = sorted(as_given, key=numbers.__getitem__)
    step = min((numbers[j] - numbers[i] for i, j in pairwise(order)), default=1)
    for i, j in pairwise(order):
        if numbers[j] - numbers[i] != step:
            raise grid.error(labels[j], f"period {numbers[i] + step} is missing", "period")
    if order != as_given:
        warn(grid.source, "the periods are out of order, and are sorted by their numbers")
    return order
