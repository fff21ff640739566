"""Piecewise-linear costs in a table of units: mw1, cost1, mw2, cost2 and so on."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from eld.readers.column import Column, Quantity, shown
from eld.readers.mapping import IGNORE
from eld.readers.table import SourceTable
from eld.readers.vocabulary import MAPPED

MW, COST = "point_output", "point_cost"

Points = Sequence[tuple[Quantity, Quantity]]  # each point's MW and cost for all units, or NaN

_HEADINGS = {
    MW: re.compile(r"(?:point)?(?:mw|output|p|x|breakpoint|)(\d+)"),
    COST: re.compile(r"(?:point|total)?(?:cost|y)(\d+)"),
}


def find_points(table: SourceTable) -> list[tuple[Column, Column]]:
    """Each point's two columns. Those that the user maps are paired from left to right."""
    found = {
        field: [c for c in table.columns if c.field == field and c.sureness == MAPPED]
        for field in _HEADINGS
    }
    is_paired = True
    if not any(found.values()):
        numbered = {field: _numbered(table, field) for field in _HEADINGS}
        if min(map(len, numbered.values())) < 2:
            return []
        numbers = sorted(numbered[COST].keys() | numbered[MW].keys() - {0})  # P0 is no point alone
        found = {
            f: [columns[n] for n in numbers if n in columns] for f, columns in numbered.items()
        }
        is_paired = numbered[COST].keys() <= numbered[MW].keys()
    columns = found[MW] + found[COST]
    if not is_paired or len(found[MW]) != len(found[COST]):
        raise columns[0].heading_error(
            f"{shown(columns)} are no pairs of an output and its cost. In problem.columns, map "
            f"each to {MW}, {COST} or {IGNORE}"
        )
    for cost in found[COST]:
        if cost.measure and cost.measure.power:
            raise cost.heading_error(
                f"{shown([cost])} is a price; a point needs the whole cost of its output"
            )
    pairs = zip(found[MW], found[COST], strict=True)
    return [(replace(mw, field=MW), replace(cost, field=COST)) for mw, cost in pairs]


def _numbered(table: SourceTable, field: str) -> dict[int, Column]:
    found = {}
    for column in table.columns:
        match = _HEADINGS[field].fullmatch(column.heading.keys[0])
        is_bare_number = column.heading.keys[0].isdecimal() and not column.measure
        if match and column.sureness != MAPPED and not is_bare_number:
            found[int(match[1])] = column
    return found


def beside_points(quantities: dict[str, Quantity], points: Points) -> dict[str, Quantity]:
    """A unit with points needs no coefficients, and its limits may be the ends of its curve."""
    used = _points_used(points)
    quantities = dict(quantities)
    for field in {"a", "b", "c"} & quantities.keys():
        first, *others = (_without_blanks(field, term, used) for term in quantities[field].terms)
        quantities[field] = replace(first, others=tuple(others))
    if "b" not in quantities and [] in used:
        raise points[0][1].column.error(used.index([]), "the unit has neither points nor a c1")
    for field, end in (("p_min", 0), ("p_max", -1)):
        quantities[field] = quantities.get(field) or _ends(points, used, end)
    return quantities


def _without_blanks(field: str, term: Quantity, used: list[list[int]]) -> Quantity:
    column = term.column
    for k, number in enumerate(term.numbers):
        if math.isnan(number) and not used[k] and field == "b":
            raise column.error(k, "the unit has neither points nor a c1")
        if used[k] and abs(number) > 0 and not column.adds:
            raise column.error(
                k,
                "the unit has points too. Empty one or the other, or to add them up, map "
                f"{column.name!r} to +c{'cba'.index(field)} in problem.columns",
            )
    return replace(term, numbers=[0.0 if math.isnan(x) else x for x in term.numbers])


def _points_used(points: Points) -> list[list[int]]:
    """Which points each unit has: it may have fewer than others, or none."""
    used: list[list[int]] = [[] for _ in points[0][0].numbers]
    for n, (mw, cost) in enumerate(points):
        for k, is_empty in enumerate(map(math.isnan, mw.numbers)):
            if is_empty != math.isnan(cost.numbers[k]):
                raise (mw if is_empty else cost).column.error(k, "half of a point is missing")
            used[k] += [] if is_empty else [n]

    def is_flat(k: int) -> bool:
        first, last = ([each.numbers[k] for each in points[used[k][end]]] for end in (0, -1))
        return last[1] - first[1] < last[0] - first[0]

    costs = [cost.column for _, cost in points]
    priced = [k for k, own in enumerate(used) if len(own) > 1 and points[own[-1]][1].numbers[k]]
    is_stated = any(column.measure or column.sureness == MAPPED for column in costs)
    if priced and not is_stated and all(map(is_flat, priced)):
        raise costs[0].heading_error(
            f"{shown(costs)} rise by less than 1 for each MW, and look like prices. A point needs "
            f"the whole cost of its output; if these are that, head them as in 'cost1 ($/h)'"
        )
    return used


def _ends(points: Points, used: list[list[int]], end: int) -> Quantity:
    """The first or the last output of each curve, where no column gives that limit."""
    column = points[end][0].column
    measures = {mw.column.measure for mw, _ in points}
    if len(measures) > 1 or any(measure and measure.share for measure in measures):
        raise column.heading_error("points in shares, or in several units, need p_min and p_max")
    numbers = [points[own[end]][0].numbers[k] if own else 0.0 for k, own in enumerate(used)]
    if end and [] in used:
        raise column.error(used.index([]), "a unit without points needs a column p_max")
    return Quantity(replace(column, name=f"the {'last' if end else 'first'} point"), numbers)
