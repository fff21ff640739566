"""Demand may run down the rows, along a row, or through a day on each row."""

import re
from collections.abc import Callable
from dataclasses import replace

from eld.errors import DataError, warn
from eld.readers.column import Column
from eld.readers.grid import HEAD_ROWS, Grid, Place, Row, Value, filled, text_of
from eld.readers.header import (
    NUMBERED_HOUR,
    find_header,
    is_value,
    known_fields,
    without_side_notes,
)
from eld.readers.headings import Heading, parse_heading
from eld.readers.mapping import ONLY, SUM, ColumnMap
from eld.readers.numbers import counts_periods, is_number
from eld.readers.periods.stamps import is_time
from eld.readers.table import SourceTable, make_table
from eld.readers.vocabulary import (
    DEMAND,
    MAPPED,
    USUAL,
    is_called_demand,
    is_other_series,
    is_place,
)

_HOUR = re.compile(r"(?:h|hr|he|hour)?[ _]?\d\d?(:\d\d(:00)?)?", re.IGNORECASE)


def demand_table(grid: Grid, mapping: ColumnMap) -> SourceTable:
    """A table with one period on each row."""
    grid = without_side_notes(grid)
    has_numbers = any(is_number(cell) for row in grid.rows for cell in row)
    if not has_numbers and not known_fields(grid.rows[0], DEMAND, mapping):
        raise DataError(f"{grid.source}: there are no numbers in the file")
    if by_day := _day_on_each_row(grid, mapping):
        return by_day.with_chosen_rows()
    if turned := with_periods_down(grid, mapping, is_place):
        grid = turned
    elif len(grid.rows) <= HEAD_ROWS and _runs_along_a_row(grid, mapping):
        kept = [i for i, row in enumerate(grid.rows) if len(filled(row)) > 1]
        first = next(k for k, i in enumerate(kept) if any(map(is_value, grid.rows[i])))
        is_label_row = first and len(filled(grid.rows[kept[first - 1]])) + 1 >= len(
            filled(grid.rows[kept[first]])
        )
        grid = grid.turn(kept[first - 1 if is_label_row else first :])
    return make_table(grid, DEMAND, mapping).with_chosen_rows()


def with_periods_down(
    grid: Grid, mapping: ColumnMap, is_corner: Callable[[Heading], bool]
) -> Grid | None:
    """The grid turned, if a header such as "Bus, h1, h2" stands over a row for each series."""
    for i, (corner, *cells) in enumerate(grid.rows[: min(HEAD_ROWS, len(grid.rows) - 1)]):
        if len(cells) > 1 and isinstance(corner, str) and is_corner(parse_heading(corner)):
            numbers = [NUMBERED_HOUR.sub("", text_of(cell)) for cell in cells]
            down = [row[0] for row in grid.rows[i + 1 : HEAD_ROWS]]
            is_across = counts_periods(numbers) or all(map(is_time, cells))
            if not is_across or "demand" in known_fields(down, DEMAND, mapping):
                return None
            turned = grid.turn(list(range(i, len(grid.rows))))
            turned.rows[0][0] = "period"
            return turned
    return None


def _runs_along_a_row(grid: Grid, mapping: ColumnMap) -> bool:
    data = [row for row in grid.rows if len(filled(row)) > 1 and any(map(is_value, row))]
    index = find_header(grid, DEMAND, mapping)
    header = [] if index is None else grid.rows[index]
    is_headed = len(filled(header)) > 1 and "demand" in known_fields(header, DEMAND, mapping)
    if not data or is_headed or any(map(_says_what_it_holds, header[1:])):
        return False
    if header in data:
        return False
    down = [filled(row)[0] for row in data]
    if "demand" in known_fields(down, DEMAND, mapping):
        return True
    across = [[cell for cell in row if is_value(cell)] for row in data]
    first = across[0]
    if len(first) < 2:
        return False
    if len(data) > 1:
        is_labelled = any(counts_periods(row) or all(map(is_time, row)) for row in across[:-1])
        is_long = len(first) > len(data) or not filled(header)
        has_times_down = all(map(is_time, down)) and any(map(is_number, data[0]))
        return is_labelled and is_long and not (counts_periods(down) or has_times_down)

    is_one_period = is_time(first[0]) or (len(first) == 2 and counts_periods(first[:1]))
    if is_one_period or (len(filled(header)) == len(first) and _says_what_it_holds(header[0])):
        return False
    if not all(re.search(r"\d", text_of(cell)) for cell in filled(header)[1:]):
        warn(grid.source, "its one row of numbers is taken as a period in each column")
    return True


def _says_what_it_holds(cell: Value) -> bool:
    heading = parse_heading(text_of(cell))
    is_series = is_called_demand(heading) or is_other_series(heading) or heading.measure
    return bool(is_series or DEMAND.field(heading)) and not re.search(r"\d", heading.text)


def _day_on_each_row(grid: Grid, mapping: ColumnMap) -> SourceTable | None:
    """A column of dates and a column for each hour, unrolled into date, hour and demand."""
    for header, row in enumerate(grid.rows[: min(HEAD_ROWS, len(grid.rows) - 1)]):
        hours = _hour_columns(row)
        dates = [j for j, cell in enumerate(grid.rows[header + 1]) if is_time(cell)]
        if len(hours) >= 23 and dates and dates[0] < hours[0]:
            break
    else:
        return None
    cells = [
        (i, j)
        for i in range(header + 1, len(grid.rows))
        if any(is_number(grid.rows[i][j]) for j in hours)
        for j in hours
        # Only the day of a clock change has use for a 25th hour.
        if grid.rows[i][j] != "" or not text_of(row[j]).endswith("25")
    ]
    if not cells:
        return None

    def column(field: str, places: list[tuple[int, int]]) -> Column:
        def place(k: int) -> Place:
            return grid.place(*places[k])

        values = [grid.rows[i][j] for i, j in places]
        return Column(grid.source, Heading(""), values, place, field, field, USUAL)

    span = f"columns {grid.column_numbers[hours[0]]} to {grid.column_numbers[hours[-1]]}"
    warn(grid.source, f"each row is taken as a day, and only {span} as its demand")
    columns = [
        column("date", [(i, dates[0]) for i, _ in cells]),
        column("hour", [(header, j) for _, j in cells]),
        replace(column("demand", cells), name=span),
    ]
    only = []
    for j, name in enumerate(map(text_of, row[: hours[0]])):  # it may tell several series apart
        entry, field, _ = mapping.match(parse_heading(name), "", DEMAND)
        if entry and field in (SUM, ONLY):
            mapping.note_found(name, "", entry)
            series = column(field, [(i, j) for i, _ in cells])
            columns.append(replace(series, name=name, sureness=MAPPED))
            only += [(name, entry.only)] * (field == ONLY)
    above = [text_of(cell) for cells_above in grid.rows[:header] for cell in filled(cells_above)]
    titles = [*grid.comments, *above, *map(text_of, row[: hours[0]])]
    titles += map(text_of, grid.rows[header + 1][: hours[0]])  # a column may say "kWh"
    return SourceTable(grid, mapping, DEMAND, columns, header, titles, tuple(only))


def _hour_columns(row: Row) -> list[int]:
    hours = [j for j, cell in enumerate(row[:400]) if _HOUR.fullmatch(text_of(cell))]
    texts = [text_of(row[j]) for j in hours]
    numbers = [re.sub(r"\D", "", text) for text in texts]
    return hours if hours and (":" in texts[0] or counts_periods(numbers)) else []
