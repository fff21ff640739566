"""Systems from files, from data frames and from the bundled data.

The readers are imported when they are first used, so a bundled solve does not wait for them.
"""

import csv
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from eld.errors import DataError
from eld.model import System, with_unserved_price
from eld.reading import Reading

_DATA = Path(__file__).parent / "data"
_Path = str | PathLike[str]


def bundled(name: str) -> System:
    """Load one of the published test systems that come with the package.

    Parameters
    ----------
    name : {"ded5", "n10", "n12", "n40", "soroudi4", "wood3"}
        eld/data/README.md gives the origin of each.

    Returns
    -------
    System

    Examples
    --------
    >>> import eld
    >>> eld.bundled("n40")
    <System of 40 units and 24 periods>
    """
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


def read_files(units: _Path, demand: _Path | None = None, **keys: Any) -> Reading:
    """As `from_files`, with what was understood."""
    from eld.readers import assembly

    demand_path = None if demand is None else Path(demand)
    return assembly.read_files(Path(units), demand_path, assembly.Options(**keys))


def from_files(
    units: _Path,
    demand: _Path | None = None,
    *,
    cost_order: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str | float] | None = None,
    period_minutes: float | None = None,
    sheets: Mapping[str, str] | None = None,
    limits: _Path | Sequence[_Path] | None = None,
    lower_limits: _Path | Sequence[_Path] | None = None,
    limits_in: str | None = None,
    unserved_price: float | None = None,
) -> System:
    """Read a system from CSV, TSV or xlsx tables, or from a MATPOWER, pglib-uc or PyPSA case.

    Parameters
    ----------
    units : path
        The table of units, or the case.
    demand : path, optional
        The table of demand, unless `units` holds it.
    cost_order : {"quadratic_first", "constant_first"}, optional
        What columns headed a, b and c mean, as for `System`.
    encoding : str, optional
        Of text files, such as "cp1251".
    decimal : {"point", "comma"}, optional
        The decimal mark, where the numbers do not settle it.
    columns : mapping, optional
        Maps headings to fields, as ``{"Cap": "p_max (kW)", "Notes": "ignore"}``, and fields to
        constants, as ``{"c2": 0}``.
    period_minutes : float, optional
        Converts ramps and energies, where the demand's labels give no length.
    sheets : mapping, optional
        Maps a workbook's sheets to roles, as ``{"Winter": "demand"}``.
    limits, lower_limits : path or sequence of paths, optional
        Tables of p_max and of p_min, by period and unit.
    limits_in : {"MW", "share", "percent"}, optional
        What those tables are in, where their headings do not say.
    unserved_price : float, optional
        Lets demand go unmet at this cost a MW.

    Returns
    -------
    System

    Raises
    ------
    DataError
        If a file has a fault, or several readings. The message says where, and how to go on.

    Warns
    -----
    DataWarning
        Of each assumption, and of whatever was not read.

    Examples
    --------
    >>> import pathlib, eld
    >>> folder = pathlib.Path(eld.__file__).parent / "data" / "ded5"
    >>> eld.from_files(folder / "units.csv", folder / "demand.csv")
    <System of 5 units and 24 periods>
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
    """Read a system from pandas frames, by the same rules as `from_files`.

    Parameters
    ----------
    units : pandas.DataFrame
        A missing value is an empty cell. Without a column of names, an index other than pandas'
        default gives them.
    demand : pandas.DataFrame, pandas.Series or sequence
        An index of times labels the periods.
    limits, lower_limits : pandas.DataFrame, optional
        Tables of p_max and of p_min, by period and unit.
    cost_order, columns, period_minutes, limits_in, unserved_price : optional
        As for `from_files`.

    Returns
    -------
    System

    Examples
    --------
    >>> import eld, pandas as pd
    >>> units = pd.DataFrame({"capacity": [400, 200], "price": [18, 42]}, ["coal", "gas"])
    >>> system = eld.from_frames(units, demand=[300, 450])
    >>> system.names, system.p_max.tolist()
    (('coal', 'gas'), [400.0, 200.0])
    """
    from eld.readers import assembly

    tables = {"limits": limits, "lower_limits": lower_limits, "limits_in": limits_in}
    options = assembly.Options(cost_order, columns, period_minutes, **tables)
    return with_unserved_price(assembly.read_frames(units, demand, options).system, unserved_price)


def from_pypsa(network: Any, *, unserved_price: float | None = None) -> System:
    """Read a PyPSA network as a whole. It needs the `pypsa` extra.

    On one bus and without commitment, the least cost is the objective of ``network.optimize()``.

    Parameters
    ----------
    network : pypsa.Network or path
        A path is of a CSV folder, a workbook or a netCDF file that PyPSA exported.
    unserved_price : float, optional
        Lets demand go unmet at this cost a MW.

    Returns
    -------
    System

    Raises
    ------
    DataError
        If it has what this model lacks, such as storage, links, investment or unequal weightings.

    Warns
    -----
    DataWarning
        If lines or commitment are left out, or any other numbers.

    Examples
    --------
    >>> import eld, pypsa
    >>> network = pypsa.Network()
    >>> _ = network.add("Bus", "hub"), network.add("Load", "town", bus="hub", p_set=300)
    >>> _ = network.add("Generator", ["coal", "gas"], bus="hub", p_nom=200, marginal_cost=[20, 50])
    >>> round(eld.solve(eld.from_pypsa(network)).cost)
    9000
    """
    from eld.pypsa_network import read_network

    return with_unserved_price(read_network(network).system, unserved_price)
