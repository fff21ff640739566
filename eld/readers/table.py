"""From a Grid to Columns, without the rows that are not data."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial

from eld.errors import DataError, warn
from eld.readers.column import Column, shown
from eld.readers.delimiters import SPACES
from eld.readers.grid import Grid, Place, Value, error_at, filled, text_of
from eld.readers.header import find_header, read_header
from eld.readers.headings import Heading, parse_heading
from eld.readers.mapping import IGNORE, ONLY, ColumnMap, listing
from eld.readers.measures import Measure
from eld.readers.numbers import NumberReader, holds_numbers, is_number
from eld.readers.periods.stamps import is_value
from eld.readers.vocabulary import Vocabulary

_SUMMARY = re.compile(
    r"(totals?|sum|average|avg|mean|итого|всего|разом|всього|(max|min)(imum)?|peak)(\W.*)?"
)


@dataclass(frozen=True)
class SourceTable:
    grid: Grid
    mapping: ColumnMap
    vocabulary: Vocabulary
    columns: list[Column]
    header: int | None  # its index in the grid
    titles: list[str]
    only: tuple[tuple[str, str], ...] = ()  # a column's name, and the value of the rows to keep

    @property
    def source(self) -> str:
        return self.grid.source

    def measures_in_titles(self) -> Iterator[Measure]:
        """Units of power in titles and footnotes such as "All values in kW", the nearest first."""
        for title in reversed(self.titles):
            measure = parse_heading(title).measure
            if measure and measure.power == 1 and not re.search(r"\d ?[kmg]w", title.lower()):
                yield measure

    def number_reader(self, columns: Iterable[Column], decimal: str | None) -> NumberReader:
        return NumberReader([v for c in columns for v in c.values], decimal, self.grid.delimiter)

    def keep(self, rows: list[int]) -> "SourceTable":
        return replace(self, columns=[column.reordered(rows) for column in self.columns])

    def with_chosen_rows(self) -> "SourceTable":
        table = self
        for name, value in self.only:
            column = next(column for column in table.columns if column.name == name)
            rows = [k for k, text in enumerate(column.texts) if text.casefold() == value.casefold()]
            if not rows:
                there = listing(list(dict.fromkeys(column.texts)))
                raise column.heading_error(f"no row has {value!r} under {name!r}, only {there}")
            table = table.keep(rows)
        return table

    def twins(self, first: Column, second: Column, field: str | None) -> DataError:
        if first.name == second.name:
            return second.heading_error(
                f"{first.source} has other values for {first.name!r}; keep one"
            )
        return second.heading_error(
            f"{shown([first])} and {shown([second])} both mean {field}; say which to leave out: "
            + self.mapping.remedy({"<heading>": IGNORE})
        )

    def unread(self, read: list[Column]) -> list[Column]:
        used = {column.name for column in read}
        wanted = (column for column in self.columns if column.field not in (IGNORE, ONLY))
        return [column for column in wanted if column.name not in used and column.sample]

    def warn_of_unread(self, read: list[Column], fields: str) -> tuple[str, ...]:
        """Gives the names of the columns, rows and notes that hold numbers and were not read."""
        if unread := self.unread(read):
            subject = "each of " * (len(unread) > 1) + listing([column.name for column in unread])
            remedy = self.mapping.remedy(dict.fromkeys(map(self.key_of, unread[:30]), IGNORE))
            warn(
                self.source,
                f"{subject} is ignored. To read a column, put {fields} in place of ignore; "
                f"to agree, add it as it is: {remedy}",
            )
        return (*(c.name for c in unread if holds_numbers(c.values)), *self.grid.unread)

    def key_of(self, column: Column) -> str:
        """What the mapping must call it, to touch no other column."""
        is_shared = column.heading.text and self.mapping.is_shared(column.heading, self.vocabulary)
        if is_shared and column.source == self.source:
            return _position(self.grid, self.vocabulary, column.place(-1))
        return column.name


def _position(grid: Grid, vocabulary: Vocabulary, place: Place) -> str:
    return f"{vocabulary.table} " + (f"row {place[0]}" if grid.turned else f"column {place[1]}")


def make_table(grid: Grid, vocabulary: Vocabulary, mapping: ColumnMap) -> SourceTable:
    header = find_header(grid, vocabulary, mapping)
    if header is None:
        headings = [Heading("")] * len(grid.column_numbers)
        start = next((i for i, row in enumerate(grid.rows) if any(map(is_value, row))), 0)
    else:
        headings, start = read_header(grid, header, vocabulary, mapping)
    kept = _data_rows(grid, header, start)
    rows = [grid.rows[i] for i in kept]
    if header is not None and grid.delimiter:
        _check_widths(grid, header, headings, kept)

    def place(j: int, k: int) -> Place:
        return grid.place(kept[k] if k >= 0 else start if header is None else header, j)

    columns, only, uses = [], [], Counter(heading.text for heading in headings)
    for j, heading in enumerate(headings):
        position = _position(grid, vocabulary, grid.place(0, j))
        name = heading.text if heading.text and uses[heading.text] == 1 else position
        entry, field, sureness = mapping.match(heading, position, vocabulary)
        mapping.note_found(heading.text, position, entry)
        column = Column(grid.source, heading, [row[j] for row in rows], partial(place, j), name)
        columns.append(_with_percentages_as_shares(column.mapped(entry, field, sureness)))
        only += [(name, entry.only)] if entry and field == ONLY else []
    around = [*range(kept[-1] + 1, len(grid.rows)), *range(start if header is None else header)]
    titles = [*grid.comments, *(text_of(cell) for i in around for cell in filled(grid.rows[i]))]
    numeric = (i for i in sorted(around) if any(map(is_number, grid.rows[i])))
    skipped = (f"{vocabulary.table} {grid.name_of_row(i)}" for i in numeric)
    grid = replace(grid, unread=(*grid.unread, *skipped))
    return SourceTable(grid, mapping, vocabulary, columns, header, titles, tuple(only))


def _with_percentages_as_shares(column: Column) -> Column:
    """Cells such as 25% are shares, whether or not the heading says so."""

    def is_percentage(value: Value) -> bool:
        return isinstance(value, str) and value.endswith("%") and is_number(value)

    if not any(map(is_percentage, column.sample)) or any(column.sizes):
        return column
    values = [
        float(Decimal(text[:-1].replace(",", ".")) / 100) if is_percentage(text) else text
        for text in column.texts
    ]
    measure = column.measure or Measure("%")
    if column.factor != 1 or (measure.power and column.states_its_unit):
        return replace(column, values=values)
    is_convertible = not (measure.power or measure.counted_in)
    measure = replace(measure, share=Fraction(1), is_convertible=is_convertible)
    return replace(column.with_measure(measure), values=values, states_its_unit=True)


def _data_rows(grid: Grid, header: int | None, start: int) -> list[int]:
    """Without repeats of the header, and without the totals and notes at the end."""
    kept = list(range(start, len(grid.rows)))
    if header is not None:
        kept = [i for i in kept if grid.rows[i] != grid.rows[header]]
        if len(kept) < len(grid.rows) - start:
            warn(grid.source, "the header is repeated below, and is ignored there")
    dropped = []
    while len(kept) > 1 and _is_footer(grid, kept[-1], kept[0]):
        dropped.append(kept.pop())
    if dropped:
        label = text_of(filled(grid.rows[dropped[-1]])[0])
        others = f", like the {len(dropped) - 1} after it" if len(dropped) > 1 else ""
        where = grid.name_of_row(dropped[-1])
        warn(grid.source, f"{where} ({label!r}) is not data, and is ignored{others}")
    if not kept:
        raise DataError(f"{grid.source}: there are no values under the heading")
    return kept


def _is_footer(grid: Grid, i: int, top: int) -> bool:
    cells, first = filled(grid.rows[i]), filled(grid.rows[top])
    label, first_label = text_of(cells[0]).casefold(), first[0]
    if label.rstrip(":") in ("total", "totals", "sum", "итого", "всего", "разом", "всього"):
        return True
    if is_value(first_label) and _SUMMARY.fullmatch(label):
        return True
    if grid.row_numbers[i] - grid.row_numbers[top] > i - top and not is_value(cells[0]):
        # Below an empty row, a remark need not be a phrase, and may have a number of its own.
        values, is_short = sum(map(is_value, cells)), 2 * len(cells) <= len(first)
        if label.endswith(":") or (len(first) > 1 and values <= (1 if is_short else 0)):
            return True
    is_short = len(cells) < min(3, len(first))
    return is_short and not any(map(is_number, cells)) and " " in text_of(cells[-1])


def _check_widths(grid: Grid, header: int, headings: list[Heading], kept: list[int]) -> None:
    width = max(j for j, heading in enumerate(headings) if heading.text) + 1
    for j in range(width, len(grid.column_numbers)):
        for i in kept:
            if grid.rows[i][j] != "":
                cause = "more values than headings; is there an unquoted comma?"
                raise error_at(grid.source, grid.place(i, j), cause)
    if grid.delimiter in SPACES and not grid.turned:
        short = [i for i in kept if grid.rows[i][width - 1] == ""]
        if len(short) == len(kept):
            raise DataError(
                f"{grid.source}, {grid.name_of_row(header)}: spaces part it into more headings "
                "than there are columns; put each heading in quotes, or save the file as CSV"
            )
        if short:
            where = grid.name_of_row(short[0])
            warn(grid.source, f"{where} is short of values; the last ones are taken as missing")
