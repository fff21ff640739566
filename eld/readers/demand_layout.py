"""Demand may run down the rows, along a row or through a day on each row, in several series."""

import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace

from eld.errors import DataError, warn
from eld.readers.column import Column, shown
from eld.readers.grid import HEAD_ROWS, Grid, Place, Row, Value, filled, grouped, text_of
from eld.readers.header import find_header, known_fields, without_side_notes
from eld.readers.headings import Heading, parse_heading
from eld.readers.mapping import IGNORE, ONLY, SUM, ColumnMap, choice
from eld.readers.numbers import counts_periods, is_number, readings
from eld.readers.periods.labels import read_periods
from eld.readers.periods.stamps import NUMBERED_HOUR, is_time, is_value
from eld.readers.periods.timeline import Periods
from eld.readers.table import SourceTable, make_table
from eld.readers.vocabulary import DEMAND, USUAL, is_called_demand, is_other_series, is_place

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
        above, own = (len(filled(grid.rows[kept[k]])) for k in (first - 1, first))
        is_label_row = first and above + 1 >= own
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
    if not data or is_headed or header in data or any(map(_says_what_it_holds, header[1:])):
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
        entry, field, sureness = mapping.match(parse_heading(name), "", DEMAND)
        if entry and field in (SUM, ONLY):
            mapping.note_found(name, "", entry)
            series = column(field, [(i, j) for i, _ in cells])
            columns.append(replace(series, name=name, sureness=sureness))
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


def place_column(table: SourceTable) -> Column | None:
    """The column that says whose load each row is. "ZONE" alone over numbers is the load."""
    summed = [column for column in table.columns if column.field == SUM]
    if len(summed) > 1:
        raise table.twins(summed[0], summed[1], SUM)
    places = summed or [
        c for c in table.columns if not c.field and c.sample and _names_places(c, table)
    ]
    return max(places, key=lambda column: len(set(column.values)), default=None)


def _names_places(column: Column, table: SourceTable) -> bool:
    if not column.has_numbers:  # "North" under "Zone", or "Bus 4" under anything
        first = parse_heading(column.texts[0].rstrip("0123456789"))
        return is_place(column.heading) or (is_place(first) and column.texts[0][-1].isdigit())
    if not is_place(column.heading):
        return False
    others = [c for c in table.columns if c is not column and c.has_numbers and c.heading.text]
    loads = [
        c for c in others if c.field == "demand" or not (c.field or is_other_series(c.heading))
    ]
    is_called = any(c.field or c.measure or is_called_demand(c.heading) for c in loads)
    return is_called or bool(
        loads and (column is table.columns[0] or "bus" in column.heading.words)
    )


def read_series(
    table: SourceTable, labels: list[Column], load: Column, place: Column | None
) -> tuple[Periods, list[list[int]]]:
    """The periods, and for each series that is to be added up, its rows in their order."""
    times = [label for label in labels if label.field or not label.has_numbers]
    groups = grouped((text, k) for k, text in enumerate(place.texts)) if place else {}
    # One zone on every row labels a series. One bus may well have several loads.
    may_repeat = place and (place.field == SUM or place.heading.words & {"bus", "node"})
    if place and not times and len(place.values) > 1 and (len(groups) > 1 or may_repeat):
        total = None if place.has_numbers else _total_of(groups, load)
        if place.field != SUM and (total or len(groups) < len(place.values)):
            raise _undecided(table, place, total)
        return Periods([0], is_numbered=True), [[k] for k in range(len(place.values))]
    if place is None or len(groups) == 1 or not times:
        periods = read_periods(labels, load, table.mapping)
        return periods, [periods.order]
    total = _total_of(groups, load)
    if place.field != SUM:
        if len(set(zip(*(label.values for label in times), strict=True))) < len(place.values):
            raise _undecided(table, place, total)
        return read_series(table, labels, load, None)
    if total:
        warn(table.source, f"{total!r} is the sum of the other series, and is added to them")
    return aligned(table, times, load, groups)


def aligned(
    table: SourceTable, labels: list[Column], values: Column, groups: dict[str, list[int]]
) -> tuple[Periods, list[list[int]]]:
    """Each series is put in order by itself, so an hour that comes twice stays two periods."""

    def periods_of(rows: list[int]) -> Periods:
        own = [label.reordered(rows) for label in labels]
        return read_periods(own, values.reordered(rows), table.mapping)

    first, *others = groups
    found = {first: periods_of(groups[first])}
    with warnings.catch_warnings(action="ignore"):  # the first series has said it all
        found |= {name: periods_of(groups[name]) for name in others}
    for name in others:
        if found[name].labels != found[first].labels or len(groups[name]) != len(groups[first]):
            raise values.error(groups[name][0], f"{name!r} has other periods than {first!r}")
    return found[first], [[rows[k] for k in found[name].order] for name, rows in groups.items()]


def total_among(series: Mapping[str, Row]) -> str | None:
    """The one of three or more series that starts as the sum of the others, to within rounding."""
    if len(series) < 3:
        return None
    heads = {n: [readings(v).get(".", 0) for v in values[:24]] for n, values in series.items()}
    sums = list(map(sum, zip(*heads.values(), strict=False)))
    for name, head in heads.items():
        if any(sums) and all(
            abs(s - 2 * x) <= 2e-3 * abs(x) for s, x in zip(sums, head, strict=False)
        ):
            return name
    return None


def _total_of(groups: dict[str, list[int]], load: Column) -> str | None:
    return total_among({name: [load.values[k] for k in rows[:24]] for name, rows in groups.items()})


def _undecided(table: SourceTable, place: Column, total: str | None) -> DataError:
    remedy = table.mapping.remedy({place.name: choice(SUM, f"{ONLY} (NAME)", IGNORE)})
    return place.heading_error(
        f"the rows are labelled by {shown([place])}, so they are not just one period each"
        + (f", and {total!r} is the sum of the others" if total else "")
        + f". Say whether to add them up, or to keep those of one name: {remedy}"
    )
