"""From files or frames to a System, with what was understood of them."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from eld.errors import DataError, FieldError, warn
from eld.model import UNIT_FIELDS, System
from eld.pglib_uc import LEFT_OUT, from_pglib_uc
from eld.readers import frames
from eld.readers.account import describe, extent
from eld.readers.conversion import Length, convert_all, warn_of_bare_columns
from eld.readers.demand import Demand, constant_demand, read_demand
from eld.readers.dialects import files_left_out
from eld.readers.formats import CommitmentCase, Content, MatpowerCase, open_file
from eld.readers.grid import Grid
from eld.readers.mapping import ColumnMap, listing
from eld.readers.matpower import read_case
from eld.readers.periods.timeline import Periods
from eld.readers.sheets import SheetMap
from eld.readers.units import Fleet, read_units
from eld.readers.workbooks import Workbook
from eld.reading import Reading


@dataclass(frozen=True)
class Options:
    """The keys of `from_files`."""

    cost_order: str | None = None
    columns: Mapping[str, str | float] | None = None
    period_minutes: float | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheets: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        minutes = self.period_minutes
        if minutes is not None and (
            isinstance(minutes, bool)
            or not isinstance(minutes, numbers.Real)
            or not 1e-6 < float(minutes) < math.inf
        ):
            raise DataError(f"period_minutes must be a positive number, not {minutes!r}")


def read_files(units: Path, demand_path: Path | None, options: Options) -> Reading:
    mapping = ColumnMap(options.columns)
    sheets = SheetMap(options.sheets, mapping)

    @cache
    def opened(path: Path) -> Content:
        return open_file(path, options.encoding, options.decimal)

    def grids(path: Path, role: str) -> list[Grid]:
        content = opened(path)
        if isinstance(content, MatpowerCase | CommitmentCase):
            raise DataError(
                f"{path}: a whole case, and no table of {role}; give it as problem.units"
            )
        return sheets.choose(content, role) if isinstance(content, Workbook) else [content]

    content = opened(units)
    demand = None if demand_path else constant_demand(mapping)
    if isinstance(content, MatpowerCase | CommitmentCase):
        if demand_path and demand_path.resolve() == units.resolve():
            demand_path = None
        if options.cost_order is not None:
            raise DataError(f"{units}: a case states the order of its costs; leave out cost_order")
    if isinstance(content, CommitmentCase):
        if demand_path or demand:
            raise DataError(f"{units}: a pglib-uc file holds its demand; leave out problem.demand")
        mapping.check_all_found()
        sheets.check_all_found()
        return _commitment_case(units, options)
    if isinstance(content, MatpowerCase):
        fleet, load = read_case(content.content, str(units), not (demand_path or demand))
        demand = demand or load
    else:
        if not (demand_path or demand):
            if not isinstance(content, Workbook) or len(content.names) == 1:
                raise DataError(f"{units} needs a demand file too: set problem.demand")
            demand_path = units
        fleet = read_units(grids(units, "units"), mapping, options.decimal, options.cost_order)
    if demand_path:
        demand = read_demand(grids(demand_path, "demand")[0], mapping, options.decimal)
    sheets.check_all_found()
    if left_out := files_left_out(units, [*filter(None, [demand_path])]):
        warn(
            str(units),
            f"{listing(left_out)} beside it would change PyPSA's problem, and is not read",
        )
    reading = _assemble(fleet, demand, mapping, options)
    unread = (*reading.unread, *sheets.unread(), *left_out)
    return replace(reading, lines=(*sheets.lines(), *reading.lines), unread=unread)


def _commitment_case(path: Path, options: Options) -> Reading:
    if options.period_minutes not in (None, 60):
        raise DataError(f"{path}: pglib-uc's periods are hours; leave out problem.period_minutes")
    system = from_pglib_uc(path)
    lines = (
        f"units: the {system.units} generators of a pglib-uc file",
        f"demand: {extent(system)}, in {system.periods} hours",
        LEFT_OUT,
    )
    return Reading(system, lines, period_minutes=60)


def read_frames(units: Any, demand: Any, options: Options) -> Reading:
    mapping = ColumnMap(options.columns)
    grid, index = frames.units_grid(units, mapping)
    fleet = read_units([grid], mapping, "point", options.cost_order)
    if not fleet.is_named and index is not None:
        fleet = replace(fleet, names=[index[row - 2] for row in fleet.rows])
    if (demand_grid := frames.demand_grid(demand)) is not None:
        demand = read_demand(demand_grid, mapping, "point")
    return _assemble(fleet, demand, mapping, options)


def _assemble(fleet: Fleet, demand: Any, mapping: ColumnMap, options: Options) -> Reading:
    """`demand` is a Demand, or bare numbers in MW."""
    mapping.check_all_found()
    quantities, unread = dict(fleet.quantities), fleet.unread
    if isinstance(demand, Demand):
        quantities["demand"], periods = demand.quantity, demand.periods
        length = Length.of(periods, options.period_minutes, demand.quantity.column.source)
        if len(periods.order) == 1 and "initial" not in quantities:
            length.may_be_an_hour = True  # no ramp binds
        unread += demand.unread
    else:
        periods, length = Periods([], is_numbered=True), Length(options.period_minutes, True)

    values: dict[str, Any] = {"a": 0.0, "c": 0.0, "p_min": 0.0, "demand": demand}
    values |= convert_all(quantities, length, mapping)
    warn_of_bare_columns(quantities)
    try:
        system = System(**values, names=fleet.names, cost_order=fleet.cost_order)
    except FieldError as error:
        if error.field not in quantities and error.field != "p_min":
            raise
        column = quantities.get(error.field, quantities["p_max"]).column
        raise column.error(error.index, error.cause) from None
    if fleet.counts:
        system = _with_like_units(system, fleet.counts)
    periods.order = periods.order or list(range(system.periods))
    lines = describe(system, fleet, demand if isinstance(demand, Demand) else None, periods, length)
    return Reading(system, lines, tuple(periods.labels or ()) or None, length.minutes, unread)


def _with_like_units(system: System, counts: list[int]) -> System:
    """A row of three units named "ash" gives "ash 1", "ash 2" and "ash 3"."""
    fields = system.to_dict()
    for field in UNIT_FIELDS:
        fields[field] = np.repeat(getattr(system, field), counts, axis=-1)
    fields["names"] = [
        name if count == 1 else f"{name} {k + 1}"
        for name, count in zip(system.names, counts, strict=True)
        for k in range(count)
    ]
    return System(**fields)
