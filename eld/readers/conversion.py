"""From each column's unit of measure to MW, MW per period, and costs for MW."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from eld.errors import DataError, warn
from eld.readers.column import Column, Quantity
from eld.readers.costs import LETTERS
from eld.readers.mapping import ColumnMap, listing
from eld.readers.measures import Measure
from eld.readers.periods.timeline import Periods

RAMPS = ("ramp_up", "ramp_down")
POWERS = {Fraction(1, 10**6): "W", Fraction(1, 1000): "kW", 1: "MW", 1000: "GW", 10**6: "TW"}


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


def convert(field: str, quantity: Quantity, length: Length, mapping: ColumnMap) -> list[float]:
    column, measure = quantity.column, quantity.column.heading.measure
    if measure is None:
        return quantity.numbers
    factor = _factor(field, quantity, measure, length)
    if factor is None:
        raise column.heading_error(
            f"{column.name!r} is not in MW or in a unit that can be converted. Convert the column, "
            f"or state its unit, as in {mapping.remedy({column.name: _plain_unit(field, column)})}"
        )
    return _scaled(quantity.numbers, factor)


def _factor(field: str, quantity: Quantity, measure: Measure, length: Length) -> Fraction | None:
    """None if the unit of measure does not suit the field."""
    column, is_hourly = quantity.column, measure.per_minutes in (None, 60)
    if not measure.is_convertible or measure.per_other:
        return None
    if field in LETTERS:
        return measure.megawatts if is_hourly and -2 <= measure.power <= 0 else None
    if measure.money or measure.power not in (0, 1):
        return None
    if not any(map(math.isfinite, quantity.numbers)):
        return Fraction(1)

    if field in RAMPS:
        if span := ramp_minutes(measure):
            return measure.megawatts * length.needed_for(column, span == 60) / span
        return None if measure.minutes else measure.megawatts
    if measure.is_energy:
        span = measure.per_minutes or length.needed_for(column, is_hourly=True)
        # A limit in MWh may be meant for each period, or be a slip for MW.
        is_clear = field == "demand" or measure.per_minutes or span == 60
        return measure.megawatts * 60 / span if is_clear else None
    is_a_duration = measure.minutes and not measure.power and "p" not in column.heading.words
    return measure.megawatts if is_hourly and (field == "demand" or not is_a_duration) else None


def ramp_minutes(measure: Measure) -> Fraction | None:
    """The time that a ramp is given for. A bare "(h)" is a duration, and not a rate."""
    if measure.minutes and (measure.power or re.search(r"\d|hourly", measure.text)):
        return measure.minutes
    return measure.per_minutes or (Fraction(60) if measure.is_energy else None)


def _plain_unit(field: str, column: Column) -> str:
    if field in LETTERS:
        return {"a": "c2 ($/MW^2h)", "b": "c1 ($/MWh)", "c": "c0 ($/h)"}[field]
    if field in RAMPS:
        return f"{column.field or field} (MW/period)"
    return f"{field} (MW)"


def _scaled(numbers: list[float], factor: Fraction) -> list[float]:
    """In decimal arithmetic, so that 1.2005 GW is the very number that 1200.5 MW is."""
    if factor == 1:
        return numbers
    above, below = factor.as_integer_ratio()
    return [float(Decimal(repr(number)) * above / below) for number in numbers]


def warn_of_bare_columns(quantities: dict[str, Quantity], mapping: ColumnMap) -> None:
    """Beside limits in kW, a column without a unit may well be in kW too."""
    limits = [quantities[field].column for field in ("p_min", "p_max")]
    scaled = [c for c in limits if c.heading.measure and c.heading.measure.megawatts != 1]
    bare = {f: q.column for f, q in quantities.items() if f != "c" and not q.column.heading.measure}
    if not scaled or not bare:
        return
    assert scaled[0].heading.measure is not None
    unit = POWERS[scaled[0].heading.measure.megawatts]
    units = {"a": f"$/{unit}^2h", "b": f"$/{unit}h"}
    fields = {c.name: f"{c.field or f} ({units.get(f, unit)})" for f, c in bare.items()}
    warn(
        scaled[0].source,
        f"{scaled[0].name!r} is in {unit}, but MW is taken for {listing(list(fields))}, where no "
        f"unit is stated. If {unit} is meant there too, add {mapping.remedy(fields)}",
    )
