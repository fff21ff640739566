"""Reading constraints in SciPy's forms, and measuring how far a point breaks them."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ralg.kernels.rows import multiply
from ralg.kernels.vectors import Array, padded
from ralg.options import as_array

TOLERANCE = 1e-8  # of each variable's size; a move so small may mend a constraint that is met
_LEAST_SIZE = 1e-4  # of the largest variable; the size of one that ends at 0
_VANISHED = 1e-10  # of the way from x0; if all end at 0, that way stands for the largest
_SAME_SLOPE = 1e-12  # of the largest entry; a linear function's slopes differ by rounding at most
_FORMS = 'a LinearConstraint, a NonlinearConstraint, or a dict with "type", "fun" and "jac"'


class _Block(NamedTuple):
    """One of the caller's constraints: lower <= fun(x) <= upper, or matrix @ x in its place."""

    name: str
    lower: Array
    upper: Array
    matrix: Array | None = None
    fun: Callable[[Array], Array] | None = None
    jac: Callable[[Array], Array] | None = None


class Constraints:
    """All of them as rows: lower <= value <= upper. Vectors are padded, as the kernels' are."""

    def __init__(self, blocks: list[_Block], start: Array) -> None:
        self.n, self._start = len(start), np.zeros(padded(len(start)))
        self._start[: self.n] = start
        self.lower = np.concatenate([block.lower for block in blocks])
        self.upper = np.concatenate([block.upper for block in blocks])
        # A function's row holds its subgradient from the last point that broke it.
        self.slopes = np.zeros((len(self.lower), len(self._start)))
        ends = np.cumsum([len(block.lower) for block in blocks])
        self._places = [
            (block, slice(end - len(block.lower), end))
            for block, end in zip(blocks, ends, strict=True)
        ]
        for block, rows in self._places:
            if block.matrix is not None:
                self.slopes[rows, : self.n] = block.matrix
        self.curved_equality: str | None = None  # the name of one whose slope has changed

    def excess(self, x: Array) -> Array:
        """By how much each row's value is above its range, or below it if negative."""
        values = np.empty(len(self.lower))
        multiply(values, self.slopes, x)
        for block, rows in self._places:
            if block.fun is not None:
                values[rows] = block.fun(x[: self.n])
                self._renew_slopes(block, rows, x[: self.n], values[rows])
        with np.errstate(invalid="ignore"):  # an infinite value gives NaN, which is no better
            return values - np.minimum(np.maximum(values, self.lower), self.upper)

    def broken(self, x: Array, eps_x: float) -> NDArray[np.bool_]:
        """The rows that x breaks by more than the tolerance, which no row's scale changes."""
        excess, tolerances = self.excess(x), np.empty(len(self.lower))
        largest, way = abs(x).max(), abs(x - self._start).max()
        least = _LEAST_SIZE * (largest if largest > _VANISHED * way else way)
        multiply(tolerances, abs(self.slopes), TOLERANCE * np.maximum(abs(x), least) + eps_x)
        return (excess != 0) & ~(abs(excess) <= tolerances)

    def name(self, row: int) -> str:
        block, rows = next(place for place in self._places if row < place[1].stop)
        return f"row {row - rows.start} of {block.name}" if len(block.lower) > 1 else block.name

    def _renew_slopes(self, block: _Block, rows: slice, x: Array, values: Array) -> None:
        is_met = (block.lower <= values) & (values <= block.upper)
        if block.jac is None or is_met.all() or not np.isfinite(values).all():
            return
        old, new = self.slopes[rows, : self.n], block.jac(x)
        if (is_equality := block.lower == block.upper).any():
            sizes = abs(old).max(axis=1)
            has_changed = (sizes > 0) & (abs(new - old).max(axis=1) > _SAME_SLOPE * sizes)
            if (is_equality & has_changed).any():
                self.curved_equality = block.name
        old[:] = new


def as_constraints(given: Any, start: Array, shape: tuple[int, ...]) -> Constraints | None:
    """None if there are none. Each function is called at the start, to count its values."""
    if given is None:
        return None
    is_one = isinstance(given, Mapping | str) or not isinstance(given, Iterable)
    blocks = [
        _read("constraints" if is_one else f"constraints[{i}]", each, start, shape)
        for i, each in enumerate([given] if is_one else given)
    ]
    return Constraints(blocks, start) if any(len(block.lower) for block in blocks) else None


def _read(name: str, given: Any, start: Array, shape: tuple[int, ...]) -> _Block:
    if np.any(getattr(given, "keep_feasible", False)):
        raise ValueError(f"{name} asks for keep_feasible, but only bounds are kept at every call")
    if hasattr(given, "A"):
        matrix = _reals(f"{name}.A", given.A)
        if matrix.ndim != 2 or matrix.shape[1] != len(start):
            raise ValueError(
                f"{name}.A must have {len(start)} columns, not the shape {matrix.shape}"
            )
        if not np.isfinite(matrix).all():
            raise ValueError(f"{name}.A must be finite")
        return _Block(name, *_ranges(name, given.lb, given.ub, len(matrix)), matrix)

    if isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq"):
            raise ValueError(f'{name}["type"] must be "eq" or "ineq", not {given.get("type")!r}')
        fun, jac, args = given.get("fun"), given.get("jac"), given.get("args", ())
        args = tuple(args) if isinstance(args, tuple | list) else (args,)
        ends = 0, 0 if kind == "eq" else math.inf
    elif hasattr(given, "fun"):
        fun, jac, args, ends = given.fun, given.jac, (), (given.lb, given.ub)
    else:
        raise ValueError(f"{name} must be {_FORMS}, not {given!r}")
    if not callable(fun):
        raise ValueError(f"{name} needs a function as its fun, not {fun!r}")
    if not callable(jac):
        raise ValueError(
            f"{name} needs a function as its jac, which gives a subgradient for each value. "
            "Finite differences fail at kinks"
        )

    def call(function: Any, part: str, x: Array) -> Array:
        return _reals(f"{name}: the answer of {part}", function(x.reshape(shape).copy(), *args))

    count = call(fun, "fun", start).size

    def values(x: Array) -> Array:
        if (found := call(fun, "fun", x)).size != count:
            raise ValueError(f"{name}: fun gave {count} values at x0, and then {found.size}")
        return found.ravel()

    def slopes(x: Array) -> Array:
        found, wanted = call(jac, "jac", x), (count, len(x))
        is_vector = found.ndim < 2 and min(wanted) == 1 and found.size == max(wanted)
        if not (is_vector or found.shape in (wanted, (count, *shape), shape * (count == 1))):
            raise ValueError(f"{name}: jac must give the shape {wanted}, not {found.shape}")
        return found.reshape(wanted)

    return _Block(name, *_ranges(name, *ends, count), fun=values, jac=slopes)


def _ranges(name: str, least: Any, most: Any, count: int) -> tuple[Array, Array]:
    ends = _reals(f"{name}.lb", least).ravel(), _reals(f"{name}.ub", most).ravel()
    if any(len(end) not in (1, count) for end in ends):
        raise ValueError(f"{name} has {count} values, so lb and ub must have as many, or one")
    lower, upper = (np.broadcast_to(end, count) for end in ends)
    has_room = (lower <= upper) & (lower < math.inf) & (upper > -math.inf)
    if not has_room.all():
        i = has_room.argmin()
        raise ValueError(f"{name} allows no value in row {i}: it is from {lower[i]} to {upper[i]}")
    return lower, upper


def _reals(name: str, values: Any) -> Array:
    numbers = as_array(values.toarray() if hasattr(values, "toarray") else values)
    if numbers.dtype.kind not in "biuf":
        raise ValueError(f"{name} must be real numbers, not {values!r}")
    return numbers.astype(np.float64)
