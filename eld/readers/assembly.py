"""From files or frames to a System, with what was understood of them."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from eld.cost_order import CONSTANT_FIRST, QUADRATIC_FIRST
from eld.errors import DataError, FieldError
from eld.model import System
from eld.readers import demand as demand_reader
from eld.readers import frames, units
from eld.readers.account import describe
from eld.readers.conversion import Length, convert, warn_of_bare_columns
from eld.readers.delimiters import split_text
from eld.readers.demand import Demand, read_demand
from eld.readers.grid import Grid
from eld.readers.mapping import ColumnMap
from eld.readers.matpower import read_case
from eld.readers.periods.timeline import Periods
from eld.readers.text import decode, read_bytes
from eld.readers.units import Fleet, read_units
from eld.readers.workbooks import Fitness, best_sheet
from eld.reading import Reading

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_files(
    units_path: Path,
    demand_path: Path | None,
    cost_order: str | None,
    encoding: str | None,
    decimal: str | None,
    columns: Mapping[str, str] | None,
    period_minutes: float | None,
) -> Reading:
    mapping = ColumnMap(columns)
    demand = None
    if units_path.suffix.lower() == ".m":
        if cost_order is not None:
            raise DataError(f"{units_path}: a MATPOWER case states its order; leave out cost_order")
        fleet, demand = read_case(units_path, with_demand=demand_path is None)
    elif demand_path is None:
        raise DataError(f"{units_path} needs a demand file too: set problem.demand")
    else:
        grid = _read_grid(units_path, partial(units.fitness, mapping=mapping), encoding, decimal)
        fleet = read_units(grid, mapping, decimal, cost_order)
    if demand_path is not None:
        fitness = partial(demand_reader.fitness, mapping=mapping)
        demand = read_demand(_read_grid(demand_path, fitness, encoding, decimal), mapping, decimal)
    return _assemble(fleet, demand, mapping, period_minutes)


def read_frames(
    units_frame: Any,
    demand: Any,
    cost_order: str | None,
    columns: Mapping[str, str] | None,
    period_minutes: float | None,
) -> Reading:
    mapping = ColumnMap(columns)
    grid, index = frames.units_grid(units_frame, mapping)
    fleet = read_units(grid, mapping, "point", cost_order)
    if fleet.names is None and index is not None:
        fleet = replace(fleet, names=[index[row - 2] for row in fleet.rows])
    if (demand_grid := frames.demand_grid(demand)) is not None:
        demand = read_demand(demand_grid, mapping, "point")
    return _assemble(fleet, demand, mapping, period_minutes)


def _read_grid(path: Path, fitness: Fitness, encoding: str | None, decimal: str | None) -> Grid:
    content = read_bytes(path)
    if content.startswith(_OLD_EXCEL):
        raise DataError(f"{path}: an old or encrypted Excel file; save it as xlsx or CSV")
    if content.startswith(b"PK\x03\x04"):
        return best_sheet(content, path, fitness)
    grid = split_text(decode(content, path, encoding), str(path), decimal)
    if not grid.rows:
        raise DataError(f"{path}: the file is empty")
    return grid


def _assemble(fleet: Fleet, demand: Any, mapping: ColumnMap, minutes: float | None) -> Reading:
    """`demand` is a Demand, or bare numbers in MW."""
    if minutes is not None and (
        isinstance(minutes, bool)
        or not isinstance(minutes, numbers.Real)
        or not 1e-6 < float(minutes) < math.inf
    ):
        raise DataError(f"period_minutes must be a positive number, not {minutes!r}")
    mapping.check_all_found()
    quantities, values = dict(fleet.quantities), {}
    if isinstance(demand, Demand):
        quantities["demand"], periods = demand.quantity, demand.periods
        length = Length.of(periods, minutes, demand.quantity.column.source)
        if len(periods.order) == 1 and "initial" not in quantities:
            length.may_be_an_hour = True  # no ramp binds
    else:
        values["demand"], periods = demand, Periods([], is_numbered=True)
        length = Length(minutes, True)
    if fleet.cost_order == CONSTANT_FIRST:
        quantities["a"], quantities["c"] = quantities["c"], quantities["a"]
        units_only = {field: quantities[field] for field in fleet.quantities}
        fleet = replace(fleet, quantities=units_only, cost_order=QUADRATIC_FIRST)

    values |= {field: convert(field, q, length, mapping) for field, q in quantities.items()}
    warn_of_bare_columns(quantities, mapping)
    try:
        system = System(**values, names=fleet.names, cost_order=fleet.cost_order)
    except FieldError as error:
        if error.field not in quantities:
            raise
        raise quantities[error.field].column.error(error.index, error.cause) from None
    periods.order = periods.order or list(range(system.periods))
    lines = describe(system, fleet, quantities.get("demand"), periods, length)
    return Reading(system, lines, tuple(periods.labels or ()) or None, length.minutes)
