"""What the sets of functions share."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Answer = tuple[Any, Any]  # a value and a subgradient
Function = Callable[[Array], Answer]

_Entry = TypeVar("_Entry")


class Constrained(NamedTuple):
    """A function that is convex everywhere, and its least value between the bounds."""

    fun: Function
    x0: Array
    least: float
    lower: Array | float = -np.inf
    upper: Array | float = np.inf
    weight: Array | float = 0.0  # enough to make a penalty on each variable's excess exact


def named(key: str, name: Any, choices: Mapping[str, _Entry]) -> _Entry:
    if not isinstance(name, str) or name not in choices:
        raise ValueError(f"{key} must be one of {', '.join(choices)}, not {name!r}")
    return choices[name]


def total(terms: Array) -> Array:
    """The sum along the last axis, in an order that is the same on every CPU."""
    return terms.cumsum(axis=-1)[..., -1]


def linear_program(*arguments: Any, **options: Any) -> Any:
    """SciPy's linprog, which is HiGHS."""
    from scipy.optimize import linprog  # late: most functions have no need of it

    solved = linprog(*arguments, **options)
    if not solved.success:
        raise ValueError(f"this instance has no known optimum: {solved.message}")
    return solved
