"""Rows of cells that remember where they stood."""

import datetime
import numbers
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from eld.errors import DataError

MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000
HEAD_ROWS = 50  # how far down a header is looked for

Value = str | float  # a number only where the file itself stores one
Row = list[Value]
Place = tuple[int, int]  # the file's row and column, from 1

_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!")
_K = TypeVar("_K")
_V = TypeVar("_V")


@dataclass(frozen=True)
class Grid:
    """A rectangle of trimmed cells, without empty rows or columns."""

    source: str
    rows: list[Row]
    row_numbers: list[int]
    column_numbers: list[int]
    delimiter: str = ""
    comments: tuple[str, ...] = ()  # those above the first row
    turned: bool = False  # whether `rows` are the file's columns
    unread: tuple[str, ...] = ()  # the rows and columns with numbers that were set aside

    def place(self, i: int, j: int) -> Place:
        row, column = self.row_numbers[i], self.column_numbers[j]
        return (column, row) if self.turned else (row, column)

    def name_of_row(self, i: int) -> str:
        return f"{'column' if self.turned else 'row'} {self.row_numbers[i]}"

    def turn(self, kept: list[int]) -> "Grid":
        """The rows `kept` as columns. The rows above them become comments."""
        columns = list(map(list, zip(*(self.rows[i] for i in kept), strict=True)))
        used = [j for j, column in enumerate(columns) if filled(column)]
        titles = (text_of(value) for row in self.rows[: kept[0]] for value in filled(row))
        return replace(
            self,
            rows=[columns[j] for j in used],
            row_numbers=[self.column_numbers[j] for j in used],
            column_numbers=[self.row_numbers[i] for i in kept],
            comments=(*self.comments, *titles),
            turned=not self.turned,
        )


def make_grid(source: str, rows: Iterable[Row], delimiter: str = "") -> Grid:
    """`rows` hold trimmed values, and may be ragged."""
    kept: list[Row] = []
    row_numbers, comments, width = [], [], 0
    for number, row in enumerate(rows, start=1):
        while row and row[-1] == "":
            row.pop()
        is_marked = len(row) == 1 and str(row[0]).startswith(("#", "```"))
        if is_marked and row[0] not in _SPREADSHEET_ERRORS:
            if not kept:
                comments.append(str(row[0]))
        elif row:
            kept.append(row)
            row_numbers.append(number)
            width = max(width, len(row))
            if len(kept) > MAX_ROWS or len(kept) * width > MAX_CELLS:
                raise too_long(source)
    for row in kept:
        row += [""] * (width - len(row))
    used = [j for j in range(width) if any(row[j] != "" for row in kept)]
    if len(used) < width:
        kept = [[row[j] for j in used] for row in kept]
    return Grid(source, kept, row_numbers, [j + 1 for j in used], delimiter, tuple(comments))


def too_long(source: str) -> DataError:
    return DataError(f"{source}: over the limit of {MAX_ROWS} rows or {MAX_CELLS} cells")


def error_at(source: str, place: Place, cause: str, heading: str = "") -> DataError:
    column = f"{place[1]} ({heading})" if heading else place[1]
    return DataError(f"{source}, row {place[0]}, column {column}: {cause}")


def filled(row: Row) -> Row:
    return [value for value in row if value != ""]


def grouped(pairs: Iterable[tuple[_K, _V]]) -> dict[_K, list[_V]]:
    groups: dict[_K, list[_V]] = defaultdict(list)
    for key, item in pairs:
        groups[key].append(item)
    return dict(groups)


def text_of(value: Value) -> str:
    return value if isinstance(value, str) else repr(value).removesuffix(".0")


def plain_spaces(text: str) -> str:
    """Unbreakable spaces become plain ones, and unseen characters go."""
    if not text.isascii():
        for unseen in "\u200b\u200e\u200f\u2060":
            text = text.replace(unseen, "")
        text = text.replace("\u00a0", " ").replace("\u202f", " ")
    return text


def to_value(stored: Any) -> Value:
    """What a workbook or a frame holds, as a number or as the text that a CSV file would have."""
    if isinstance(stored, float | numbers.Integral) and not isinstance(stored, bool):
        return float(stored)
    if isinstance(stored, datetime.timedelta):  # how a workbook holds 24:00
        minutes, seconds = divmod(round(stored.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if stored is None else plain_spaces(str(stored)).strip()
