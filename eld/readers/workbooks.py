"""The sheets of an xlsx workbook as Grids, with each cell as a person sees it."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cached_property
from itertools import zip_longest
from pathlib import Path
from typing import Any

from eld.errors import DataError, warn
from eld.readers.grid import MAX_CELLS, Grid, Row, Value, make_grid, to_value, too_long
from eld.readers.periods.stamps import is_value

MAX_FILE_BYTES = 64 * 2**20  # of a workbook when it is unpacked, as of any file

# openpyxl's fast mode keeps these from us, so they are looked for in the XML.
_FORMULA = re.compile(rb"f(?<=[<:]f)[ >/]")
_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_HIDDEN = re.compile(rb"hidden=[\"'](1|true)")
_STALE = re.compile(rb"fullCalcOnLoad=[\"'](1|true)")

_LITERAL = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')  # in a number format
_FIRST_REAL_DATE = datetime.datetime(1905, 1, 1)


class Workbook:
    def __init__(self, content: bytes, path: Path) -> None:
        self.path, self._content = path, content
        self._grids: dict[str, Grid] = {}
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(entry.file_size for entry in self._archive.infolist()) > MAX_FILE_BYTES:
                raise DataError(f"{path}: unpacks to more than {MAX_FILE_BYTES // 2**20} MB")
            self._book = self._load(computed=True)
        self.names = [sheet.title for sheet in self._book.worksheets]
        self.visible = [name for name in self.names if self._book[name].sheet_state == "visible"]
        self._notes: dict[str, list[str]] = {}

    def grid(self, name: str) -> Grid:
        if name not in self._grids:
            with self._reading():
                self._grids[name] = self._read(name)
        return self._grids[name]

    def warn_of(self, name: str) -> None:
        """Say what was assumed of a sheet, once it is chosen."""
        source = self.grid(name).source
        for note in self._notes.pop(name, []):
            warn(source, note)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles
                yield
        except DataError:
            raise
        except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
            raise DataError(f"{self.path}: not a readable xlsx workbook ({error})") from None

    def _load(self, computed: bool) -> Any:
        import openpyxl

        book = openpyxl.load_workbook(io.BytesIO(self._content), read_only=True, data_only=computed)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs store a wrong extent
        return book

    @cached_property
    def _formulas(self) -> Any:
        return self._load(computed=False)

    def _read(self, name: str) -> Grid:
        sheet, source = self._book[name], f"{self.path}, sheet {name!r}"
        xml = self._archive.read(sheet._worksheet_path)
        notes = self._notes[name] = []
        rows: Any = ([_shown(cell) for cell in row] for row in sheet.rows)
        if _FORMULA.search(xml):
            rows = self._with_formulas(name)
        if merged := [span.decode() for span in _MERGED.findall(xml)]:
            rows = _with_merged_cells(rows, merged, source, notes)
        if _HIDDEN.search(xml):
            notes.append("its hidden rows and columns are read like the others")
        return make_grid(source, rows)

    def _with_formulas(self, name: str) -> Iterator[Row]:
        """A formula that was never computed shows as its text, so it cannot pass for a value.

        XlsxWriter stores 0 for one, and asks for the workbook to be computed when it is opened.
        """
        parts = (part for part in self._archive.namelist() if part.endswith("workbook.xml"))
        is_stale = any(_STALE.search(self._archive.read(part)) for part in parts)
        blanks = (None, 0) if is_stale else (None,)
        for computed, typed in zip(self._book[name].rows, self._formulas[name].rows, strict=True):
            yield [
                str(getattr(formula.value, "text", formula.value))
                if formula.data_type == "f" and cell.value in blanks and cell.data_type != "str"
                else _shown(cell)
                for cell, formula in zip_longest(computed, typed)
            ]


def _shown(cell: Any) -> Value:
    stored = cell.value
    if type(stored) in (int, float):
        if not (cell.has_style and "%" in cell.number_format):
            return float(stored)
        scale = 2 if "%" in _LITERAL.sub("", cell.number_format) else 0  # a quoted % scales nothing
        return f"{Decimal(repr(stored)).scaleb(scale):f}%"
    if type(stored) is datetime.datetime:
        if stored > _FIRST_REAL_DATE:
            return str(stored)
        from openpyxl.utils.datetime import to_excel

        if not re.search("[dy]", _LITERAL.sub("", cell.number_format).lower()):  # 24:00 in h:mm
            stored = datetime.timedelta(days=to_excel(stored, cell.parent.parent.epoch))
    return to_value(stored)


def _with_merged_cells(
    rows: Iterator[Row], merged: list[str], source: str, notes: list[str]
) -> Iterator[Row]:
    """Each cell of a merged range has its value, but words do not spread along a row: a title's."""
    from openpyxl.utils import range_boundaries

    starting: dict[int, list[tuple[str, int, int, int]]] = {}
    for span in merged:
        left, top, right, bottom = range_boundaries(span)
        starting.setdefault(top, []).append((span, left, right, bottom))
    running: list[tuple[int, int, int, Value]] = []
    numbers, count = [], 0
    for number, row in enumerate(rows, start=1):
        running = [each for each in running if each[2] >= number]
        for span, left, right, bottom in starting.get(number, ()):
            value = row[left - 1] if left <= len(row) else ""
            running.append((left, right if is_value(value) else left, bottom, value))
            numbers += [span] * isinstance(value, float)
        for left, right, _, value in running:
            row += [""] * (right - len(row))
            row[left - 1 : right] = [value] * (right - left + 1)
            count += right - left + 1
            if count > MAX_CELLS:
                raise too_long(source)
        yield row
    if numbers:
        notes.append(f"a merged number, as in {numbers[0]}, counts in full for each of its cells")
