"""The dispatch problem, equations (5) to (9) of the paper.

A dispatch is a (periods, units) array in MW. Every unit is on in every period.
"""

import hashlib
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eld.cost_order import is_constant_first, refuse_if_reversed
from eld.errors import DataError, FieldError

Array = NDArray[np.float64]

UNIT_FIELDS = ("a", "b", "c", "p_min", "p_max", "ramp_up", "ramp_down", "initial")
_LARGEST = 1e30  # products of a few such numbers stay finite


class System:
    """Units and their demand: checked, copied and read-only.

    A unit costs `a x^2 + b x + c` per period at x MW, for x from p_min to p_max. Ramps are MW
    per period; None or inf is no limit. `initial`, the output before the first period, limits
    that period's ramp; None is no limit. One number stands for every unit.

    `cost_order` is "quadratic_first", or "constant_first" for `a + b x + c x^2`. Left out, it is
    the former, and coefficients that look reversed are refused.
    """

    def __init__(
        self,
        *,
        a: ArrayLike,
        b: ArrayLike,
        c: ArrayLike = 0.0,
        p_min: ArrayLike,
        p_max: ArrayLike,
        demand: ArrayLike,
        ramp_up: Any = None,
        ramp_down: Any = None,
        initial: Any = None,
        names: Sequence[str] | None = None,
        cost_order: str | None = None,
    ) -> None:
        count = max(np.size(values) for values in (a, b, c, p_min, p_max))
        self.demand = _column("demand", demand, np.size(demand))
        self.a, self.b, self.c = (_column(*pair, count) for pair in (("a", a), ("b", b), ("c", c)))
        self.p_min = _column("p_min", p_min, count)
        self.p_max = _column("p_max", p_max, count)
        self.ramp_up = _column("ramp_up", ramp_up, count, absent=math.inf)
        self.ramp_down = _column("ramp_down", ramp_down, count, absent=math.inf)
        self.initial = _column("initial", initial, count, absent=math.nan)
        self.names = tuple(map(str, range(1, count + 1) if names is None else names))
        if len(self.names) != count:
            raise DataError(f"names has {len(self.names)} entries for {count} units")

        swapped = is_constant_first(cost_order)
        if swapped:
            self.a, self.c = self.c, self.a
        if cost_order is None:
            refuse_if_reversed(self.a, self.b, self.c, self.p_max)
        concave = "a negative quadratic coefficient makes the cost concave"
        _refuse("c" if swapped else "a", self.a < 0, concave)
        _refuse("p_min", self.p_min > self.p_max, "p_min is above p_max")
        _refuse("ramp_up", self.ramp_up < 0, "a ramp cannot be negative")
        _refuse("ramp_down", self.ramp_down < 0, "a ramp cannot be negative; give its size")

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickled arrays are writable, and kernels would be compiled again for those."""
        vars(self).update(state)
        for field in (*UNIT_FIELDS, "demand"):
            state[field].flags.writeable = False

    @property
    def units(self) -> int:
        return len(self.a)

    @property
    def periods(self) -> int:
        return len(self.demand)

    @property
    def n(self) -> int:
        return self.units * self.periods

    def cost(self, dispatch: Array) -> float:
        """Equation (5). The sum is rounded once, so it is the same everywhere."""
        return exact_sum(((self.a * dispatch + self.b) * dispatch + self.c).ravel().data)

    def typical_price(self) -> float:
        """The median size of a marginal cost: a positive scale for the currency."""
        sizes = np.sort(np.abs(self.b) + self.a * (np.abs(self.p_min) + np.abs(self.p_max)))
        sizes = sizes[sizes > 0]
        return float(sizes[len(sizes) // 2]) if len(sizes) else 1.0

    def first_limits(self) -> tuple[Array, Array]:
        """Each unit's range in the first period, narrowed by the ramp from its initial output."""
        return (
            np.fmax(self.p_min, self.initial - self.ramp_down),
            np.fmin(self.p_max, self.initial + self.ramp_up),
        )

    def reachable_limits(self) -> tuple[Array, Array]:
        """The (periods, units) ranges that the limits and the initial outputs leave."""
        low, high = (np.tile(limit, (self.periods, 1)) for limit in (self.p_min, self.p_max))
        if not np.isnan(self.initial).all():
            low[0], high[0] = self.first_limits()
            for t in range(1, self.periods):
                low[t] = np.maximum(self.p_min, low[t - 1] - self.ramp_down)
                high[t] = np.minimum(self.p_max, high[t - 1] + self.ramp_up)
                if (low[t] == self.p_min).all() and (high[t] == self.p_max).all():
                    break
        return low, high

    def sha256(self) -> str:
        """A hash of the numbers. Names and file formats do not count."""
        digest = hashlib.sha256(f"{self.units}x{self.periods}".encode())
        for field in (*UNIT_FIELDS, "demand"):
            digest.update(getattr(self, field).astype("<f8").tobytes())
        return digest.hexdigest()

    def to_dict(self) -> dict[str, Any]:
        """Plain lists, fit for JSON; `System(**system.to_dict())` is the same system."""
        lists = {
            field: [value if math.isfinite(value) else None for value in values.tolist()]
            for field in (*UNIT_FIELDS, "demand")
            for values in [getattr(self, field)]
        }
        return {"names": list(self.names), **lists, "cost_order": "quadratic_first"}

    def __repr__(self) -> str:
        return f"<System of {self.units} units and {self.periods} periods>"


def changed(system: System, **fields: Any) -> System:
    """The system with other numbers in some fields, and without its names."""
    kept = {field: getattr(system, field) for field in (*UNIT_FIELDS, "demand")}
    return System(**kept | fields, cost_order="quadratic_first")


def exact_sum(values: Iterable[float]) -> float:
    """Rounded once. NaN where it overflows, as after a run that diverged."""
    try:
        return math.fsum(values)
    except (OverflowError, ValueError):
        return math.nan


def _column(field: str, values: Any, count: int, absent: float | None = None) -> Array:
    """`count` checked numbers. Where `absent` is given, it stands in for None."""
    try:
        given = np.asarray(values)
        if given.dtype == object and absent is not None:
            given = np.where(np.equal(given, None), absent, given)  # type: ignore[call-overload]
        numbers = given.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise DataError(f"{field} must be numbers: {error}") from None
    if numbers.size == 0:
        raise DataError(f"{field} is empty")
    if numbers.shape not in ((), (count,)):
        raise DataError(f"{field} must be a vector of {count}, not of shape {numbers.shape}")

    column = np.zeros(count) + numbers  # a copy, with -0.0 made 0.0 for the hash
    usable = np.abs(column) <= _LARGEST
    if absent is not None:
        is_absent = np.isnan(column) if math.isnan(absent) else column == absent
        column[is_absent] = absent
        usable |= is_absent
    _refuse(field, ~usable, f"not a finite number of at most {_LARGEST:g}")
    column.flags.writeable = False
    return column


def _refuse(field: str, faults: NDArray[np.bool_], cause: str) -> None:
    if faults.any():
        raise FieldError(field, int(faults.argmax()), cause)
