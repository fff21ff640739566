"""From a Grid to Columns, without the rows that are not data."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from eld.errors import DataError, warn
from eld.readers.column import Column
from eld.readers.delimiters import SPACES
from eld.readers.grid import Grid, Place, Row, error_at, filled, text_of
from eld.readers.header import find_header, is_value, read_header
from eld.readers.headings import Heading, parse_heading
from eld.readers.mapping import IGNORE, ColumnMap, listing
from eld.readers.measures import Measure
from eld.readers.numbers import is_number
from eld.readers.vocabulary import Vocabulary

_TOTALS = re.compile(r"(totals?|sum|average|avg|mean|итого|всего|разом|всього)(\W.*)?")
_EXTREMES = re.compile(r"(max|min|maximum|minimum|peak)(\W.*)?")


@dataclass(frozen=True)
class Table:
    grid: Grid
    mapping: ColumnMap
    columns: list[Column]
    header: int | None  # its index in the grid
    titles: list[str]

    @property
    def source(self) -> str:
        return self.grid.source

    def measures_in_titles(self) -> Iterator[Measure]:
        """Units of power in titles and footnotes such as "All values in kW", the nearest first."""
        for title in reversed(self.titles):
            measure = parse_heading(title).measure
            if measure and measure.power == 1 and not re.search(r"\d ?[kmg]w", title.lower()):
                yield measure

    def warn_of_unread(self, read: list[Column], fields: str) -> None:
        used = {column.name for column in read}
        unread = [
            c.name for c in self.columns if c.name not in used and c.field != IGNORE and c.sample
        ]
        if unread:
            subject = listing(unread) if len(unread) == 1 else f"each of {listing(unread)}"
            remedy = self.mapping.remedy(dict.fromkeys(unread[:30], IGNORE))
            warn(
                self.source,
                f"{subject} is ignored. To read a column, put {fields} in place of ignore; "
                f"to agree, add it as it is: {remedy}",
            )


def make_table(grid: Grid, vocabulary: Vocabulary, mapping: ColumnMap) -> Table:
    header = find_header(grid, vocabulary, mapping)
    if header is None:
        headings = [Heading("")] * len(grid.column_numbers)
        start = next((i for i, row in enumerate(grid.rows) if any(map(is_value, row))), 0)
    else:
        headings, start = read_header(grid, header, vocabulary, mapping)
    kept = _data_rows(grid, header, start)
    rows = [grid.rows[i] for i in kept]
    if header is not None:
        _check_widths(grid, header, headings, kept)

    def place(j: int, k: int) -> Place:
        return grid.place(kept[k] if k >= 0 else start if header is None else header, j)

    columns, uses = [], Counter(heading.text for heading in headings)
    for j, heading in enumerate(headings):
        position = f"{'row' if grid.turned else 'column'} {grid.column_numbers[j]}"
        name = heading.text if heading.text and uses[heading.text] == 1 else position
        meant, field, sureness = mapping.match(heading, position, vocabulary)
        mapping.note_found(heading.text, position, field)
        values = [row[j] for row in rows]
        columns.append(Column(grid.source, meant, values, partial(place, j), name, field, sureness))
    around = grid.rows[kept[-1] + 1 :] + grid.rows[: start if header is None else header]
    titles = [*grid.comments, *(text_of(cell) for row in around for cell in filled(row))]
    return Table(grid, mapping, columns, header, titles)


def _data_rows(grid: Grid, header: int | None, start: int) -> list[int]:
    """Without repeats of the header, and without the totals and notes at the end."""
    kept = list(range(start, len(grid.rows)))
    if header is not None:
        kept = [i for i in kept if grid.rows[i] != grid.rows[header]]
        if len(kept) < len(grid.rows) - start:
            warn(grid.source, "the header is repeated below, and is ignored there")
    dropped = []
    while len(kept) > 1 and _is_footer(grid.rows[kept[-1]], grid.rows[kept[0]]):
        dropped.append(kept.pop())
    if dropped:
        label = text_of(filled(grid.rows[dropped[-1]])[0])
        others = f", like the {len(dropped) - 1} after it" if len(dropped) > 1 else ""
        where = grid.name_of_row(dropped[-1])
        warn(grid.source, f"{where} ({label!r}) is not data, and is ignored{others}")
    if not kept:
        raise DataError(f"{grid.source}: there are no values under the heading")
    return kept


def _is_footer(row: Row, first: Row) -> bool:
    cells = filled(row)
    label, first_label = text_of(cells[0]).casefold(), filled(first)[0]
    if label.rstrip(":") in ("total", "totals", "sum", "итого", "всего", "разом", "всього"):
        return True
    if is_value(first_label) and (_TOTALS.fullmatch(label) or _EXTREMES.fullmatch(label)):
        return True
    is_short = len(cells) < min(3, len(filled(first)))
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
