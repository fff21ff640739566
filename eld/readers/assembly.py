"""From files or frames to a System, with what was understood of them."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from eld.errors import DataError, warn
from eld.readers import frames
from eld.readers.account import describe, describe_limits
from eld.readers.building import Series, build_system
from eld.readers.conversion import Length, warn_of_bare_columns
from eld.readers.demand import Demand, constant_demand, read_demand
from eld.readers.exports import PYPSA_SHEETS, files_beside
from eld.readers.formats import PYPSA, Content, MatpowerCase, WholeCase, open_file
from eld.readers.grid import Grid
from eld.readers.mapping import ColumnMap
from eld.readers.matpower import read_case
from eld.readers.moving_limits import LIMITS_IN, read_limits
from eld.readers.periods.timeline import Periods
from eld.readers.sheets import SheetMap
from eld.readers.units import Fleet, read_units
from eld.readers.workbooks import Workbook
from eld.reading import Reading

_LIMITS = {"limits": "p_max", "lower_limits": "p_min"}  # the keys, and what their tables give
_TABLE_KEYS = ("columns", "sheets", "cost_order", *_LIMITS, "limits_in")


@dataclass(frozen=True)
class Options:
    """The keys of `from_files`."""

    cost_order: str | None = None
    columns: Mapping[str, str | float] | None = None
    period_minutes: float | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheets: Mapping[str, str] | None = None
    limits: Any = None  # a path, several paths, or a frame
    lower_limits: Any = None
    limits_in: str | None = None

    def __post_init__(self) -> None:
        if self.limits_in not in (None, *LIMITS_IN):
            raise DataError(
                f"limits_in must be one of {', '.join(LIMITS_IN)}, not {self.limits_in!r}"
            )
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
        if isinstance(content, MatpowerCase | WholeCase):
            raise DataError(f"{path}: no table of {role}; give a whole case as problem.units")
        return sheets.choose(content, role) if isinstance(content, Workbook) else [content]

    content = opened(units)
    is_alone = not demand_path or demand_path.resolve() == units.resolve()
    keys = [key for key in _TABLE_KEYS if getattr(options, key)] + ["demand"] * (not is_alone)
    if isinstance(content, Workbook) and set(content.names) >= PYPSA_SHEETS and not keys:
        content = PYPSA
    if isinstance(content, WholeCase):
        if keys:
            held = f"{content.kind} holds its demand, costs and limits"
            raise DataError(f"{units}: {held}; leave out problem.{keys[0]}")
        return _with_length(content.read(units), options.period_minutes, units)
    demand = None if demand_path else constant_demand(mapping)
    if isinstance(content, MatpowerCase):
        if options.cost_order is not None:
            raise DataError(f"{units}: a case states the order of its costs; leave out cost_order")
        demand_path = None if is_alone else demand_path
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
    paths = {
        key: _paths(getattr(options, key)) or [units] * bool(sheets.names(key)) for key in _LIMITS
    }
    limits = [
        (_LIMITS[key], grid) for key in paths for path in paths[key] for grid in grids(path, key)
    ]
    read = [units, demand_path or units, *chain(*paths.values())]
    beside = files_beside(read) if units.name.casefold() in fleet.export_names else {}
    sheets.check_all_found(beside)
    loads = {term.column.name for term in demand.quantity.terms} if demand else set()
    if unread := tuple(sheets.unread(beside, loads)):
        warn(str(units), f"not read, nor mapped to ignore in problem.sheets: {', '.join(unread)}")
    reading = _assemble(fleet, demand, limits, mapping, options)
    return replace(reading, lines=(*sheets.lines(), *reading.lines), unread=reading.unread + unread)


def _paths(given: Any) -> list[Path]:
    return list(map(Path, [given] if isinstance(given, str | PathLike) and given else given or []))


def _with_length(reading: Reading, minutes: float | None, path: Path) -> Reading:
    if minutes and (own := reading.period_minutes) not in (None, minutes):
        raise DataError(f"{path}: its periods last {own:g} min; leave out problem.period_minutes")
    return replace(reading, period_minutes=reading.period_minutes or minutes)


def read_frames(units: Any, demand: Any, options: Options) -> Reading:
    mapping = ColumnMap(options.columns)
    grid, index = frames.units_grid(units, mapping)
    fleet = read_units([grid], mapping, "point", options.cost_order)
    if not fleet.is_named and index is not None:
        names = [index[row - 2] for row in fleet.rows]
        fleet = replace(fleet, names=names, idle=frozenset(index) - set(names))
    if (demand_grid := frames.demand_grid(demand)) is not None:
        demand = read_demand(demand_grid, mapping, "point")
    given = {key: frame for key in _LIMITS if (frame := getattr(options, key)) is not None}
    limits = [(_LIMITS[key], frames.timed_grid(f"the frame of {key}", given[key])) for key in given]
    return _assemble(fleet, demand, limits, mapping, replace(options, decimal="point"))


def _assemble(
    fleet: Fleet, demand: Any, limits: list[tuple[str, Grid]], mapping: ColumnMap, options: Options
) -> Reading:
    """`demand` is a Demand, or bare numbers in MW."""
    read = demand if isinstance(demand, Demand) else None
    if read:
        demand, periods = read.quantity, read.periods
        length = Length.of(periods, options.period_minutes, demand.column.source)
        if len(periods.order) == 1 and "initial" not in fleet.quantities:
            length.may_be_an_hour = True  # no ramp binds
    else:
        periods = Periods(list(range(np.size(demand))), is_numbered=True)
        length = Length(options.period_minutes, True)

    moving: Series = {}
    unread = fleet.unread + (read.unread if read else ())
    for field, grid in limits:
        table = read_limits(
            grid, field, fleet, periods, mapping, options.decimal, options.limits_in
        )
        for key in table.series.keys() & moving.keys():
            raise table.series[key].column.heading_error(
                f"{moving[key].column.source} gives this unit's {key[0]} too"
            )
        moving, unread = moving | table.series, unread + table.unread
    if options.limits_in and not limits:
        raise DataError("limits_in is the unit of measure of a table of limits, and none is given")
    mapping.check_all_found()

    system = build_system(fleet, demand, moving, length, mapping)
    warn_of_bare_columns(fleet.quantities | ({"demand": demand} if read else {}))
    lines = describe(system, fleet, read, periods, length) + describe_limits(moving)
    return Reading(system, lines, tuple(periods.labels or ()) or None, length.minutes, unread)
