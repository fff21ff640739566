"""A table whose rows belong to several series, such as the loads of buses or zones."""

import warnings
from collections.abc import Mapping

from eld.errors import DataError, warn
from eld.readers.column import Column, shown
from eld.readers.grid import Row
from eld.readers.headings import parse_heading
from eld.readers.mapping import IGNORE, ONLY, SUM, choice
from eld.readers.numbers import readings
from eld.readers.periods.labels import read_periods
from eld.readers.periods.timeline import Periods
from eld.readers.table import SourceTable
from eld.readers.vocabulary import is_called_demand, is_other_series, is_place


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
    is_called = any(c.field or c.heading.measure or is_called_demand(c.heading) for c in loads)
    return is_called or bool(
        loads and (column is table.columns[0] or "bus" in column.heading.words)
    )


def read_series(
    table: SourceTable, labels: list[Column], load: Column, place: Column | None
) -> tuple[Periods, list[list[int]]]:
    """The periods, and for each series that is to be added up, its rows in their order."""
    times = [label for label in labels if label.field or not label.has_numbers]
    groups = rows_by_value(place) if place else {}
    is_one_period = place and not times and len(place.values) > 1
    if place and is_one_period and (len(groups) > 1 or _is_surely_no_period(place)):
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


def _is_surely_no_period(place: Column) -> bool:
    """One zone on every row labels a series. One bus may well have several loads."""
    return place.field == SUM or bool(place.heading.words & {"bus", "node"})


def rows_by_value(column: Column) -> dict[str, list[int]]:
    groups: dict[str, list[int]] = {}
    for k, text in enumerate(column.texts):
        groups.setdefault(text, []).append(k)
    return groups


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
