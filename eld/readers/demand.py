"""Which column of a table is the demand, and which ones label its periods."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from eld.errors import DataError, warn
from eld.readers import units
from eld.readers.column import Column, Quantity
from eld.readers.demand_layout import demand_table
from eld.readers.grid import HEAD_ROWS, Grid
from eld.readers.header import known_fields
from eld.readers.headings import measure_below
from eld.readers.mapping import IGNORE, ColumnMap, listing
from eld.readers.measures import Measure
from eld.readers.numbers import NumberReader, counts_periods, is_number
from eld.readers.periods.labels import read_periods
from eld.readers.periods.stamps import is_time
from eld.readers.periods.timeline import Periods
from eld.readers.table import Table
from eld.readers.vocabulary import DEMAND, MAPPED, USUAL, is_called_demand, is_other_series

_LIKELIEST = {"actual", "total", "system"}
_NOT_THE_PERIODS = ("updat", "publish", "creat", "issued", "revis", "modif", "duration")


@dataclass(frozen=True)
class Demand:
    quantity: Quantity  # in the order of the periods
    periods: Periods


def fitness(grid: Grid, mapping: ColumnMap) -> tuple[bool, bool, bool, int]:
    head = grid.rows[:HEAD_ROWS]
    lines = [*head, [row[0] for row in head]]
    known = max((known_fields(line, DEMAND, mapping) for line in lines), key=len)
    has_numbers = any(is_number(cell) for row in head for cell in row)
    is_named = any("demand" in known_fields(line, DEMAND, mapping) for line in lines)
    return has_numbers, units.fitness(grid, mapping)[0] < 5, is_named, len(known)


def read_demand(grid: Grid, mapping: ColumnMap, decimal: str | None) -> Demand:
    table = demand_table(grid, mapping)
    labels = _label_columns(table)
    column = _demand_column(table, labels)
    labels = [label for label in labels if label is not column]
    if not labels and (words := _words_beside(table, column)):
        labels = [words]
    periods = read_periods(labels, column, mapping)
    if not labels and not table.grid.turned:
        _warn_of_shifts(table, column)

    read = [column, *(c for c in labels if c.name in periods.names or _is_redundant(c))]
    if column.heading.measure is None:
        measure, beside = _measure_elsewhere(table)
        column = replace(column, heading=replace(column.heading, measure=measure))
        read += beside
    table.warn_of_unread(read, "demand, date, time, hour or period")
    column = column.reordered(periods.order)
    reader = NumberReader(column.values, decimal, grid.delimiter)
    return Demand(Quantity(column, column.numbers(reader)), periods)


def _is_redundant(label: Column) -> bool:
    """A second column of times, or one that counts rows, says nothing new."""
    return not label.has_numbers or counts_periods(label.values)


def _measure_elsewhere(table: Table) -> tuple[Measure | None, list[Column]]:
    """The demand's unit from a column that says it on every row, or else from a title."""
    for column in table.columns:
        measure = measure_below(column.values[0])
        if measure and measure.power == 1 and column.field is None:
            for k, value in enumerate(column.values):
                if value not in ("", column.values[0]):
                    raise column.error(k, f"the unit changes from {column.values[0]} to {value}")
            return measure, [column]
    measure = next(table.measures_in_titles(), None)
    if measure and (measure.megawatts != 1 or measure.is_energy):
        warn(table.source, "the title's unit of measure is taken for the demand")
    return measure, []


def _label_columns(table: Table) -> list[Column]:
    """Those headed as labels, those that hold times, and a first one that counts."""
    labels = []
    for column in table.columns:
        if column.field in ("demand", IGNORE) or not column.sample:
            continue
        is_aside = any(word in column.heading.text.lower() for word in _NOT_THE_PERIODS)
        holds_times = 2 * sum(map(is_time, column.sample[:20])) > len(column.sample[:20])
        is_half = {str(value).lower() for value in column.sample} <= {"am", "pm"}
        if _only_sounds_like_a_label(column, table):
            continue
        if column.field or is_half or (holds_times and not is_aside):
            labels.append(column)
    first, *others = [column for column in table.columns if column.has_numbers] or table.columns
    is_unnamed = first.field is None and not is_called_demand(first.heading)
    if is_unnamed and first not in labels and counts_periods(first.values):
        if any(column.has_numbers and column not in labels for column in others):
            labels.append(first)
        elif len(first.values) > 2 and (others or not labels) and not first.heading.measure:
            raise _no_demand(table, [first])
    return labels


def _only_sounds_like_a_label(column: Column, table: Table) -> bool:
    """Min may be a minimum, and beside other labels H may be a zone and T a temperature."""
    key = column.heading.keys[1]
    if column.field is None or column.sureness == MAPPED or not column.has_numbers:
        return False
    if key == "min":
        return not all(re.fullmatch(r"[0-5]?\d", text) for text in column.texts)
    if len(key) != 1:
        return False
    others = [other for other in table.columns if other is not column and other.sample]
    has_times = any(is_time(c.sample[0]) and ":" in c.texts[0] for c in others)
    is_in_alphabet = any(other.heading.keys[1] == chr(ord(key) - 1) for other in others)
    return is_in_alphabet or (has_times and not counts_periods(column.values))


def _demand_column(table: Table, labels: list[Column]) -> Column:
    others = [c for c in table.columns if c not in labels and c.field != IGNORE]
    numeric = [column for column in others if column.has_numbers]
    named = [column for column in others if column.field == "demand"]
    mapped = [column for column in named if column.sureness == MAPPED]
    usual = [c for c in named if c.sureness == USUAL and not _is_a_mere_letter(c, numeric)]
    possible = [column for column in numeric if not is_other_series(column.heading)]
    if len(usual) > 1:
        usual = [column for column in usual if column in possible] or usual
    found = mapped or usual or possible or named
    if not found:
        raise _no_demand(table, numeric or [c for c in table.columns if c.has_numbers])
    if len(found) > 1:
        best = max(
            found, key=lambda c: (is_called_demand(c.heading), len(c.heading.words & _LIKELIEST))
        )
        fields = {column.name: IGNORE for column in mapped} | {best.name: "demand"}
        raise DataError(
            f"{table.source}: cannot tell which of {listing([column.name for column in found])} "
            f"is the demand; say which, as in {table.mapping.remedy(fields)}"
        )
    return found[0]


def _is_a_mere_letter(column: Column, numeric: list[Column]) -> bool:
    """D is the demand in a textbook, but not beside a zone C or beside "Net load"."""
    others = [other for other in numeric if other is not column]
    return 0 < len(column.heading.keys[1]) <= 2 and any(
        is_called_demand(other.heading) or other.heading.keys[1] == "c" for other in others
    )


def _no_demand(table: Table, numeric: list[Column]) -> DataError:
    if not numeric:
        return DataError(f"{table.source}: there are no numbers in the file")
    return DataError(
        f"{table.source}: it has no 'demand', only {listing([c.name for c in numeric])}. Add it, "
        f"or if one of these is the demand, say so, as in "
        + table.mapping.remedy({numeric[-1].name: "demand"})
    )


def _words_beside(table: Table, demand: Column) -> Column | None:
    """A first column of distinct words, such as the names of seasons, labels the periods."""
    first = table.columns[0]
    is_words = first is not demand and first.field is None and not first.has_numbers
    is_distinct = len(set(first.texts) - {""}) == len(first.texts)
    return first if is_words and is_distinct else None


def _warn_of_shifts(table: Table, column: Column) -> None:
    """Without labels, a lost or mistyped value would shift every later period unseen."""
    is_a_word = column.field is None and not (
        column.heading.measure or is_called_demand(column.heading)
    )
    if len(table.columns) == 1 and column.heading.text and is_a_word:
        warn(table.source, f"row {column.place(-1)[0]} ({column.name!r}) is taken as a heading")
    rows = (column.place(k)[0] for k in range(len(column.values)))
    if gap := next((above + 1 for above, below in pairwise(rows) if below > above + 1), None):
        warn(table.source, f"row {gap} is empty, and is not counted as a period")
