"""What was understood of the input, in a few lines."""

from fractions import Fraction

import numpy as np

from eld.model import System
from eld.readers.column import Quantity
from eld.readers.conversion import POWERS, RAMPS, Length, ramp_minutes
from eld.readers.costs import LETTERS
from eld.readers.measures import Measure
from eld.readers.periods.timeline import Periods
from eld.readers.units import Fleet

_TERMS = {"a": "quadratic", "b": "linear", "c": "constant"}


def describe(
    system: System, fleet: Fleet, demand: Quantity | None, periods: Periods, length: Length
) -> tuple[str, ...]:
    if fleet.origin:
        lines = [f"units: {fleet.origin}"]
    else:
        found = fleet.quantities
        limits = [f"{f} = {_column(f, q)}" for f, q in found.items() if f not in LETTERS]
        costs = [f"{_TERMS[f]} = {_cost(f, found[f])}" for f in LETTERS]
        lines = [f"costs: {', '.join(costs)}", f"limits: {', '.join(limits)}"]
    low, high = system.demand.min(), system.demand.max()
    extent = f"{low:.10g} MW" if low == high else f"{low:.10g} to {high:.10g} MW"
    origin = f", from {_column('demand', demand)}" if demand else ""
    lines += [f"demand: {extent}{origin}", f"periods: {_periods(periods, length)}"]
    if length.minutes not in (None, 60):
        lines.append(
            f"costs are per period of {length.minutes:g} min, not per hour: "
            f"if the coefficients are hourly, multiply the cost by {length.minutes / 60:.6g}"
        )
    return (*lines, f"absent: {_absent(system)}")


def _cost(field: str, quantity: Quantity) -> str:
    column, measure = quantity.column, quantity.column.heading.measure
    per = {"a": "per MW^2", "b": "per MW", "c": "per period"}[field]
    scale = f" x {float(measure.megawatts):g}" if measure and measure.megawatts != 1 else ""
    return f"{column.name!r}{scale} {per}"


def _column(field: str, quantity: Quantity) -> str:
    measure = quantity.column.heading.measure or Measure("")
    unit = POWERS[measure.megawatts]
    if field in RAMPS:
        unit += _per(ramp_minutes(measure))
    elif measure.is_energy:
        unit += "h" + _per(measure.per_minutes)
    return f"{quantity.column.name!r} in {unit}"


def _per(minutes: Fraction | None) -> str:
    if minutes is None:
        return " per period"
    return {Fraction(1): "/min", Fraction(60): "/h"}.get(minutes, f" per {float(minutes):g} min")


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
