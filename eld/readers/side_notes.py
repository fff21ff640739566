"""Remarks and small sums that stand beside a table, beyond an empty column."""

from dataclasses import replace
from itertools import groupby

from eld.errors import warn
from eld.readers.grid import HEAD_ROWS, Grid, filled, text_of
from eld.readers.header import is_value


def without_side_notes(grid: Grid) -> Grid:
    """They become comments, since one may say "All values in kW"."""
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
    )
