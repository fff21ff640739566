"""The method's parameters, and the checks on everything that a caller passes in."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ralg.kernels.vectors import Array


@dataclass(frozen=True)
class Options:
    """ralgb5's parameters. The defaults follow the paper's advice for nonsmooth functions."""

    alpha: float = 3.0
    h0: float = 1.0
    q1: float = 1.0
    q2: float = 1.1
    n_h: int = 3
    eps_x: float = 1e-6
    eps_g: float = 1e-6
    max_iterations: int = 100_000

    def __post_init__(self) -> None:
        check_real("alpha", self.alpha, "above 1", lambda value: value > 1)
        check_real("q1", self.q1, "above 0 and at most 1", lambda value: 0 < value <= 1)
        check_real("q2", self.q2, "of at least 1", lambda value: value >= 1)
        for name in ("h0", "eps_x", "eps_g"):
            check_positive(name, getattr(self, name))
        check_count("n_h", self.n_h, 1)
        check_count("max_iterations", self.max_iterations, 0)


def chosen_search(search: Any, step_rule: dict[str, Any]) -> str:
    """`step_rule` holds q1, q2 and n_h, with None for those that were left out."""
    given = [name for name, value in step_rule.items() if value is not None]
    if search is None:
        return "paper" if given else "auto"
    if not isinstance(search, str) or search not in ("auto", "paper"):
        raise ValueError(f'search must be "auto" or "paper", not {search!r}')
    if search == "auto" and given:
        raise ValueError(f'{given[0]} belongs to search="paper": search="auto" finds its own steps')
    return search


def check_real(name: str, value: Any, allowed: str, test: Callable[[Any], bool]) -> None:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and math.isfinite(value) and test(value)):
        raise ValueError(f"{name} must be a finite number {allowed}, not {value!r}")


def check_positive(name: str, value: Any) -> None:
    check_real(name, value, "above 0", lambda number: number > 0)


def check_count(name: str, value: Any, least: int) -> None:
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not (is_whole and least <= int(value) < 2**63):
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")


def as_array(values: Any) -> NDArray[Any]:
    """As np.asarray, which cannot take a PyTorch tensor that requires grad or is on a GPU."""
    return np.asarray(values.detach().cpu() if hasattr(values, "detach") else values)


def as_reals(name: str, values: ArrayLike) -> Array:
    try:
        given = as_array(values)
        if np.iscomplexobj(given):
            raise TypeError("it is complex")
        reals = np.array(given, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None
    if reals.size == 0:
        raise ValueError(f"{name} must not be empty, but has the shape {reals.shape}")
    if not np.isfinite(reals).all():
        raise ValueError(f"{name}{np.argwhere(~np.isfinite(reals))[0].tolist()} is not finite")
    return reals


def as_scaling(b0: ArrayLike, shape: tuple[int, ...]) -> Array:
    diagonal, n = as_reals("B0 (the diagonal)", b0), math.prod(shape)
    if diagonal.shape not in (shape, (n,)) or diagonal.min() <= 0:
        raise ValueError(f"B0 must be {n} positive numbers: the diagonal of the first matrix")
    return diagonal.ravel()
