"""Limits by period and unit: a column for each unit, or a row for each period and unit."""

import math
import re
from dataclasses import replace

from eld.errors import DataError
from eld.readers.column import Column, Quantity, Series, shown
from eld.readers.demand import label_columns
from eld.readers.demand_layout import aligned, with_periods_down
from eld.readers.grid import Grid, grouped
from eld.readers.header import without_side_notes
from eld.readers.headings import parse_heading
from eld.readers.mapping import IGNORE, ONLY, ColumnMap, Options, listing
from eld.readers.measures import LIMITS_IN
from eld.readers.periods.labels import read_periods
from eld.readers.periods.stamps import NUMBERED_HOUR, day_readings, split_stamp
from eld.readers.periods.timeline import Periods
from eld.readers.table import SourceTable, make_table
from eld.readers.units import Fleet
from eld.readers.vocabulary import DEMAND, LIMITS, MAPPED

_FIELDS = {"p_min": "p_min", "p_max": "p_max", "availability": "p_max"}
_SHARES_BY_FILE = ("_pu.csv", "_pu'", "generators_variability.csv")  # PyPSA's and GenX's


def read_limits(
    grid: Grid, field: str, fleet: Fleet, periods: Periods, mapping: ColumnMap, options: Options
) -> tuple[Series, tuple[str, ...]]:
    """And what is unread. The table gives `field`, unless its headings say, for these `periods`."""
    grid = without_side_notes(grid)
    grid = with_periods_down(grid, mapping, lambda corner: LIMITS.field(corner) == "name") or grid
    table = make_table(grid, LIMITS, mapping).with_chosen_rows()
    names = next((column for column in table.columns if column.field == "name"), None)
    labels, own, series = (
        _by_row(table, names, field, fleet) if names else _by_column(table, field, fleet)
    )
    if not series:
        raise DataError(f"{table.source}: it has no limits for any unit that is in service")
    read = [*labels, *series.values(), *filter(None, [names])]
    read += [column for column in table.columns if fleet.spelt(column.heading.text) in fleet.idle]
    unread = table.warn_of_unread(read, "p_min, p_max or a label of the periods")

    order = _matched(table, own, periods)
    reader = table.number_reader(series.values(), options.decimal)
    quantities = {}
    for key, column in series.items():
        column = column.reordered(order)
        numbers = column.numbers(reader, {"": math.nan})
        quantities[key] = Quantity(_with_unit(column, options.limits_in), numbers)
    return quantities, unread


_Found = tuple[list[Column], Periods, dict[tuple[str, int], Column]]


def _by_column(table: SourceTable, field: str, fleet: Fleet) -> _Found:
    series: dict[tuple[str, int], Column] = {}
    others = []
    for column in table.columns:
        name, measure = fleet.spelt(column.heading.text), column.measure
        if name not in fleet.index and measure:
            name = fleet.spelt(re.sub(r" ?[(\[][^(\[]*$", "", name))  # "wind (%)"
        elif measure == parse_heading(name).measure and not column.states_its_unit:
            measure = None  # "solar_pu" is only a name
        own = column.field if column.sureness == MAPPED else field
        if own not in _FIELDS or name not in fleet.index:
            others += [] if name in fleet.idle else [column]
            continue
        key = _FIELDS[own], fleet.unit_named(name, column, -1)
        if key in series:
            raise table.twins(series[key], column, f"the {key[0]} of {name!r}")
        series[key] = replace(column.with_measure(measure), field=own)
    limit = next(iter(series.values()), table.columns[-1])
    labels = _labels(table, others, limit)
    for column in others:
        is_known = column.field in (IGNORE, ONLY) or DEMAND.field(column.heading) == "demand"
        if column.has_numbers and column not in labels and not is_known:
            raise column.heading_error(
                f"{shown([column])} is none of the units, {listing(fleet.names, 5)}. Correct it; "
                f"or if it is no unit, map {table.key_of(column)!r} to {IGNORE} in problem.columns"
            )
    periods = read_periods(labels, limit, table.mapping)
    return labels, periods, {key: c.reordered(periods.order) for key, c in series.items()}


def _labels(table: SourceTable, columns: list[Column], limit: Column) -> list[Column]:
    """They are found as beside a demand."""
    return label_columns(replace(table, columns=[*columns, replace(limit, field="demand")]))


def _by_row(table: SourceTable, names: Column, field: str, fleet: Fleet) -> _Found:
    limits = [column for column in table.columns if column.field in _FIELDS]
    others = [column for column in table.columns if column not in (*limits, names)]
    labels = _labels(table, others, table.columns[-1])
    spare = [c for c in table.unread([*labels, names]) if c.has_numbers]
    if not limits and len(spare) != 1:
        remedy = table.mapping.remedy({"<heading>": "<p_min | p_max>"})
        raise DataError(
            f"{table.source}: no column for p_min or p_max among {shown(table.columns)}. "
            f"Say which: {remedy}"
        )
    limits = limits or [replace(spare[0], field=field)]
    spelt = enumerate(map(fleet.spelt, names.texts))
    groups = grouped((name, k) for k, name in spelt if name not in fleet.idle)
    if not groups:
        return labels, Periods([]), {}
    units = [fleet.unit_named(name, names, rows[0]) for name, rows in groups.items()]
    times = [label for label in labels if label.field or not label.has_numbers]
    periods, orders = aligned(table, times, limits[0], groups)
    series: dict[tuple[str, int], Column] = {}
    for column in limits:
        for unit, rows in zip(units, orders, strict=True):
            if (key := (_FIELDS[str(column.field)], unit)) in series:
                raise table.twins(series[key], column, key[0])
            series[key] = column.reordered(rows)
    return labels, periods, series


def _matched(table: SourceTable, own: Periods, demand: Periods) -> list[int]:
    """The table's period for each of the demand's: by label, or else one for one."""
    count = len(demand.order)
    if own.is_measured and demand.is_measured and own.minutes != demand.minutes:
        raise DataError(
            f"{table.source}: its periods last {own.minutes:g} min, and the demand's "
            f"{demand.minutes:g}"
        )
    if own.labels is None or demand.labels is None or own.labels == demand.labels:
        if len(own.order) != count:
            raise DataError(
                f"{table.source}: it has {len(own.order)} periods, and the demand {count}"
            )
        return list(range(count))
    places = grouped((_moment(label), k) for k, label in enumerate(own.labels))
    order = []
    for label in demand.labels:
        if not places.get(_moment(label)):
            raise DataError(
                f"{table.source}: the demand's period {label!r} is not among its periods, "
                f"{own.labels[0]!r} to {own.labels[-1]!r}. To take its rows in their order, map "
                + " and ".join(repr(table.key_of(c)) for c in table.columns if c.name in own.names)
                + f" to {IGNORE} in problem.columns"
            )
        order.append(places[_moment(label)].pop(0))
    return order


def _moment(label: str) -> object:
    """The same for "h3" and "03", and for all spellings of a time whose date has one reading."""
    stamp = split_stamp(NUMBERED_HOUR.sub("", label))
    days = tuple(dict.fromkeys(day_readings(stamp.day).values()))
    return days or stamp.day.lstrip("0"), stamp.clock, stamp.offset


def _with_unit(column: Column, unit: str | None) -> Column:
    if column.measure or column.states_its_unit:
        return column
    if unit:
        return replace(column.with_measure(LIMITS_IN[unit]), states_its_unit=True)
    is_share = column.field == "availability" or column.source.lower().endswith(_SHARES_BY_FILE)
    return column.with_measure(LIMITS_IN["share"]) if is_share else column
