"""Calling the function that a problem's YAML file names, and checking what it returns."""

import contextlib
import copy
import math
import pickle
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
from ralg.bounds import as_box
from ralg.options import as_array

_PROBES = 2  # points beside the start, at which a function is told from another


@dataclass(frozen=True, eq=False)
class Checked:
    """An Objective that works at its start. The arrays are flat."""

    objective: Objective
    counter: Counter
    lower: Array
    upper: Array
    sha256: str  # of its settings, and of what is seen at its start on any computer
    fingerprint: str  # of far more that is seen of it, on this computer


def make(section: Made) -> System | Checked:
    """Raises UsageError for any fault of the problem's."""
    if section.pickled:
        with _blaming(f"{section.target} cannot be loaded in another process:"):
            made = pickle.loads(section.pickled)
    else:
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
        return checked(made, section)
    except UsageError:
        raise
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


def checked(made: Objective, section: Made) -> Checked:
    x0 = _real("x0", made.x0)
    if not (x0.size and np.isfinite(x0).all()):
        raise ValueError("x0 must be one or more finite numbers")
    optimum = made.optimum
    if optimum is not None and not (isinstance(optimum, Real) and math.isfinite(optimum)):
        raise ValueError(f"optimum must be a finite number or None, not {optimum!r}")
    everywhere = np.full(x0.size, -np.inf), np.full(x0.size, np.inf)
    lower, upper = as_box(made.bounds, x0.shape) or everywhere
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
    fingerprint = "" if section.is_ours else _fingerprint(counter, x0, lower, upper)
    return Checked(objective, counter, lower, upper, sha256, fingerprint)


def _fingerprint(counter: Counter, x0: Array, lower: Array, upper: Array) -> str:
    """A function's data may come from anywhere, and need not show in its value at the start."""
    steps = np.random.default_rng(0).uniform(-0.1, 0.1, (_PROBES, x0.size))
    start, seen = x0.ravel(), []
    for step in steps:
        x = (start + step * (1 + abs(start))).clip(lower, upper).reshape(x0.shape)
        try:
            with np.errstate(all="ignore"):
                seen.append(as_numbers(counter.evaluate(x)[0]).item())
        except Exception:  # outside its domain
            seen.append(math.nan)
    return digest([f"{number:.10g}" for number in np.r_[seen, start, lower, upper]])


def _real(what: str, values: Any) -> Array:
    try:
        if values is None or np.iscomplexobj(as_array(values)):
            raise TypeError
        return as_numbers(values)
    except (TypeError, ValueError):
        raise ValueError(f"{what} must be real numbers, not a {type(values).__name__}") from None
