"""Which sheets of a workbook hold which table. Where several could, the user chooses.

A program's export has more tables than we are given. Each is named as unread, or refused.
"""

import copy
import csv
import re
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import TypeVar

from eld.errors import DataError
from eld.readers.demand import fitness
from eld.readers.grid import HEAD_ROWS, Grid, filled, make_grid, text_of
from eld.readers.mapping import IGNORE, ColumnMap, argument, listing
from eld.readers.numbers import holds_numbers, is_number, readings
from eld.readers.unit_layout import known_unit_fields, name_column, unit_table
from eld.readers.workbooks import Workbook

ROLES = ("units", "demand", "limits", "lower_limits", IGNORE)
PYPSA_SHEETS = {"network", "buses", "generators"}

_COSTS = {"a", "b", "c", "c2", "c1", "c0"}
_T = TypeVar("_T")

_SCANNED = ("snapshots", "loads")
_OF_NO_EFFECT = ("network", "crs", "meta", *_SCANNED)
_HEAD = 2**16  # characters of any other file, which show whether it has numbers
_CHANGING_SHEETS = re.compile(
    "generators-(p_m(in|ax)_pu|p_set|marginal_cost.*|ramp_limit.*)|loads(-p_set)?"
    "|storage_units|stores|links|processes|global_constraints|investment_periods"
)


class SheetMap:
    """`sheets`: the user's word on each sheet's role, and the roles that were found without it."""

    def __init__(self, sheets: Mapping[str, str] | None, columns: ColumnMap) -> None:
        if not isinstance(sheets, Mapping | None):
            raise DataError(f"sheets must map the names of sheets to roles, not be {sheets!r}")
        self._given = {str(name): str(role) for name, role in (sheets or {}).items()}
        for name, roles in self._given.items():
            if name.startswith("<") or not set(roles.split() or [""]) <= set(ROLES):
                raise DataError(
                    f"problem.sheets maps {name!r} to {roles!r}; map the name of a sheet to "
                    f"one of {', '.join(ROLES)}"
                )
        self._columns = columns
        self._read: dict[Workbook, dict[str, str]] = {}

    def names(self, role: str) -> list[str]:
        return [name for name, roles in self._given.items() if role in roles.split()]

    def choose(self, book: Workbook, role: str) -> list[Grid]:
        """Units and limits may be spread over several."""
        names = self.names(role)
        for name in names:
            if name not in book.names:
                raise DataError(f"{book.path}: no sheet {name!r}; it has {listing(book.names)}")
            if not book.grid(name).rows:
                raise DataError(f"{book.grid(name).source}: the sheet is empty")
        if not names:
            grids = {n: book.grid(n) for n in book.visible if self._given.get(n) != IGNORE}
            grids = {name: grid for name, grid in grids.items() if grid.rows}
            if not grids:
                raise DataError(f"{book.path}: the workbook is empty, or all its sheets are hidden")
            heads = {name: chain(*grid.rows[:HEAD_ROWS]) for name, grid in grids.items()}
            grids = {n: grid for n, grid in grids.items() if any(map(is_number, heads[n]))} or grids
            find = {"units": self._for_units, "demand": self._for_demand}.get(role)
            if len(grids) > 1 and find is None:
                raise self._several(book, list(grids), role)
            names = find(book, grids) if find and len(grids) > 1 else list(grids)
        elif len(names) > 1 and role == "demand":
            raise DataError(f"problem.sheets maps {listing(names)} to {role}; choose one")
        for name in names:
            self._read.setdefault(book, {}).setdefault(name, role)
            book.warn_of(name)
        return list(map(book.grid, names))

    def _for_units(self, book: Workbook, grids: dict[str, Grid]) -> list[str]:
        fields = {name: known_unit_fields(grid, self._columns) for name, grid in grids.items()}
        whole = [name for name in grids if _is_a_fleet(fields[name])]
        if len(whole) > 1:
            raise self._several(book, whole, "units")
        best = max(whole or grids, key=lambda name: len(fields[name]))
        adding = [name for name in grids if name != best and fields[name] - fields[best] - {"name"}]
        names = self._unit_names(grids[best]) if adding else set()
        parts = [best, *(name for name in adding if names & self._unit_names(grids[name]))]
        if len(parts) == 1:
            return parts
        added = [field for name in parts for field in fields[name] - {"name"}]
        is_clear = len(added) == len(set(added))
        roles = dict.fromkeys(parts, "units" if is_clear else f"<units | {IGNORE}>")
        raise DataError(
            f"{book.path}: the sheets {listing(parts)} name the same units. To join them by "
            f"those names, add {argument('sheets', self._given | roles)}"
        )

    def _unit_names(self, grid: Grid) -> set[str]:
        column = self._quietly(lambda mapping: name_column(unit_table([grid], mapping)))
        return set(column.texts) if column else set()

    def _for_demand(self, book: Workbook, grids: dict[str, Grid]) -> list[str]:
        def score(name: str) -> int:
            grid = grids[name]
            head = replace(grid, rows=grid.rows[: 2 * HEAD_ROWS])
            if name in self._read.get(book, ()) or self._given.get(name, "units") != "units":
                return -2
            if _is_a_fleet(known_unit_fields(head, self._columns)):
                return -1
            return self._quietly(lambda mapping: fitness(head, mapping)) or 0

        scores = {name: score(name) for name in grids}
        best = [name for name in grids if scores[name] == max(scores.values())]
        if len(best) > 1:
            raise self._several(book, best, "demand")
        return best

    def _quietly(self, read: Callable[[ColumnMap], _T]) -> _T | None:
        """A sheet that is only looked at leaves no warning, and no trace in the mapping."""
        with warnings.catch_warnings(action="ignore"), suppress(DataError):
            return read(copy.deepcopy(self._columns))
        return None

    def _several(self, book: Workbook, names: list[str], role: str) -> DataError:
        def start(name: str) -> str:
            rows = [filled(row)[:6] for row in book.grid(name).rows[:2]]
            return " / ".join(", ".join(text_of(cell)[:20] for cell in row) for row in rows)

        shown = "; ".join(f"{name!r} ({start(name)})" for name in names[:30])
        remedy = argument("sheets", self._given | {"<sheet>": role})
        return DataError(
            f"{book.path}: several sheets could hold the {role}: {shown}. Say which: {remedy}"
        )

    def check_all_found(self, files: Mapping[str, Grid]) -> None:
        """`files` are the others of an export, which may be ignored like sheets."""
        read = {name for roles in self._read.values() for name in roles}
        known = {name for book in self._read for name in book.names} | files.keys()
        for name, roles in self._given.items():
            if name not in (known if roles == IGNORE else read):
                raise DataError(
                    f"problem.sheets maps {name!r} to {roles}, but no such sheet is read"
                )

    def lines(self) -> list[str]:
        """Every sheet of each workbook, and what became of it."""
        lines = []
        for book, read in self._read.items():
            fates = {name: "not read" if name in book.visible else "hidden" for name in book.names}
            fates |= {name: f"for {role}" for name, role in read.items()}
            told = (f"{name!r} {fate}" for name, fate in fates.items())
            lines.append(f"sheets of {book.path.name}: {', '.join(told)}")
        return lines

    def unread(self, files: Mapping[str, Grid], loads: set[str]) -> list[str]:
        """Lists the sheets and `files` with numbers that were neither read nor mapped to ignore."""
        left = [(name, name, grid, True) for name, grid in files.items() if name not in self._given]
        for book, read in self._read.items():
            names = (name for name in book.names if name not in read and name not in self._given)
            is_export = set(book.names) >= PYPSA_SHEETS
            left += [(f"sheet {name}", name, book.grid(name), is_export) for name in names]
        return [
            title
            for title, name, grid, is_export in left
            if not (is_export and is_spent(name, grid, loads)) and holds_numbers(chain(*grid.rows))
        ]


def _is_a_fleet(fields: set[str]) -> bool:
    return "p_max" in fields and bool(fields & _COSTS)


def files_beside(read: list[Path]) -> dict[str, Grid]:
    """Gives the other CSV files in the folders that were read from, as far as they matter."""
    given, grids = {path.resolve() for path in read}, {}
    for path in (path for file in read for path in sorted(file.parent.glob("*.csv"))):
        if path.resolve() not in given:
            try:
                with path.open(encoding="utf-8-sig", errors="replace") as file:
                    lines = file.readlines(-1 if path.stem in _SCANNED else _HEAD)
                grids[path.name] = make_grid(str(path), map(list, csv.reader(lines)))
            except (OSError, csv.Error):
                grids[path.name] = make_grid(str(path), [[0.0]])  # it may well have numbers
    return grids


def is_spent(name: str, grid: Grid, loads: set[str]) -> bool:
    """Tells whether PyPSA's table has nothing more to say. `loads` names those in the demand.

    It is refused if it changes numbers that were read, or is a sheet that changes the problem.
    """
    stem, causes = name.removesuffix(".csv"), []
    header, *rows = ([text_of(cell) for cell in row] for row in grid.rows or [[]])
    for row in rows if stem in _SCANNED else ():
        cells = {heading: cell for heading, cell in zip(header, row, strict=True) if cell}
        if readings(weight := cells.get("objective", cells.get("weightings", "1"))).get(".") != 1:
            causes.append(f"weights a snapshot by {weight}")
        is_off = cells.get("active", "").casefold() in ("false", "0")
        if row[0] in loads and (is_off or readings(cells.get("sign", "-1")).get(".") != -1):
            causes.append(f"{'switches off' if is_off else 'reverses'} the load {row[0]!r}")
    is_spent = stem in _OF_NO_EFFECT and "p_set" not in header
    if rows and not is_spent and _CHANGING_SHEETS.fullmatch(name):
        causes.append("changes PyPSA's problem, and is not read")
    if causes:
        raise DataError(
            f"{grid.source}: it {causes[0]}. To read the network as a whole, give only its folder "
            f"or workbook, as problem.units. To solve without this table, map {name!r} to "
            f"{IGNORE} in problem.sheets"
        )
    return is_spent
