"""From each column's unit of measure to MW, MW per period, and costs for MW."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from eld.errors import DataError, warn
from eld.model import exact_sum
from eld.readers.column import CONSTANT, Column, Quantity, shown
from eld.readers.costs import LETTERS
from eld.readers.mapping import IGNORE, ColumnMap, choice, listing
from eld.readers.measures import Measure
from eld.readers.periods.timeline import Periods
from eld.readers.points import COST, Points

RAMPS = ("ramp_up", "ramp_down")
POWERS = {Fraction(1, 10**6): "W", Fraction(1, 1000): "kW", 1: "MW", 1000: "GW", 10**6: "TW"}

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


def convert_all(
    quantities: dict[str, Quantity], length: Length, mapping: ColumnMap
) -> tuple[dict[str, list[float]], list[float]]:
    """And the capacities, of which shares are taken: p_max before the availability lowers it."""

    def total(field: str, capacity: list[float]) -> list[float]:
        quantity = quantities[field]
        terms = [_convert(field, term, length, capacity, mapping) for term in quantity.terms]
        if not quantity.others:
            _check_size(field, quantity, capacity, mapping)
        return list(map(exact_sum, zip(*terms, strict=True))) if quantity.others else terms[0]

    capacity = total("p_max", [])
    values = {f: capacity if f == "p_max" else total(f, capacity) for f in quantities}
    available = zip(values.pop("availability", capacity), capacity, strict=True)
    values["p_max"] = [most if math.isnan(left) else left for left, most in available]
    return values, capacity


def convert_points(
    points: Points, length: Length, capacity: list[float], mapping: ColumnMap
) -> list[list[tuple[float, float]]]:
    """Each unit's curve. A point is converted like an initial output and a constant cost."""
    curves: list[list[tuple[float, float]]] = [[] for _ in capacity]
    for mw, cost in points:
        outputs = _convert("initial", mw, length, capacity, mapping)
        for curve, *point in zip(
            curves, outputs, _convert("c", cost, length, capacity, mapping), strict=True
        ):
            curve += [] if math.isnan(point[0]) else [(point[0], point[1])]
    _check_size("initial", points[-1][0], capacity, mapping)
    return curves


def convert_limit(
    quantity: Quantity, length: Length, capacity: float, mapping: ColumnMap
) -> list[float]:
    """One unit's limit in each period."""
    column = quantity.column
    largest = max(filter(math.isfinite, quantity.numbers), default=0)
    if not (column.heading.measure or column.states_its_unit) and 0 < largest <= 1 < capacity:
        raise column.heading_error(
            f"{shown([column])} lies within 1 for a unit of {capacity:g} MW. Say what the limits "
            "are in: problem.limits_in=share or problem.limits_in=MW"
        )
    _check_size("p_min", quantity, [capacity], mapping)
    return _convert("p_min", quantity, length, [capacity] * len(quantity.numbers), mapping)


def _convert(
    field: str, quantity: Quantity, length: Length, capacity: list[float], mapping: ColumnMap
) -> list[float]:
    column, measure = quantity.column, quantity.column.heading.measure
    if measure is None and field == "availability":
        measure = Measure("", share=Fraction(1))
    factor = Fraction(1) if measure is None else _factor(field, quantity, measure, length)
    if factor is None:
        raise _unclear(field, column, "is not in MW or in a unit that can be converted", mapping)
    numbers = scaled(quantity.numbers, factor * column.factor)
    return list(map(share_of, numbers, capacity)) if measure and measure.share else numbers


def _check_size(field: str, quantity: Quantity, capacity: list[float], mapping: ColumnMap) -> None:
    """The values must bear out the heading, unless the user has stated their unit."""
    column, measure = quantity.column, quantity.column.heading.measure or Measure("")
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
    name, measure = str(column.field or field), column.heading.measure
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
        if span := ramp_minutes(measure):
            return size * length.needed_for(column, span == 60) / span
        return None if measure.minutes else size
    if measure.is_energy:
        span = measure.per_minutes or length.needed_for(column, is_hourly=True)
        # A limit in MWh may be meant for each period, or be a slip for MW.
        is_clear = field == "demand" or measure.per_minutes or span == 60
        return size * 60 / span if is_clear else None
    is_a_duration = measure.minutes and not measure.power and "p" not in column.heading.words
    return size if is_hourly and (field == "demand" or not is_a_duration) else None


def ramp_minutes(measure: Measure) -> Fraction | None:
    """The time that a ramp is given for. A bare "(h)" is a duration, and not a rate."""
    if measure.minutes and (
        measure.power or measure.share or re.search(r"\d|hourly", measure.text)
    ):
        return measure.minutes
    return measure.per_minutes or (Fraction(60) if measure.is_energy else None)


def unit_of(field: str, column: Column) -> str:
    """The unit of measure that a column of power is taken to be in."""
    measure = column.heading.measure or Measure("")
    if measure.share or (field == "availability" and not measure.power):
        unit = "shares of p_max" if measure.share in (None, 1) else "% of p_max"
    else:
        unit = POWERS.get(measure.megawatts, "MW")
    if field in RAMPS:
        return unit + (_per(ramp_minutes(measure)) or " per period")
    return unit + "h" + (_per(measure.per_minutes) or " per period") if measure.is_energy else unit


def share_of(share: float, whole: float) -> float:
    is_finite = math.isfinite(share) and math.isfinite(whole)
    return float(Decimal(repr(share)) * Decimal(repr(whole))) if is_finite else share


def scaled(numbers: list[float], factor: Fraction) -> list[float]:
    """In decimal arithmetic, so that 1.2005 GW is the very number that 1200.5 MW is."""
    if factor == 1:
        return numbers
    above, below = factor.as_integer_ratio()
    return [float(Decimal(repr(x)) * above / below) if math.isfinite(x) else x for x in numbers]


def warn_of_bare_columns(quantities: dict[str, Quantity]) -> None:
    """Beside limits in kW, a column without a unit may well be in kW too."""
    columns = {field: quantity.column for field, quantity in quantities.items()}
    bare = [
        c.name
        for f, c in columns.items()
        if f not in ("c", "availability") and not (c.heading.measure or c.states_its_unit)
    ]
    for limit in filter(None, map(columns.get, ("p_min", "p_max"))):
        if bare and limit.heading.measure and limit.heading.measure.megawatts != 1:
            unit = POWERS[limit.heading.measure.megawatts]
            warn(
                limit.source,
                f"{limit.name!r} is in {unit}, but MW is taken for {listing(bare)}, where no "
                f"unit is stated. problem.columns can state one, as in b ($/{unit}h)",
            )
            return
