"""A program's export has more tables than we are given. Each is named as unread, or refused."""

import csv
import re
from pathlib import Path

from eld.errors import DataError
from eld.readers.grid import Grid, make_grid, text_of
from eld.readers.mapping import IGNORE
from eld.readers.numbers import readings

PYPSA_SHEETS = {"network", "buses", "generators"}

_SCANNED = ("snapshots", "loads")
_OF_NO_EFFECT = ("network", "crs", "meta", *_SCANNED)
_HEAD = 2**16  # characters of any other file, which show whether it has numbers
_CHANGING_SHEETS = re.compile(
    "generators-(p_m(in|ax)_pu|p_set|marginal_cost.*|ramp_limit.*)|loads(-p_set)?"
    "|storage_units|stores|links|processes|global_constraints|investment_periods"
)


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
