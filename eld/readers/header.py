"""This finds where a table lies in its grid: its header, and the notes that stand beside it."""

from dataclasses import replace
from itertools import groupby

from eld.errors import DataError, warn
from eld.readers.delimiters import SPACES
from eld.readers.grid import HEAD_ROWS, Grid, Row, filled, text_of
from eld.readers.headings import Heading, is_line_of_measures, measure_below, parse_heading
from eld.readers.mapping import ColumnMap
from eld.readers.numbers import counts_periods, holds_numbers
from eld.readers.periods.stamps import NUMBERED_HOUR, is_time, is_value
from eld.readers.vocabulary import DEMAND, Vocabulary

_WIDEST = 200  # cells of a row that are looked at, to find the header
_POWERS = ("p_min", "p_max", "ramp_up", "ramp_down", "ramp", "initial", "demand")


def known_fields(row: Row, vocabulary: Vocabulary, mapping: ColumnMap) -> set[str]:
    words = (cell for cell in row[:_WIDEST] if isinstance(cell, str) and cell)
    fields = (mapping.match(parse_heading(w), "", vocabulary)[1] for w in words if not is_value(w))
    return {field for field in fields if field}


def find_header(grid: Grid, vocabulary: Vocabulary, mapping: ColumnMap) -> int | None:
    """Of the rows of words that span the data, the one that is best known."""
    head = [row[:_WIDEST] for row in grid.rows[: HEAD_ROWS + 1]]
    data = [i for i, row in enumerate(head) if any(map(is_value, row))]
    first, last = (data[0], data[-1]) if data else (len(head), len(head))
    is_wide = bool(data) and sum(map(is_value, head[last])) > 1
    ranks = {}
    for i, row in enumerate(head[:last]):
        known = len(known_fields(row, vocabulary, mapping))
        is_title = is_wide and len(filled(row)) == 1 and row[0] != ""
        if is_title or (i in data and known < 3 and not _heads_numbered_series(row, head[i + 1 :])):
            continue
        # Below a number, words are a header only if what is above is unlike what is below.
        if i <= first or known > 1 or is_value(head[first][0]) < is_value(head[last][0]):
            spans = 2 * len(filled(row)) > len(filled(head[min(last, len(head) - 1)]))
            ranks[i] = (known, spans, not is_line_of_measures(row), i if i < first else -i)
    return max(ranks, key=ranks.__getitem__, default=None)


def _heads_numbered_series(row: Row, below: list[Row]) -> bool:
    """As "hour, 2030, 2031" does over a column of hours, and ", 0, 1" over pandas' index."""
    is_label = DEMAND.field(parse_heading(text_of(row[0]))) in ("period", "hour", "time", "date")
    if row[0] == "" and "" not in row[1:] and len(below) > 1:
        index = [cells[0] for cells in below]
        is_label = counts_periods(index) or all(map(is_time, index))
    is_period = is_value(below[0][0]) or NUMBERED_HOUR.match(text_of(below[0][0]))
    return is_label and bool(is_period) and not any(map(is_time, row))


def read_header(
    grid: Grid, header: int, vocabulary: Vocabulary, mapping: ColumnMap
) -> tuple[list[Heading], int]:
    """The headings, with the units of measure from a line below them; and where the data starts."""

    def known(headings: list[Heading]) -> int:
        return len(known_fields([heading.text for heading in headings], vocabulary, mapping))

    def has_headings(i: int) -> bool:
        row = grid.rows[i] if 0 <= i < len(grid.rows) - 1 else []
        return len(filled(row)) > 1 and not any(map(is_value, row)) and not _has_measures(row)

    headings, start = [parse_heading(text_of(cell)) for cell in grid.rows[header]], header + 1
    for upper in (header - 1, header):
        if has_headings(upper) and has_headings(upper + 1) and grid.delimiter not in SPACES:
            stacked = _stacked(grid.rows[upper], grid.rows[upper + 1], vocabulary)
            if known(stacked) > known(headings):
                headings, start = stacked, upper + 2
    for row in grid.rows[start : start + 2]:
        is_dashes = len(row) > 1 and is_line_of_measures(row)
        if any(map(is_value, row)) or not (_has_measures(row) or is_dashes):
            break
        if grid.delimiter in SPACES and _has_measures(row) and len(filled(row)) < len(row):
            raise DataError(
                f"{grid.source}, {grid.name_of_row(start)}: cannot tell which column each unit of "
                "measure is under; write - where there is none, or save the file as CSV"
            )
        for j, cell in enumerate(row):
            if measure := measure_below(cell):
                headings[j] = replace(headings[j], measure=measure)
        start += 1
    return headings, start


def _has_measures(row: Row) -> bool:
    return any(measure and not measure.minutes for measure in map(measure_below, row))


def _stacked(upper: Row, lower: Row, vocabulary: Vocabulary) -> list[Heading]:
    """A header of two lines, where "Ramp (MW/h)" may span "up" and "down"."""
    headings, group = [], ""
    for above, below in zip(map(text_of, upper), map(text_of, lower), strict=True):
        group = above or group
        heading = parse_heading(below or above)
        if below and not vocabulary.field(heading):
            both = parse_heading(f"{group} {below}")
            heading = both if vocabulary.field(both) else heading
        measure = parse_heading(group).measure
        if vocabulary.field(heading) in _POWERS and measure and measure.power == 1:
            heading = replace(heading, measure=heading.measure or measure)
        headings.append(heading)
    return headings


def without_side_notes(grid: Grid) -> Grid:
    """Remarks beyond an empty column become comments, since one may say "All values in kW"."""
    numbers = grid.column_numbers
    blocks = [list(run) for _, run in groupby(range(len(numbers)), lambda j: numbers[j] - j)]
    if len(blocks) == 1:
        return grid
    head = grid.rows[: 2 * HEAD_ROWS]
    main = max(blocks, key=lambda block: sum(is_value(row[j]) for row in head for j in block))
    data = [row for row in head if any(is_value(row[j]) for j in main)]

    def is_of_the_table(j: int) -> bool:
        """A column of it is headed where the others are, or is filled where they are."""
        top, *below = [row for row in grid.rows if row[j] != ""]
        is_header = all(top[k] != "" for k in main[1:] or main) and not any(map(is_value, top))
        is_full = 5 * sum(row[j] != "" for row in data) >= 4 * len(data)
        return is_full or (is_header and any(is_value(row[j]) for row in below))

    kept = [
        j for block in blocks if block is main or any(map(is_of_the_table, block)) for j in block
    ]
    aside = [j for j in range(len(numbers)) if j not in kept]
    notes = [text_of(row[j]) for row in grid.rows for j in aside if row[j] != ""]
    if not notes:
        return grid
    where = f"column {numbers[aside[0]]} ({notes[0][:40]!r})"
    warn(grid.source, f"{where} is taken as a note beside the table, and is ignored")
    rows = {n: [row[j] for j in kept] for n, row in zip(grid.row_numbers, grid.rows, strict=True)}
    rows = {number: row for number, row in rows.items() if filled(row)}
    return replace(
        grid,
        rows=list(rows.values()),
        row_numbers=list(rows),
        column_numbers=[numbers[j] for j in kept],
        comments=(*grid.comments, *notes[:HEAD_ROWS]),
        unread=(*grid.unread, *[f"the note in column {numbers[aside[0]]}"] * holds_numbers(notes)),
    )
