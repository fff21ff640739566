"""Reading bounds in SciPy's forms."""

from typing import Any

import numpy as np

from ralg.kernels.vectors import Array
from ralg.options import as_array

Box = tuple[Array, Array]  # each variable's least and most value


def as_box(bounds: Any, shape: tuple[int, ...]) -> Box | None:
    """Flat, for an x of this shape. None if nothing is bounded."""
    if bounds is None:
        return None
    try:
        ends = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else _from_pairs(bounds)
        lower, upper = _spread(ends[0], -np.inf, shape), _spread(ends[1], np.inf, shape)
    except (TypeError, ValueError) as error:
        raise ValueError(
            "bounds must be a (lower, upper) pair for each variable or one for all, with None for "
            f"no bound, or a scipy.optimize.Bounds: {error}"
        ) from None
    has_room = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
    if not has_room.all():
        i = has_room.argmin()
        raise ValueError(f"bounds[{i}] holds no number: it is from {lower[i]} to {upper[i]}")
    return None if np.isinf([lower, upper]).all() else (lower, upper)


def _from_pairs(bounds: Any) -> tuple[Any, Any]:
    pairs = np.array(list(as_array(bounds) if hasattr(bounds, "detach") else bounds), dtype=object)
    if pairs.shape[-1] != 2:
        raise ValueError(f"they have the shape {pairs.shape}")
    return pairs[..., 0], pairs[..., 1]


def _spread(ends: Any, no_bound: float, shape: tuple[int, ...]) -> Array:
    given, n = as_array(ends), int(np.prod(shape))
    if given.size != 1 and given.shape not in (shape, (n,)):
        raise ValueError(f"they are for the shape {given.shape}, and x0 has {shape}")
    numbers = [no_bound if end is None else end for end in given.ravel().tolist()]
    if any(isinstance(end, str) for end in numbers):
        raise TypeError("they hold text")
    return np.full(n, [float(end) for end in numbers])
