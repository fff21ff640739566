"""What was understood of the input, in a few lines."""

from collections import Counter
from fractions import Fraction

import numpy as np

from eld.model import System
from eld.readers.column import CONSTANT, Column, Quantity
from eld.readers.conversion import Length, unit_of
from eld.readers.costs import LETTERS
from eld.readers.demand import Demand
from eld.readers.periods.timeline import Periods
from eld.readers.units import Fleet
from eld.reading import extent

_TERMS = {
    "a": "quadratic = {} per MW^2",
    "b": "linear = {} per MW",
    "c": "constant = {} per period",
}
_ZERO = {"a": "c2", "c": "c0", "p_min": "p_min"}  # if there is no column


def describe(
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
        if zero := [
            name for field, name in _ZERO.items() if field not in found and not fleet.points
        ]:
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


def describe_limits(moving: dict[tuple[str, int], Quantity]) -> tuple[str, ...]:
    counts = Counter(
        (field, unit_of(field, q.column), q.column.source) for (field, _), q in moving.items()
    )
    return tuple(
        f"{field} by period: for {count} of the units, in {unit}, from {source}"
        for (field, unit, source), count in counts.items()
    )


def _cost(quantity: Quantity) -> str:
    def term(each: Quantity) -> str:
        column, measure = each.column, each.column.heading.measure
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
