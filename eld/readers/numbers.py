"""Numbers as people write them: decimal commas, grouped thousands, typographic signs."""

import re
from collections.abc import Iterable

from eld.errors import DataError
from eld.readers.grid import Cell, Grid

DECIMAL_MARKS = {"point": ".", "comma": ","}

_SIGNS = str.maketrans("\u2212\u2013", "--")
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}([\s'\u2019]\d{3})+([.,]\d+)?")
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that it fits. Empty if it is no number."""
    if not isinstance(cell.value, str):
        return dict.fromkeys(".,", cell.value)
    text = cell.value.translate(_SIGNS).removeprefix("'").removesuffix("MW").rstrip()
    if _SPACED_THOUSANDS.fullmatch(text):
        text = re.sub(r"[\s'\u2019]", "", text)
    return {
        mark: float(text.replace(group, "").replace(mark, "."))
        for mark, group in (".,", ",.")
        if _SPELLINGS[mark].fullmatch(text)
    }


class NumberReader:
    """Settles what 1,036 means from the other numbers of its table, or refuses it."""

    def __init__(self, grid: Grid, cells: Iterable[Cell], decimal: str | None) -> None:
        if decimal is not None and decimal not in DECIMAL_MARKS:
            raise DataError(f"decimal must be point or comma, not {decimal!r}")
        self._grid = grid
        self._readings = {cell.value: readings(cell) for cell in cells}
        self._stated = DECIMAL_MARKS.get(decimal or "")
        self._marks_seen = {mark for f in self._readings.values() if len(f) == 1 for mark in f}

    def read(self, cell: Cell, heading: str) -> float:
        found = self._readings[cell.value]
        if not found:
            cause = f"{cell.text!r} is not a number" if cell.text else "the cell is empty"
            raise self._grid.error(cell, cause, heading)
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if self._stated:
            return found[self._stated]
        if len(self._marks_seen) == 1:
            return found[next(iter(self._marks_seen))]
        if not self._marks_seen and "." in cell.text and self._grid.delimiter != ";":
            return found["."]
        raise self._grid.error(
            cell,
            f"{cell.text!r} may be {found['.']:g} or {found[',']:g}; "
            "set problem.decimal=point or problem.decimal=comma",
            heading,
        )
