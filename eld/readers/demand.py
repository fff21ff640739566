"""Which column of a table is the demand, and which ones label its periods."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from eld.errors import DataError, warn
from eld.readers.column import CONSTANT, Column, Quantity, shown
from eld.readers.demand_layout import demand_table, place_column, read_series, total_among
from eld.readers.grid import Grid, text_of
from eld.readers.headings import measure_below
from eld.readers.mapping import IGNORE, ONLY, SUM, ColumnMap
from eld.readers.measures import Measure
from eld.readers.numbers import counts_periods, holds_numbers
from eld.readers.periods.stamps import is_time
from eld.readers.periods.timeline import Periods
from eld.readers.table import SourceTable
from eld.readers.vocabulary import DEMAND, MAPPED, USUAL, is_called_demand, is_other_series

_NOT_THE_PERIODS = ("updat", "publish", "creat", "issued", "revis", "modif", "duration")
_LIKE_A_TIME = re.compile(r"\d[./-]\w+[./-]\d|\d:\d\d|(?<!\d)(19|20)\d\d(?!\d)")
_BLANK = ("", "-")


@dataclass(frozen=True)
class Demand:
    quantity: Quantity  # in the order of the periods
    periods: Periods
    note: str = ""  # how its rows were added up or chosen
    unread: tuple[str, ...] = ()


def constant_demand(mapping: ColumnMap) -> Demand | None:
    for entry in mapping.constants(DEMAND):
        if entry.field(DEMAND) == "demand" and entry.constant is not None:
            name = text_of(entry.constant)
            column = Column(CONSTANT, entry.target, [], lambda _: (0, 0), name, "demand")
            return Demand(Quantity(column, [entry.constant]), Periods([0], is_numbered=True))
    return None


def fitness(grid: Grid, mapping: ColumnMap) -> int:
    """3 if the user maps a column to the demand, 2 if one looks like it, 1 if there are numbers."""
    table = demand_table(grid, mapping)
    labels = label_columns(table)
    found = _candidates(table, labels)
    if any(column.sureness == MAPPED for column in found):
        return 3
    is_named = any(c.field == "demand" or is_called_demand(c.heading) for c in found)
    is_timed = any(label.field or not label.has_numbers for label in labels)
    return 2 if is_named or (found and (is_timed or len(table.columns) == 1)) else int(bool(found))


def read_demand(grid: Grid, mapping: ColumnMap, decimal: str | None) -> Demand:
    table = demand_table(grid, mapping)
    place = place_column(table)
    labels = label_columns(table)
    columns = _demand_columns(table, labels)
    if not labels and not place and (words := _words_beside(table, columns[0])):
        labels = [words]
    periods, series = read_series(table, labels, columns[0], place)
    if not labels and not table.grid.turned and len(series) == 1:
        _warn_of_shifts(table, columns[0])

    # A second column of times, or one that counts rows, says nothing new.
    spare = [label for label in labels if label.name not in periods.names]
    news = [label for label in spare if label.has_numbers and not counts_periods(label.values)]
    read = [*columns, *(label for label in labels if label not in news)]
    note = "".join(f", where {name!r} is {value!r}" for name, value in table.only)
    if blank := _blank_periods_at_the_end(columns, series):
        note += f", without the last {blank} periods, which have none"
        warn(table.source, f"the last {blank} periods have no demand, and are left out")
        series = [rows[:-blank] for rows in series]
        kept_labels = periods.labels and periods.labels[:-blank]
        periods = replace(periods, order=periods.order[:-blank], labels=kept_labels)
    if place and len(series) > 1:
        note += f", added up over {len(series)} of {place.name!r}"
    read += filter(None, [place])
    if any(column.measure is None for column in columns):
        measure, beside = _measure_elsewhere(table, labels)
        columns = [column.with_measure(column.measure or measure) for column in columns]
        read += beside
    unread = table.warn_of_unread(read, "demand, +demand, date, time, hour or period")
    reader = table.number_reader(columns, decimal)
    terms = [column.reordered(rows) for column in columns for rows in series]
    first, *others = (Quantity(term, term.numbers(reader)) for term in terms)
    return Demand(replace(first, others=tuple(others)), periods, note, unread)


def _blank_periods_at_the_end(columns: list[Column], series: list[list[int]]) -> int:
    """A live export has rows for the hours that are yet to come."""
    periods = enumerate(reversed(list(zip(*series, strict=True))))
    cells = ((n, c.values[k]) for n, rows in periods for c in columns for k in rows)
    return next((n for n, cell in cells if cell not in _BLANK), 0)


def _measure_elsewhere(
    table: SourceTable, labels: list[Column]
) -> tuple[Measure | None, list[Column]]:
    """The demand's unit from a column that says it on every row, or else from a title."""
    for column in (c for c in table.columns if not (c in labels and holds_numbers(c.values))):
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


def label_columns(table: SourceTable) -> list[Column]:
    """Those headed as labels, those that hold times, and a first one that counts."""
    labels = []
    for column in table.columns:
        if column.field in ("demand", IGNORE, SUM, ONLY) or not column.sample:
            continue
        holds_times = 2 * sum(map(is_time, column.sample[:20])) > len(column.sample[:20])
        is_half = {str(value).lower() for value in column.sample} <= {"am", "pm"}
        if _only_sounds_like_a_label(column, table):
            continue
        if column.field or is_half or (holds_times and not _is_aside(column)):
            labels.append(column)
    first, *others = [column for column in table.columns if column.has_numbers] or table.columns
    is_unnamed = first.field is None and not is_called_demand(first.heading)
    is_unnamed &= first is not place_column(table)
    if is_unnamed and first not in labels and counts_periods(first.values):
        if any(column.has_numbers and column not in labels for column in others):
            labels.append(first)
        elif len(first.values) > 2 and (others or not labels) and not first.measure:
            raise _no_demand(table, [first])
    return labels


def _only_sounds_like_a_label(column: Column, table: SourceTable) -> bool:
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


def _candidates(table: SourceTable, labels: list[Column]) -> list[Column]:
    taken = [*labels, place_column(table)]
    others = [c for c in table.columns if c not in taken and c.field not in (IGNORE, ONLY)]
    numeric = [column for column in others if column.has_numbers]
    named = [column for column in others if column.field == "demand"]
    mapped = [column for column in named if column.sureness == MAPPED]
    usual = [c for c in named if c.sureness == USUAL and not _is_a_mere_letter(c, numeric)]
    possible = [column for column in numeric if not is_other_series(column.heading)]
    for column in possible:
        if column.sureness != MAPPED and (entry := table.mapping.match_pattern(column.name)):
            mapped.append(column.mapped(entry, "demand", MAPPED))
    if len(usual) > 1:
        usual = [column for column in usual if column in possible] or usual
    return mapped or usual or possible or named


def _demand_columns(table: SourceTable, labels: list[Column]) -> list[Column]:
    found = _candidates(table, labels)
    if not found:
        numeric = [column for column in table.columns if column.has_numbers]
        raise _no_demand(table, [column for column in numeric if column not in labels] or numeric)
    total = total_among({column.name: column.values for column in found})
    if sum(not column.adds for column in found) < 2:
        if total:
            warn(table.source, f"{total!r} is the sum of the other columns, and is added to them")
        return found
    mapped = {column.name: IGNORE for column in found if column.sureness == MAPPED}
    advice = f"Say which: {table.mapping.remedy(mapped | {'<heading>': 'demand'})}"
    if total:
        advice = f"{total!r} is the sum of the others. {advice}"
    else:
        advice += '. To add some up, map each to +demand, or a pattern such as "Zone *" or "*"'
    raise DataError(f"{table.source}: cannot tell which of {shown(found)} is the demand. {advice}")


def _is_a_mere_letter(column: Column, numeric: list[Column]) -> bool:
    """D is the demand in a textbook, but not beside a zone C or beside "Net load"."""
    others = [other for other in numeric if other is not column]
    return 0 < len(column.heading.keys[1]) <= 2 and any(
        is_called_demand(other.heading) or other.heading.keys[1] == "c" for other in others
    )


def _no_demand(table: SourceTable, numeric: list[Column]) -> DataError:
    if not numeric:
        return DataError(f"{table.source}: there are no numbers in the file")
    return DataError(
        f"{table.source}: it has no 'demand', only {shown(numeric)}. Add it, or if one of these "
        f"is the demand, say which: {table.mapping.remedy({'<heading>': 'demand'})}"
    )


def _words_beside(table: SourceTable, demand: Column) -> Column | None:
    """Text that looks like times labels the periods, or else a first column of distinct words."""
    words = [c for c in table.columns if not (c is demand or c.field or c.has_numbers) and c.sample]
    timed = [c for c in words if all(map(_LIKE_A_TIME.search, map(str, c.sample)))]
    timed = [c for c in timed if len(set(c.values)) > 1 and not _is_aside(c)]
    first = table.columns[0]
    is_distinct = first in words and len(set(first.texts) - {""}) == len(first.texts)
    return next(iter(timed), first if is_distinct else None)


def _is_aside(column: Column) -> bool:
    return any(word in column.heading.text.lower() for word in _NOT_THE_PERIODS)


def _warn_of_shifts(table: SourceTable, column: Column) -> None:
    """Without labels, a lost or mistyped value would shift every later period unseen."""
    is_told = column.field or column.measure or is_called_demand(column.heading)
    if len(table.columns) == 1 and column.heading.text and not is_told:
        warn(table.source, f"row {column.place(-1)[0]} ({column.name!r}) is taken as a heading")
    rows = (column.place(k)[0] for k in range(len(column.values)))
    if gap := next((above + 1 for above, below in pairwise(rows) if below > above + 1), None):
        warn(table.source, f"row {gap} is empty, and is not counted as a period")
