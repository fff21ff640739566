"""Systems from files, from data frames and from the bundled data.

The readers are imported when they are first used, so a bundled solve does not wait for them.
"""

import csv
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from eld.errors import DataError
from eld.model import System, with_unserved_price
from eld.reading import Reading

_DATA = Path(__file__).parent / "data"


def bundled(name: str) -> System:
    """A published test system; data/README.md gives the origins."""
    names = sorted(path.parent.name for path in _DATA.glob("*/units.csv"))
    if name not in names:
        raise DataError(f"no bundled system is named {name!r}; there are {', '.join(names)}")
    columns: dict[str, Any] = {}
    for table in ("units.csv", "demand.csv"):
        with (_DATA / name / table).open(encoding="utf-8", newline="") as file:
            columns |= {heading: cells for heading, *cells in zip(*csv.reader(file), strict=True)}
    del columns["period"]
    unit_names = columns.pop("unit")
    numbers: dict[str, Any] = {
        field: [float(cell) if cell else None for cell in cells] for field, cells in columns.items()
    }
    return System(**numbers, names=unit_names)


def read_files(
    units: str | PathLike[str], demand: str | PathLike[str] | None = None, **keys: Any
) -> Reading:
    """As `from_files`, with what was understood."""
    from eld.readers import assembly

    demand_path = None if demand is None else Path(demand)
    return assembly.read_files(Path(units), demand_path, assembly.Options(**keys))


def from_files(
    units: str | PathLike[str],
    demand: str | PathLike[str] | None = None,
    *,
    cost_order: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str | float] | None = None,
    period_minutes: float | None = None,
    sheets: Mapping[str, str] | None = None,
    limits: str | PathLike[str] | None = None,
    lower_limits: str | PathLike[str] | None = None,
    limits_in: str | None = None,
    unserved_price: float | None = None,
) -> System:
    """Read CSV, TSV or xlsx tables. A workbook, a MATPOWER or a pglib-uc case may hold the demand.

    `columns` maps headings to fields, as {"Cap": "p_max (kW)", "Notes": "ignore"}, and fields to
    constants, as {"c2": 0}. `sheets` maps a workbook's sheets to roles, as {"Winter": "demand"}.
    `period_minutes` converts ramps and energies where the demand's labels give no length.
    `limits` and `lower_limits` are tables of p_max and p_min by period and unit, and `limits_in`
    is "MW", "share" or "percent" where their headings do not say.
    """
    reading = read_files(
        units,
        demand,
        cost_order=cost_order,
        encoding=encoding,
        decimal=decimal,
        columns=columns,
        period_minutes=period_minutes,
        sheets=sheets,
        limits=limits,
        lower_limits=lower_limits,
        limits_in=limits_in,
    )
    return with_unserved_price(reading.system, unserved_price)


def from_frames(
    units: Any,
    demand: Any,
    *,
    cost_order: str | None = None,
    columns: Mapping[str, str | float] | None = None,
    period_minutes: float | None = None,
    limits: Any = None,
    lower_limits: Any = None,
    limits_in: str | None = None,
    unserved_price: float | None = None,
) -> System:
    """Read a pandas frame of units, and demand as a frame, a series or any sequence.

    Columns are named as in files, and a missing value is an empty cell. Without a column of
    names, an index other than pandas' default gives them. An index of times labels the periods.
    `limits` and `lower_limits` are frames too.
    """
    from eld.readers import assembly

    tables = {"limits": limits, "lower_limits": lower_limits, "limits_in": limits_in}
    options = assembly.Options(cost_order, columns, period_minutes, **tables)
    return with_unserved_price(assembly.read_frames(units, demand, options).system, unserved_price)
