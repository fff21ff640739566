"""The dispatch problem, equations (5) to (9) of the paper.

A dispatch is a (periods, units) array in MW. Every unit is on in every period.
"""

import hashlib
import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eld.cost_order import is_constant_first, refuse_if_reversed
from eld.curves import checked_points, curve_costs, segments
from eld.errors import LARGEST, DataError, FieldError

Array = NDArray[np.float64]

UNIT_FIELDS = ("a", "b", "c", "p_min", "p_max", "ramp_up", "ramp_down", "initial")
UNSERVED = "unserved"  # the name and the kind of the unit that stands for the shortfall

_ARRAYS = (*UNIT_FIELDS, "demand", "cost_points")


class System:
    """A system is a fleet of units and its demand: checked, copied and read-only.

    Wherever each unit has a number, one number stands for them all.

    Parameters
    ----------
    a, b, c : array_like of shape (units,)
        A unit costs ``a x^2 + b x + c`` for each period at x MW.
    p_min, p_max : array_like of shape (units,) or (periods, units)
        The limits on output, in MW. If one is a table, both become so.
    demand : array_like of shape (periods,)
        In MW.
    ramp_up, ramp_down : array_like of shape (units,), optional
        The most that output may change from one period to the next, in MW. None or inf is no limit.
    initial : array_like of shape (units,), optional
        The output before the first period, which limits that period's ramp. None is no limit.
    names : sequence of str, optional
        By default, the units' numbers from 1.
    cost_order : {"quadratic_first", "constant_first"}, optional
        The latter is for ``a + b x + c x^2``. Left out, it is the former, and coefficients that
        look reversed are refused.
    cost_points : sequence, optional
        For each unit, None or a convex curve of (MW, cost) points, which adds to its quadratic.
    kinds : sequence of str, optional
        Words such as "wind", which group the units in reports.
    unserved_price : float, optional
        Lets demand go unmet at this cost a MW. The shortfall is the output of one more unit.

    Raises
    ------
    DataError
        If a number is not finite, a shape does not fit, or a cost is not convex.

    Examples
    --------
    >>> import eld
    >>> system = eld.System(a=[0.01, 0.02], b=[2, 3], p_min=10, p_max=100, demand=[80, 140, 120])
    >>> system
    <System of 2 units and 3 periods>
    >>> system.p_max.tolist()
    [100.0, 100.0]
    """

    def __init__(
        self,
        *,
        a: ArrayLike | None = None,
        b: ArrayLike | None = None,
        c: ArrayLike = 0.0,
        p_min: ArrayLike,
        p_max: ArrayLike,
        demand: ArrayLike,
        ramp_up: Any = None,
        ramp_down: Any = None,
        initial: Any = None,
        names: Sequence[str] | None = None,
        cost_order: str | None = None,
        cost_points: Any = None,
        kinds: Sequence[str] | None = None,
        unserved_price: float | None = None,
    ) -> None:
        if cost_points is None and (a is None or b is None):
            raise DataError("the units have no costs: give a and b, or cost_points")
        if not (cost_points is None or hasattr(cost_points, "__len__")):
            raise DataError("cost_points must be a list, with None or some points for each unit")
        count = max(map(_count_units, (a, b, c, p_min, p_max)))
        if count == 1 and cost_points is not None:
            count = max(len(cost_points), 1)
        self.demand = _column("demand", demand, np.size(demand))
        self.a = _column("a", 0.0 if a is None else a, count)
        self.b = _column("b", 0.0 if b is None else b, count)
        self.c = _column("c", c, count)
        self.p_min, self.p_max = (
            limit.copy()
            for limit in np.broadcast_arrays(
                _column("p_min", p_min, count, periods=self.periods),
                _column("p_max", p_max, count, periods=self.periods),
            )
        )
        self.ramp_up = _column("ramp_up", ramp_up, count, absent=math.inf)
        self.ramp_down = _column("ramp_down", ramp_down, count, absent=math.inf)
        self.initial = _column("initial", initial, count, absent=math.nan)
        self.names = _labels("names", range(1, count + 1) if names is None else names, count)
        self.kinds = _labels("kinds", [""] * count if kinds is None else kinds, count)
        self.cost_points = checked_points(cost_points, self.names)

        swapped = is_constant_first(cost_order)
        if swapped:
            self.a, self.c = self.c, self.a
        if cost_order is None:
            refuse_if_reversed(self.a, self.b, self.c, self.outer_limits()[1])
        concave = "a negative quadratic coefficient makes the cost concave"
        _refuse("c" if swapped else "a", self.a < 0, concave)
        _refuse("p_min", self.p_min > self.p_max, "p_min is above p_max")
        _refuse("ramp_up", self.ramp_up < 0, "a ramp cannot be negative")
        _refuse("ramp_down", self.ramp_down < 0, "a ramp cannot be negative; give its size")
        if self.has_curves:
            is_point = (~np.isnan(self.cost_points[..., 0])).sum(axis=1) == 1
            moves = np.less(*self.outer_limits())
            _refuse("cost_points", is_point & moves, "one point gives no cost to a unit that moves")

        self.unserved_price: float | None = None
        if unserved_price is not None:
            self._add_unserved(unserved_price)
        self._freeze()

    def _add_unserved(self, price: Any) -> None:
        is_number = isinstance(price, numbers.Real) and not isinstance(price, bool)
        if not (is_number and 0 < price <= LARGEST):
            raise DataError(f"unserved_price must be a finite number above 0, not {price!r}")
        if UNSERVED in self.names:
            raise DataError(f"unserved_price needs the name {UNSERVED!r}, which a unit has")
        self.unserved_price = float(price)
        # More than can ever be short, so that no price is above the unserved price.
        most = max((self.demand - self.p_min.cumsum(axis=-1)[..., -1]).max(), 0) + 1
        unit = (0.0, price, 0.0, 0.0, most, math.inf, math.inf, math.nan)
        for field, value in zip(UNIT_FIELDS, unit, strict=True):
            setattr(self, field, np.insert(getattr(self, field), len(self.names), value, axis=-1))
        self.cost_points = np.insert(self.cost_points, len(self.names), math.nan, axis=0)
        self.names, self.kinds = (*self.names, UNSERVED), (*self.kinds, UNSERVED)

    def _freeze(self) -> None:
        for field in _ARRAYS:
            getattr(self, field).flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickled arrays are writable, and kernels would be compiled again for those."""
        count = len(state["a"])  # an earlier release's pickle lacks the last three fields
        vars(self).update(cost_points=np.empty((count, 0, 2)), kinds=("",) * count)
        vars(self).update({"unserved_price": None} | state)
        self._freeze()

    @property
    def units(self) -> int:
        return len(self.a)

    @property
    def periods(self) -> int:
        return len(self.demand)

    @property
    def n(self) -> int:
        return self.units * self.periods

    @property
    def has_curves(self) -> bool:
        return self.cost_points.size > 0

    @property
    def has_moving_limits(self) -> bool:
        return self.p_min.ndim == 2

    def cost(self, dispatch: Array) -> float:
        """Equation (5). The sum is rounded once, so it is the same everywhere."""
        costs = (self.a * dispatch + self.b) * dispatch + self.c
        if self.has_curves:
            costs += curve_costs(self.cost_points, dispatch)
        return exact_sum(costs.ravel().data)

    def shortfall(self, dispatch: Array) -> Array | None:
        """The MW of demand that each period leaves unmet; None without an unserved price."""
        return None if self.unserved_price is None else dispatch[:, -1]

    def typical_price(self) -> float:
        """The median size of a marginal cost: a positive scale for the currency."""
        low, high = self.outer_limits()
        sizes = np.abs(self.b) + self.a * (np.abs(low) + np.abs(high))
        if self.has_curves:
            pieces = segments(self.cost_points)
            sizes += np.bincount(pieces.unit, np.abs(pieces.slope)) / np.bincount(pieces.unit)
        sizes = np.sort(sizes[sizes > 0])
        return float(sizes[len(sizes) // 2]) if len(sizes) else 1.0

    def outer_limits(self) -> tuple[Array, Array]:
        """Each unit's lowest p_min and highest p_max."""
        if self.has_moving_limits:
            return self.p_min.min(axis=0), self.p_max.max(axis=0)
        return self.p_min, self.p_max

    def limits(self) -> tuple[Array, Array]:
        """p_min and p_max as (periods, units) tables, whether or not they move."""
        shape = self.periods, self.units
        return np.broadcast_to(self.p_min, shape), np.broadcast_to(self.p_max, shape)

    def first_limits(self) -> tuple[Array, Array]:
        """Each unit's range in the first period, narrowed by the ramp from its initial output."""
        return (
            np.fmax(np.atleast_2d(self.p_min)[0], self.initial - self.ramp_down),
            np.fmin(np.atleast_2d(self.p_max)[0], self.initial + self.ramp_up),
        )

    def reachable_limits(self) -> tuple[Array, Array]:
        """The (periods, units) ranges that the limits so far and the initial outputs leave."""
        low, high = (limit.copy() for limit in self.limits())
        low[0], high[0] = self.first_limits()
        still = not self.has_moving_limits
        for t in range(1, self.periods):
            if still and (low[t - 1] == self.p_min).all() and (high[t - 1] == self.p_max).all():
                break
            np.maximum(low[t], low[t - 1] - self.ramp_down, out=low[t])
            np.minimum(high[t], high[t - 1] + self.ramp_up, out=high[t])
        return low, high

    def sha256(self) -> str:
        """A hash of the numbers. Names, kinds and file formats do not count."""
        digest = hashlib.sha256(f"{self.units}x{self.periods}".encode())
        for field in _ARRAYS:
            digest.update(getattr(self, field).astype("<f8").tobytes())
        return digest.hexdigest()

    def to_dict(self) -> dict[str, Any]:
        """Plain lists, fit for JSON; `System(**system.to_dict())` is the same system."""
        own = slice(self.units - (self.unserved_price is not None))
        plain: dict[str, Any] = {"names": list(self.names[own])}
        for field in UNIT_FIELDS:
            values = getattr(self, field)[..., own]
            plain[field] = np.where(np.isfinite(values), values, np.array(None)).tolist()
        plain |= {"demand": self.demand.tolist(), "cost_order": "quadratic_first"}
        if self.has_curves:
            curves = (points[~np.isnan(points[:, 0])] for points in self.cost_points[own])
            plain["cost_points"] = [points.tolist() or None for points in curves]
        if any(self.kinds[own]):
            plain["kinds"] = list(self.kinds[own])
        if self.unserved_price is not None:
            plain["unserved_price"] = self.unserved_price
        return plain

    def __repr__(self) -> str:
        return f"<System of {self.units} units and {self.periods} periods>"


def changed(system: System, **fields: Any) -> System:
    """The system with other numbers in some fields, and without its names.

    The unit that stands for a shortfall becomes one like any other.
    """
    kept = {field: getattr(system, field) for field in (*UNIT_FIELDS, "demand")}
    kept["cost_points"] = system.cost_points if system.has_curves else None
    return System(**kept | fields, cost_order="quadratic_first")


def first_periods(system: System, periods: int) -> System:
    series = ("demand", "p_min", "p_max") if system.has_moving_limits else ("demand",)
    return changed(system, **{field: getattr(system, field)[:periods] for field in series})


def with_unserved_price(system: System, price: float | None) -> System:
    if price == system.unserved_price:
        return system
    fields = system.to_dict()
    fields["unserved_price"] = price
    return System(**fields)


def exact_sum(values: Iterable[float]) -> float:
    """Rounded once. NaN where it overflows, as after a run that diverged."""
    try:
        return math.fsum(values)
    except (OverflowError, ValueError):
        return math.nan


def _count_units(values: Any) -> int:
    try:
        return (1, *np.shape(values))[-1]
    except ValueError:  # rows of unequal length, which _column names
        return 1


def _labels(field: str, values: Iterable[Any], count: int) -> tuple[str, ...]:
    labels = tuple(map(str, values))
    if len(labels) != count:
        raise DataError(f"{field} has {len(labels)} entries for {count} units")
    return labels


def _column(
    field: str, values: Any, count: int, absent: float | None = None, periods: int | None = None
) -> Array:
    """`count` checked numbers, or with `periods` maybe that many rows of them.

    Where `absent` is given, it stands in for None.
    """
    try:
        given = np.asarray(values)
        if given.dtype == object and absent is not None:
            given = np.where(np.equal(given, None), absent, given)  # type: ignore[call-overload]
        found = given.astype(np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise DataError(f"{field} must be numbers: {error}") from None
    if found.size == 0:
        raise DataError(f"{field} is empty")
    if found.shape not in ((), (count,), (periods, count)):
        table = f" or a table of (periods, units) = {periods, count}" * (found.ndim > 1)
        wanted = f"a vector of {count}{table if periods else ''}"
        raise DataError(f"{field} must be {wanted}, not of shape {found.shape}")

    column = np.zeros(count) + found  # a copy, with -0.0 made 0.0 for the hash
    usable = np.abs(column) <= LARGEST
    if absent is not None:
        is_absent = np.isnan(column) if math.isnan(absent) else column == absent
        column[is_absent] = absent
        usable |= is_absent
    _refuse(field, ~usable, f"not a finite number of at most {LARGEST:g}")
    return column


def _refuse(field: str, faults: NDArray[np.bool_], cause: str) -> None:
    if faults.any():
        *period, index = np.argwhere(faults)[0].tolist()
        raise FieldError(field, index, cause, *period)
