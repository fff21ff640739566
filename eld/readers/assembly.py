"""From files or frames to a System, with what was understood of them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from eld.errors import DataError, warn
from eld.model import System
from eld.readers import frames
from eld.readers.column import CONSTANT, Column, Quantity, Series
from eld.readers.conversion import Length, build_system, unit_of
from eld.readers.costs import LETTERS
from eld.readers.demand import Demand, constant_demand, read_demand
from eld.readers.formats import PYPSA, Content, MatpowerCase, WholeCase, open_file
from eld.readers.grid import Grid
from eld.readers.mapping import ColumnMap, Options
from eld.readers.matpower import read_case
from eld.readers.moving_limits import read_limits
from eld.readers.periods.timeline import Periods
from eld.readers.sheets import PYPSA_SHEETS, SheetMap, files_beside
from eld.readers.units import Fleet, read_units
from eld.readers.workbooks import Workbook
from eld.reading import Reading, extent

_LIMITS = {"limits": "p_max", "lower_limits": "p_min"}  # the keys, and what their tables give
_TABLE_KEYS = ("columns", "sheets", "cost_order", *_LIMITS, "limits_in")
_TERMS = {
    "a": "quadratic = {} per MW^2",
    "b": "linear = {} per MW",
    "c": "constant = {} per period",
}
_ZERO = {"a": "c2", "c": "c0", "p_min": "p_min"}  # if there is no column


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
        reading, minutes = content.read(units), options.period_minutes
        if minutes and (own := reading.period_minutes) not in (None, minutes):
            cause = f"its periods last {own:g} min"
            raise DataError(f"{units}: {cause}; leave out problem.period_minutes")
        return replace(reading, period_minutes=reading.period_minutes or minutes)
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
        fleet = read_units(grids(units, "units"), mapping, options)
    if demand_path:
        demand = read_demand(grids(demand_path, "demand")[0], mapping, options.decimal)
    read, limits = [units, demand_path or units], []
    for key, field in _LIMITS.items():
        for path in _paths(getattr(options, key)) or [units] * bool(sheets.names(key)):
            read.append(path)
            limits += [(field, grid) for grid in grids(path, key)]
    beside = files_beside(read) if units.name.casefold() in fleet.export_names else {}
    sheets.check_all_found(beside)
    loads = {term.column.name for term in demand.quantity.terms} if demand else set()
    if unread := tuple(sheets.unread(beside, loads)):
        warn(str(units), f"not read, nor mapped to ignore in problem.sheets: {', '.join(unread)}")
    reading = _assemble(fleet, demand, limits, mapping, options)
    return replace(reading, lines=(*sheets.lines(), *reading.lines), unread=reading.unread + unread)


def _paths(given: Any) -> list[Path]:
    return list(map(Path, [given] if isinstance(given, str | PathLike) and given else given or []))


def read_frames(units: Any, demand: Any, options: Options) -> Reading:
    mapping, options = ColumnMap(options.columns), replace(options, decimal="point")
    grid, index = frames.units_grid(units, mapping)
    fleet = read_units([grid], mapping, options)
    if fleet.unnamed_rows and index is not None:
        names = [index[row - 2] for row in fleet.unnamed_rows]
        fleet = replace(fleet, names=names, idle=frozenset(index) - set(names))
    if (demand_grid := frames.demand_grid(demand)) is not None:
        demand = read_demand(demand_grid, mapping, options.decimal)
    given = {key: frame for key in _LIMITS if (frame := getattr(options, key)) is not None}
    limits = [(_LIMITS[key], frames.timed_grid(f"the frame of {key}", given[key])) for key in given]
    return _assemble(fleet, demand, limits, mapping, options)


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
        series, left = read_limits(grid, field, fleet, periods, mapping, options)
        for key in series.keys() & moving.keys():
            cause = f"{moving[key].column.source} gives this unit's {key[0]} too"
            raise series[key].column.heading_error(cause)
        moving, unread = moving | series, unread + left
    if options.limits_in and not limits:
        raise DataError("limits_in is the unit of measure of a table of limits, and none is given")
    mapping.check_all_found()

    system = build_system(fleet, demand, moving, length, mapping)
    lines = (*_describe(system, fleet, read, periods, length), *_moving_limits(moving))
    return Reading(system, lines, tuple(periods.labels or ()) or None, length.minutes, unread)


def _describe(
    system: System, fleet: Fleet, demand: Demand | None, periods: Periods, length: Length
) -> tuple[str, ...]:
    if fleet.origin:
        lines = [f"units: {fleet.origin}"]
    else:
        found = fleet.quantities
        limits = [f"{f} = {_column(f, q)}" for f, q in found.items() if f not in LETTERS]
        costs = [_TERMS[f].format(_cost(found[f])) for f in LETTERS if f in found]
        if fleet.points:
            pairs = (f"({mw.column.name!r}, {_cost(cost)})" for mw, cost in fleet.points)
            costs.append(f"points of MW and the cost per period = {', '.join(pairs)}")
        lines = [f"costs: {', '.join(costs)}", f"limits: {', '.join(limits)}"]
        zero = [name for field, name in _ZERO.items() if field not in found]
        if zero and not fleet.points:
            lines.append(f"taken as 0, since no column gives it: {', '.join(zero)}")
    lines += fleet.notes
    origin = f", from {_column('demand', demand.quantity)}{demand.note}" if demand else ""
    lines += [f"demand: {extent(system)}{origin}", f"periods: {_periods(periods, length)}"]
    if length.minutes not in (None, 60):
        lines.append(
            f"costs are per period of {length.minutes:g} min, not per hour: "
            f"if the coefficients are hourly, multiply the cost by {length.minutes / 60:.6g}"
        )
    return (*lines, f"absent: {_absent(system)}")


def _moving_limits(moving: Series) -> Iterator[str]:
    counts = Counter((f, unit_of(f, q.column), q.column.source) for (f, _), q in moving.items())
    for (field, unit, source), count in counts.items():
        yield f"{field} by period: for {count} of the units, in {unit}, from {source}"


def _cost(quantity: Quantity) -> str:
    def term(each: Quantity) -> str:
        column, measure = each.column, each.column.measure
        named = _named(column, column.factor * (measure.megawatts if measure else 1))
        return f"{named} x {_named(each.price, Fraction(1))}" if each.price else named

    return " + ".join(map(term, quantity.terms))


def _column(field: str, quantity: Quantity) -> str:
    columns = (term.column for term in quantity.terms)
    terms = list(dict.fromkeys(f"{_named(c, c.factor)} in {unit_of(field, c)}" for c in columns))
    return " + ".join(terms if len(terms) < 7 else [*terms[:5], f"{len(terms) - 5} more"])


def _named(column: Column, factor: Fraction) -> str:
    name = column.name if column.source == CONSTANT else repr(column.name)
    return name if factor == 1 else f"{name} x {float(factor):g}"


def _periods(periods: Periods, length: Length) -> str:
    text = str(len(periods.order))
    if length.minutes is not None:
        text += f" of {length.minutes:g} min"
    else:
        text += ", taken as hours" if length.is_assumed else " of no stated length"
    if periods.labels:
        ends = dict.fromkeys(map(repr, (periods.labels[0], periods.labels[-1])))
        text += f", {' to '.join(ends)}, by {' and '.join(map(repr, periods.names))}"
    elif len(periods.order) > 1:
        text += ", in the order given"
    return text + (f"; uneven in {periods.gaps} of its steps" if periods.gaps else "")


def _absent(system: System) -> str:
    counts = {
        "ramp_up": int(np.isinf(system.ramp_up).sum()),
        "ramp_down": int(np.isinf(system.ramp_down).sum()),
        "initial": int(np.isnan(system.initial).sum()),
    }
    absent = [
        field if count == system.units else f"{field} for {count} of {system.units} units"
        for field, count in counts.items()
        if count
    ]
    return ", ".join(absent) or "no constraint"
