"""Calling the function that a problem's YAML file names, and checking what it returns."""

import contextlib
import copy
import math
import pkgutil
import traceback
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from eld import DataError, System
from eld.model import Array
from eldbench.config.exits import UsageError
from eldbench.config.problems import Made
from eldbench.host import sources
from eldbench.problems.counting import CompiledCounter, Counter, as_numbers
from eldbench.problems.objective import Objective
from eldbench.store.record import digest
from ralg import CompiledOracle
from ralg.options import as_array


@dataclass(frozen=True, eq=False)
class Checked:
    """An Objective that works at its start. The arrays are flat."""

    objective: Objective
    counter: Counter
    lower: Array
    upper: Array
    sha256: str  # of its settings, and of what is seen at its start


def make(section: Made) -> System | Checked:
    """Raises UsageError for any fault of the problem's."""
    with _blaming(f"problem._target_ {section.target} cannot be imported:"):
        maker = pkgutil.resolve_name(section.target)
    with _blaming(f"{section.target} raised"):
        made = maker(**copy.deepcopy(section.settings))
    if isinstance(made, System):
        return made
    if not isinstance(made, Objective):
        raise UsageError(
            f"{section.target} returned a {type(made).__name__}, not an eldbench.Objective or an "
            "eld.System"
        )
    try:
        return _checked(made, section)
    except ValueError as fault:
        raise UsageError(f"{section.target}: {fault}") from None


@contextlib.contextmanager
def _blaming(words: str) -> Iterator[None]:
    try:
        yield
    except DataError:  # a System's own refusal says it all
        raise
    except (Exception, SystemExit) as error:
        raise UsageError(f"{words} {describe(error)}") from None


def describe(error: BaseException) -> str:
    """With the user's last line that led to it, since no traceback is shown."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if sources.is_users(f.filename)]
    place = f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


def _checked(made: Objective, section: Made) -> Checked:
    x0 = _real("x0", made.x0)
    if not (x0.size and np.isfinite(x0).all()):
        raise ValueError("x0 must be one or more finite numbers")
    optimum = made.optimum
    if optimum is not None and not (isinstance(optimum, Real) and math.isfinite(optimum)):
        raise ValueError(f"optimum must be a finite number or None, not {optimum!r}")
    lower, upper = _bounds(made.bounds, x0.size)
    x0 = np.atleast_1d(x0.ravel().clip(lower, upper).reshape(x0.shape))
    if isinstance(made.fun, CompiledOracle):
        with _blaming(f"{section.target}: its kernel cannot be compiled:"):
            counter: Counter = CompiledCounter(made.fun, lower, upper)
    elif callable(made.fun):
        counter = Counter(made.fun, lower, upper)
    else:
        raise ValueError(f"fun must be a function, not {made.fun!r}")

    with _blaming(f"{section.target}: at x0, fun raised"), np.errstate(all="ignore"):
        answer = counter.evaluate(x0.copy())
    if not (isinstance(answer, tuple | list) and len(answer) == 2):
        raise ValueError(
            f"fun must return a value and a subgradient, not a {type(answer).__name__}"
        )
    value, subgradient = _real("fun's value", answer[0]), _real("fun's subgradient", answer[1])
    if value.size != 1:
        raise ValueError(f"fun's value must be one number, not of shape {value.shape}")
    if not np.isfinite(value).all():
        raise ValueError(f"fun's value at x0 is {value.item()}. Start inside its domain")
    if subgradient.size != x0.size:
        raise ValueError(f"fun's subgradient has shape {subgradient.shape}, and x0 has {x0.shape}")

    # Rounded, because a function's last bits may differ between computers.
    numbers = [value.item(), abs(x0).sum(), optimum or 0, np.isfinite([lower, upper]).sum()]
    rounded = [f"{number:.6g}" for number in numbers]
    sha256 = digest([section.target, section.settings, x0.shape, rounded])
    objective = Objective(counter.fun, x0, None if optimum is None else float(optimum), made.bounds)
    return Checked(objective, counter, lower, upper, sha256)


def _real(what: str, values: Any) -> Array:
    try:
        if values is None or np.iscomplexobj(as_array(values)):
            raise TypeError
        return as_numbers(values)
    except (TypeError, ValueError):
        raise ValueError(f"{what} must be real numbers, not a {type(values).__name__}") from None


def _bounds(bounds: Any, n: int) -> tuple[Array, Array]:
    try:
        if bounds is None or hasattr(bounds, "lb"):
            ends: Any = (-np.inf, np.inf) if bounds is None else (bounds.lb, bounds.ub)
        else:
            ends = np.array(list(bounds), dtype=float).reshape(-1, 2).T  # None becomes NaN
        lower, upper = (np.broadcast_to(np.ravel(end).astype(float), n) for end in ends)
    except (TypeError, ValueError):
        raise ValueError(f"bounds must be {n} (lower, upper) pairs, or SciPy's Bounds") from None
    lower, upper = np.fmax(lower, -np.inf), np.fmin(upper, np.inf)
    if (lower > upper).any():
        raise ValueError(
            f"the lower bound of variable {(lower > upper).argmax()} is above its upper"
        )
    return lower, upper
