"""From a CSV, TSV or xlsx file to rows of cells that remember where they stood."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from eld.errors import DataError
from eld.readers.text import MAX_FILE_BYTES, decode, read_bytes

MAX_ROWS = 250_000
MAX_CELLS = 5_000_000
HEAD_ROWS = 50  # how far down a header is looked for

_DELIMITERS = ("\t", ";", ",", "|", " ")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SPACES = str.maketrans("\u00a0\u202f", "  ", "\u200b\u200e\u200f\u2060")  # unbreakable, unseen


class Cell(NamedTuple):
    value: str | float  # a number only where the file itself stores one
    row: int
    column: int

    @property
    def text(self) -> str:
        value = self.value
        return value if isinstance(value, str) else repr(value).removesuffix(".0")


Rows = list[list[Cell]]


@dataclass(frozen=True)
class Grid:
    """A rectangle of trimmed cells, without empty rows or columns."""

    source: str
    rows: Rows
    delimiter: str = ""

    def error(self, cell: Cell, cause: str, heading: str = "") -> DataError:
        column = f"{cell.column} ({heading})" if heading else cell.column
        return DataError(f"{self.source}, row {cell.row}, column {column}: {cause}")

    def transposed(self) -> "Grid":
        return Grid(self.source, list(map(list, zip(*self.rows, strict=True))), self.delimiter)


def make_grid(source: str, rows: Iterable[Iterable[Any]], delimiter: str = "") -> Grid:
    kept: list[tuple[int, list[str | float]]] = []
    width = 0
    for number, row in enumerate(rows, start=1):
        values = [_trim(value) for value in row]
        while values and values[-1] == "":
            values.pop()
        if values and not (str(values[0]).startswith("#") and len(values) == 1):
            kept.append((number, values))
            width = max(width, len(values))
        if len(kept) > MAX_ROWS or len(kept) * width > MAX_CELLS:
            raise _too_long(source)
    used = sorted({k for _, values in kept for k, value in enumerate(values) if value != ""})
    cells = [
        [Cell(values[k] if k < len(values) else "", number, k + 1) for k in used]
        for number, values in kept
    ]
    return Grid(source, cells, delimiter)


def read_grid(path: Path, score: Callable[[Grid], int], encoding: str | None) -> Grid:
    """The file's table. `score` counts recognised headings, to choose a sheet or a delimiter."""
    content = read_bytes(path)
    if content.startswith(_OLD_EXCEL):
        raise DataError(f"{path}: an old or encrypted Excel file; save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        grid = _best_sheet(_sheets(content, path), path, score)
    else:
        grid = _delimited(decode(content, path, encoding), str(path), score)
    if not grid.rows:
        raise DataError(f"{path}: the file is empty")
    return grid


def _too_long(source: str) -> DataError:
    return DataError(f"{source}: over the limit of {MAX_ROWS} rows or {MAX_CELLS} cells")


def _trim(value: Any) -> str | float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).translate(_SPACES).strip()


def _delimited(text: str, source: str, score: Callable[[Grid], int]) -> Grid:
    if text.count("\n") > 4 * MAX_ROWS or max(map(text.count, ",;\t|")) > 2 * MAX_CELLS:
        raise _too_long(source)

    def split(delimiter: str, limit: int | None = None) -> Grid:
        rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            return make_grid(source, islice(rows, limit), delimiter)
        except csv.Error as error:
            raise DataError(f"{source}, row {rows.line_num}: {error}") from None

    if declared := re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE):
        text = text[declared.end() :]
        return split(declared[1])

    # Headings decide. Failing that, the delimiter is one that the last rows hold; if there is
    # none, the file is one column, and a comma in it is part of a number.
    def rank(delimiter: str) -> tuple[int, bool]:
        head = split(delimiter, 4 * HEAD_ROWS)
        holds = delimiter != " " and any(_filled(row) > 1 for row in head.rows[-2:])
        heading_fits = any(_filled(row) > 1 and _is_words(row) for row in head.rows)
        if delimiter == "," and len(head.rows) > 2 and score(head) and not heading_fits:
            holds = holds and any(_filled(row) > 2 for row in head.rows)
        return score(head), holds

    return split(max(_DELIMITERS, key=rank))


def _filled(row: list[Cell]) -> int:
    return sum(cell.value != "" for cell in row)


def _is_words(row: list[Cell]) -> bool:
    return any(cell.text[:1].isalpha() for cell in row)


def _sheets(content: bytes, path: Path) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE_BYTES:
                raise DataError(f"{path}: unpacks to more than {MAX_FILE_BYTES // 2**20} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            return [
                make_grid(f"{path}, sheet {sheet.title!r}", _sheet_rows(sheet, formula_sheet))
                for sheet, formula_sheet in zip(values.worksheets, formulas.worksheets, strict=True)
            ]
    except DataError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise DataError(f"{path}: not a readable xlsx workbook ({error})") from None


def _sheet_rows(values: Any, formulas: Any) -> Iterator[list[Any]]:
    """A formula that was never computed shows as its text, so it cannot pass for 'no limit'."""
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs store a wrong extent
    for computed, typed in zip(values.rows, formulas.values, strict=True):
        yield [
            formula if cell.value is None and cell.data_type != "str" else cell.value
            for cell, formula in zip_longest(computed, typed)
        ]


def _best_sheet(sheets: list[Grid], path: Path, score: Callable[[Grid], int]) -> Grid:
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise DataError(f"{path}: the workbook is empty")
    best = max(map(score, sheets))
    first, *others = [sheet for sheet in sheets if score(sheet) == best]
    if others:
        raise DataError(
            f"{first.source} and {others[0].source} fit equally well; "
            "keep one sheet of units and one of demand"
        )
    return first
