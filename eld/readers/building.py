"""From the numbers that were read to a System. A fault is traced back to its cell."""

from typing import Any

import numpy as np

from eld.errors import FieldError
from eld.model import UNIT_FIELDS, Array, System
from eld.readers.column import Quantity
from eld.readers.conversion import Length, convert_all, convert_limit, convert_points
from eld.readers.mapping import ColumnMap
from eld.readers.units import Fleet

Series = dict[tuple[str, int], Quantity]  # moving limits, by field and unit


def build_system(
    fleet: Fleet, demand: Any, moving: Series, length: Length, mapping: ColumnMap
) -> System:
    """`demand` is a Quantity, or bare numbers in MW."""
    quantities = fleet.quantities | ({"demand": demand} if isinstance(demand, Quantity) else {})
    values: dict[str, Any] = {"a": 0.0, "b": 0.0, "c": 0.0, "p_min": 0.0, "demand": demand}
    converted, capacity = convert_all(quantities, length, mapping)
    values |= converted
    if fleet.points:
        values["cost_points"] = convert_points(fleet.points, length, capacity, mapping)
    if moving:
        values["p_min"], values["p_max"] = _limit_tables(values, moving, capacity, length, mapping)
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
    return _with_like_units(system, fleet.counts) if fleet.counts else system


def _limit_tables(
    values: dict[str, Any],
    moving: Series,
    capacity: list[float],
    length: Length,
    mapping: ColumnMap,
) -> tuple[Array, Array]:
    """An empty cell leaves the unit's own limit. A p_max of 0 is an outage: no minimum holds."""
    shape = len(next(iter(moving.values())).numbers), len(capacity)
    given = {field: np.full(shape, np.nan) for field in ("p_min", "p_max")}
    for (field, unit), quantity in moving.items():
        given[field][:, unit] = convert_limit(quantity, length, capacity[unit], mapping)
    own_minimum = np.where(given["p_max"] == 0, np.minimum(values["p_min"], 0), values["p_min"])
    return (
        np.where(np.isnan(given["p_min"]), own_minimum, given["p_min"]),
        np.where(np.isnan(given["p_max"]), values["p_max"], given["p_max"]),
    )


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
