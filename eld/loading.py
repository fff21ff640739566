"""Systems from files, from data frames and from the bundled data."""

from os import PathLike
from pathlib import Path
from typing import Any

from eld.errors import DataError, FieldError
from eld.model import System
from eld.readers import demand as demand_reader
from eld.readers.grid import Grid, make_grid, read_grid
from eld.readers.matpower import read_case
from eld.readers.table import Fields
from eld.readers.units import HEADINGS, read_units

_DATA = Path(__file__).parent / "data"


def bundled(name: str) -> System:
    """A published test system; data/README.md gives the origins."""
    names = sorted(path.parent.name for path in _DATA.glob("*/units.csv"))
    if name not in names:
        raise DataError(f"no bundled system is named {name!r}; there are {', '.join(names)}")
    return from_files(_DATA / name / "units.csv", _DATA / name / "demand.csv")


def from_files(
    units: str | PathLike[str],
    demand: str | PathLike[str] | None = None,
    *,
    cost_order: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> System:
    """Read CSV, TSV or xlsx tables. `units` may be a MATPOWER case, which has its own demand."""
    units = Path(units)
    if units.suffix.lower() == ".m":
        if cost_order is not None:
            raise DataError(f"{units}: a MATPOWER case states its order; leave out cost_order")
        parts = [read_case(units, with_demand=demand is None)]
    elif demand is None:
        raise DataError(f"{units} needs a demand file too: set problem.demand")
    else:
        parts = [read_units(read_grid(units, HEADINGS.best_score, encoding), decimal, cost_order)]
    if demand is not None:
        grid = read_grid(Path(demand), demand_reader.score, encoding)
        parts.append(demand_reader.read_demand(grid, decimal))
    return _assemble(parts)


def from_frames(units: Any, demand: Any, *, cost_order: str | None = None) -> System:
    """Read a pandas frame of units, and demand as a frame, a series or any sequence.

    Columns are named as in files, and a missing value is an empty cell. Without a column of
    names, an index other than pandas' default gives them.
    """
    grid = _frame_grid("the units frame", units)
    parts = [read_units(grid, "point", cost_order)]
    if list(units.index) != list(range(len(units))):
        parts[0].values.setdefault(
            "names", [units.index[c.row - 2] for c in parts[0].places["a"][1]]
        )
    if hasattr(demand, "columns"):
        grid = _frame_grid("the demand frame", demand)
        parts.append(demand_reader.read_demand(grid, "point"))
    else:
        parts.append(Fields({"demand": demand}))
    return _assemble(parts)


def _frame_grid(source: str, frame: Any) -> Grid:
    if not hasattr(frame, "columns") or frame.empty:
        raise DataError(f"{source} must be a pandas DataFrame with at least one row")
    header = [name if isinstance(name, str) else None for name in frame.columns]
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return make_grid(source, [header, *rows])


def _assemble(parts: list[Fields]) -> System:
    try:
        return System(**{name: value for part in parts for name, value in part.values.items()})
    except FieldError as error:
        for part in parts:
            if error.field in part.places:
                grid, cells, heading = part.places[error.field]
                raise grid.error(cells[error.index], error.cause, heading) from None
        raise
