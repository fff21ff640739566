"""From an xlsx workbook to the Grid of one sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from itertools import zip_longest
from pathlib import Path
from typing import Any

from eld.errors import DataError
from eld.readers.grid import Grid, Row, make_grid, to_value
from eld.readers.text import MAX_FILE_BYTES

Fitness = Callable[[Grid], tuple[int, ...]]

_FORMULA = re.compile(rb"[<:]f[ >/]")


def best_sheet(content: bytes, path: Path, fitness: Fitness) -> Grid:
    sheets = [sheet for sheet in _sheets(content, path) if sheet.rows]
    if not sheets:
        raise DataError(f"{path}: the workbook is empty")
    scores = list(map(fitness, sheets))
    first, *others = [s for s, score in zip(sheets, scores, strict=True) if score == max(scores)]
    if others:
        raise DataError(
            f"{first.source} and {others[0].source} fit equally well; "
            "keep one sheet of units and one of demand"
        )
    return first


def _sheets(content: bytes, path: Path) -> list[Grid]:
    import openpyxl

    def load(computed: bool) -> list[Any]:
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=computed)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs store a wrong extent
        return list(book.worksheets)

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE_BYTES:
                raise DataError(f"{path}: unpacks to more than {MAX_FILE_BYTES // 2**20} MB")
            parts = (archive.read(name) for name in archive.namelist() if name.endswith(".xml"))
            has_formulas = any(map(_FORMULA.search, parts))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which do not matter here
            return [
                make_grid(f"{path}, sheet {sheet.title!r}", _rows(sheet, formulas))
                for sheet, formulas in zip_longest(load(True), load(False) if has_formulas else [])
            ]
    except DataError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise DataError(f"{path}: not a readable xlsx workbook ({error})") from None


def _rows(sheet: Any, formulas: Any) -> Iterator[Row]:
    """A formula that was never computed shows as its text, so it cannot pass for 'no limit'."""
    if formulas is None:
        yield from (list(map(to_value, row)) for row in sheet.values)
        return
    for computed, typed in zip(sheet.rows, formulas.values, strict=True):
        yield [
            to_value(formula if cell.value is None and cell.data_type != "str" else cell.value)
            for cell, formula in zip_longest(computed, typed)
        ]
