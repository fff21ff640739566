"""From each column's unit of measure to a System in MW. A fault is traced back to its cell."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from eld.errors import DataError, FieldError, warn
from eld.model import UNIT_FIELDS, Array, System, exact_sum
from eld.readers.column import CONSTANT, Column, Quantity, Series, shown
from eld.readers.costs import LETTERS
from eld.readers.mapping import IGNORE, ColumnMap, choice, listing
from eld.readers.measures import Measure
from eld.readers.periods.timeline import Periods
from eld.readers.points import COST, Points
from eld.readers.units import Fleet
from eld.readers.vocabulary import RAMPS

_POWERS = {Fraction(1, 10**6): "W", Fraction(1, 1000): "kW", 1: "MW", 1000: "GW", 10**6: "TW"}

_MAY_BE_SHARES = ("p_min", "availability", "initial", *RAMPS)
_COSTS = {"a": ("c2", "$/MW^2h"), "b": ("c1", "$/MWh"), "c": ("c0", "$/h")}
_LARGE_UNIT = 50  # MW. Beside one, numbers that all lie within 1 are hardly in MW


@dataclass
class Length:
    """The length of a period, which is asked for only if a conversion needs it."""

    minutes: float | None
    may_be_an_hour: bool  # without it, MW/h and MWh need the length too
    is_assumed: bool = False  # whether a conversion took an hour

    @classmethod
    def of(cls, periods: Periods, stated: float | None, source: str) -> "Length":
        if stated is None:
            return cls(periods.minutes, periods.is_numbered)
        if periods.is_measured and periods.minutes and not math.isclose(stated, periods.minutes):
            raise DataError(
                f"{source}: its times are {periods.minutes:g} minutes apart, but "
                f"problem.period_minutes is {stated:g}; leave that key out"
            )
        return cls(stated, False)

    def needed_for(self, column: Column, is_hourly: bool) -> Fraction:
        if self.minutes is not None:
            return Fraction(self.minutes).limit_denominator(10**6)
        if is_hourly and self.may_be_an_hour:
            self.is_assumed = True
            return Fraction(60)
        raise column.heading_error(
            f"{column.name!r} needs the length of a period, and the demand's labels do not give "
            "it; set it, as in problem.period_minutes=60"
        )


class _Converter:
    """Shares are taken of the capacities: p_max before the availability lowers it."""

    def __init__(self, p_max: Quantity, length: Length, mapping: ColumnMap) -> None:
        self._length, self._mapping = length, mapping
        self._capacity = self._total("p_max", p_max, [])

    def fields(self, quantities: dict[str, Quantity]) -> dict[str, list[float]]:
        capacity = self._capacity
        values = {f: self._total(f, q, capacity) for f, q in quantities.items() if f != "p_max"}
        available = zip(values.pop("availability", capacity), capacity, strict=True)
        return values | {"p_max": [most if math.isnan(left) else left for left, most in available]}

    def curves(self, points: Points) -> list[list[tuple[float, float]]]:
        """Each unit's curve. A point is converted like an initial output and a constant cost."""
        curves: list[list[tuple[float, float]]] = [[] for _ in self._capacity]
        for mw, cost in points:
            outputs = self._convert("initial", mw, self._capacity)
            costs = self._convert("c", cost, self._capacity)
            for curve, x, y in zip(curves, outputs, costs, strict=True):
                curve += [] if math.isnan(x) else [(x, y)]
        _check_size("initial", points[-1][0], self._capacity, self._mapping)
        return curves

    def limits(self, moving: Series, p_min: Any, p_max: list[float]) -> dict[str, Array]:
        """An empty cell leaves the unit's own limit. A p_max of 0 is an outage, with no minimum."""
        periods = len(next(iter(moving.values())).numbers)
        given = {field: np.full((periods, len(p_max)), np.nan) for field in ("p_min", "p_max")}
        for (field, unit), quantity in moving.items():
            column, capacity = quantity.column, self._capacity[unit]
            largest = max(filter(math.isfinite, quantity.numbers), default=0)
            if not (column.measure or column.states_its_unit) and 0 < largest <= 1 < capacity:
                raise column.heading_error(
                    f"{shown([column])} lies within 1 for a unit of {capacity:g} MW. Say what the "
                    "limits are in: problem.limits_in=share or problem.limits_in=MW"
                )
            _check_size("p_min", quantity, [capacity], self._mapping)
            given[field][:, unit] = self._convert("p_min", quantity, [capacity] * periods)
        p_min = np.where(given["p_max"] == 0, np.minimum(p_min, 0), p_min)
        own = {"p_min": p_min, "p_max": p_max}
        return {field: np.where(np.isnan(given[field]), own[field], given[field]) for field in own}

    def _total(self, field: str, quantity: Quantity, capacity: list[float]) -> list[float]:
        terms = [self._convert(field, term, capacity) for term in quantity.terms]
        if quantity.others:
            return list(map(exact_sum, zip(*terms, strict=True)))
        _check_size(field, quantity, capacity, self._mapping)
        return terms[0]

    def _convert(self, field: str, quantity: Quantity, capacity: list[float]) -> list[float]:
        column, measure = quantity.column, quantity.column.measure
        if measure is None and field == "availability":
            measure = Measure("", share=Fraction(1))
        factor = Fraction(1) if measure is None else _factor(field, quantity, measure, self._length)
        if factor is None:
            cause = "is not in MW or in a unit that can be converted"
            raise _unclear(field, column, cause, self._mapping)
        numbers = _scaled(quantity.numbers, factor * column.factor)
        return list(map(_share_of, numbers, capacity)) if measure and measure.share else numbers


def _check_size(field: str, quantity: Quantity, capacity: list[float], mapping: ColumnMap) -> None:
    """The values must bear out the heading, unless the user has stated their unit."""
    column, measure = quantity.column, quantity.column.measure or Measure("")
    if column.states_its_unit or not column.values or field not in (*_MAY_BE_SHARES, "demand"):
        return
    largest = max(map(abs, filter(math.isfinite, quantity.numbers)), default=0)
    share = measure.share or (field == "availability" and not measure.power)
    is_in_mw = measure.megawatts == 1 and measure.per_minutes in (None, 60)
    if share == 1 and largest > 1:
        raise _unclear(field, column, "should be a share of p_max, but goes above 1", mapping)
    if share and share != 1 and 0 < largest <= 1:
        raise _unclear(field, column, "is headed as per cent, but lies within 1", mapping)
    if not share and is_in_mw and 0 < largest <= 1 and max(capacity) >= _LARGE_UNIT:
        cause = f"lies within 1 beside units of up to {max(capacity):g} MW, and may be a share"
        raise _unclear(field, column, cause, mapping)


def _unclear(field: str, column: Column, cause: str, mapping: ColumnMap) -> DataError:
    if column.source == CONSTANT:
        return column.error(0, f"it {cause}")
    name, measure = str(column.field or field), column.measure
    may_be_a_share = field in _MAY_BE_SHARES
    per = _per(measure.per_minutes) if field in RAMPS and measure else ""
    units = [unit + per for unit in (["share", "%", "MW"] if may_be_a_share else ["MW"])]
    if field in _COSTS:
        name, units = name if name == COST else _COSTS[field][0], [_COSTS[field][1]]
    name = "+" * column.adds + name
    options = [*(f"{name} ({unit})" for unit in units), f"{name} ({units[-1]}) * FACTOR"]
    entry = choice(*options, IGNORE) if may_be_a_share else choice(*options)
    return column.heading_error(
        f"{shown([column])} {cause}. Say what it is in: {mapping.remedy({column.name: entry})}"
    )


def _per(minutes: Fraction | None) -> str:
    if minutes is None:
        return ""
    return {Fraction(1): "/min", Fraction(60): "/h"}.get(minutes, f" per {float(minutes):g} min")


def _factor(field: str, quantity: Quantity, measure: Measure, length: Length) -> Fraction | None:
    """None if the unit of measure does not suit the field."""
    column, is_hourly = quantity.column, measure.per_minutes in (None, 60)
    if not measure.is_convertible or measure.per_other:
        return None
    if measure.share and field not in _MAY_BE_SHARES:
        return None
    size = measure.share or measure.megawatts
    if field in LETTERS:
        return size if is_hourly and -2 <= measure.power <= 0 else None
    if measure.counted_in or measure.power not in (0, 1):
        return None
    if not any(map(math.isfinite, quantity.numbers)):
        return Fraction(1)

    if field in RAMPS:
        if span := _ramp_minutes(measure):
            return size * length.needed_for(column, span == 60) / span
        return None if measure.minutes else size
    if measure.is_energy:
        span = measure.per_minutes or length.needed_for(column, is_hourly=True)
        # A limit in MWh may be meant for each period, or be a slip for MW.
        is_clear = field == "demand" or measure.per_minutes or span == 60
        return size * 60 / span if is_clear else None
    is_a_duration = measure.minutes and not measure.power and "p" not in column.heading.words
    return size if is_hourly and (field == "demand" or not is_a_duration) else None


def _ramp_minutes(measure: Measure) -> Fraction | None:
    """The time that a ramp is given for. A bare "(h)" is a duration, and not a rate."""
    is_rate = measure.power or measure.share or re.search(r"\d|hourly", measure.text)
    if measure.minutes and is_rate:
        return measure.minutes
    return measure.per_minutes or (Fraction(60) if measure.is_energy else None)


def unit_of(field: str, column: Column) -> str:
    """The unit of measure that a column of power is taken to be in."""
    measure = column.measure or Measure("")
    if measure.share or (field == "availability" and not measure.power):
        unit = "shares of p_max" if measure.share in (None, 1) else "% of p_max"
    else:
        unit = _POWERS.get(measure.megawatts, "MW")
    if field in RAMPS:
        return unit + (_per(_ramp_minutes(measure)) or " per period")
    return unit + "h" + (_per(measure.per_minutes) or " per period") if measure.is_energy else unit


def _share_of(share: float, whole: float) -> float:
    is_finite = math.isfinite(share) and math.isfinite(whole)
    return float(Decimal(repr(share)) * Decimal(repr(whole))) if is_finite else share


def _scaled(numbers: list[float], factor: Fraction) -> list[float]:
    """In decimal arithmetic, so that 1.2005 GW is the very number that 1200.5 MW is."""
    if factor == 1:
        return numbers
    above, below = factor.as_integer_ratio()
    return [float(Decimal(repr(x)) * above / below) if math.isfinite(x) else x for x in numbers]


def _warn_of_bare_columns(quantities: dict[str, Quantity]) -> None:
    """Beside limits in kW, a column without a unit may well be in kW too."""
    columns = {field: quantity.column for field, quantity in quantities.items()}
    powers = (c for field, c in columns.items() if field not in ("c", "availability"))
    bare = [column.name for column in powers if not (column.measure or column.states_its_unit)]
    for limit in filter(None, map(columns.get, ("p_min", "p_max"))):
        if bare and limit.measure and limit.measure.megawatts != 1:
            unit = _POWERS[limit.measure.megawatts]
            warn(
                limit.source,
                f"{limit.name!r} is in {unit}, but MW is taken for {listing(bare)}, where no "
                f"unit is stated. problem.columns can state one, as in b ($/{unit}h)",
            )
            return


def build_system(
    fleet: Fleet, demand: Any, moving: Series, length: Length, mapping: ColumnMap
) -> System:
    """`demand` is a Quantity, or bare numbers in MW."""
    quantities = fleet.quantities | ({"demand": demand} if isinstance(demand, Quantity) else {})
    values: dict[str, Any] = {"a": 0.0, "b": 0.0, "c": 0.0, "p_min": 0.0, "demand": demand}
    converter = _Converter(quantities["p_max"], length, mapping)
    values |= converter.fields(quantities)
    if fleet.points:
        values["cost_points"] = converter.curves(fleet.points)
    if moving:
        values |= converter.limits(moving, values["p_min"], values["p_max"])
    try:
        system = System(**values, names=fleet.names, kinds=fleet.kinds, cost_order=fleet.cost_order)
    except FieldError as error:
        for field in (error.field, "p_max"):
            if error.period is not None and (field, error.index) in moving:
                raise moving[field, error.index].column.error(error.period, error.cause) from None
        if error.field == "cost_points":
            raise fleet.points[0][1].column.error(error.index, error.cause) from None
        if error.field == "demand" and not isinstance(demand, Quantity):
            raise
        column = quantities.get(error.field, quantities["p_max"]).column
        raise column.error(error.index, error.cause) from None
    system = _with_like_units(system, fleet.counts) if fleet.counts else system
    _warn_of_bare_columns(quantities)
    return system


def _with_like_units(system: System, counts: list[int]) -> System:
    """A row of three units named "ash" gives "ash 1", "ash 2" and "ash 3"."""
    fields, rows = system.to_dict(), np.repeat(range(len(counts)), counts)
    fields |= {field: getattr(system, field)[..., rows] for field in UNIT_FIELDS}
    fields |= {f: [fields[f][k] for k in rows] for f in ("cost_points", "kinds") if f in fields}
    fields["names"] = [
        name if count == 1 else f"{name} {k + 1}"
        for name, count in zip(system.names, counts, strict=True)
        for k in range(count)
    ]
    return System(**fields)
