"""A solver that is a function, named by its import path: a peer, or anyone's own."""

import copy
import functools
import inspect
import pickle
import pkgutil
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eld.answer import Answer
from eld.model import Array, System
from eld.solvers.base import Controls, Outcome, Solver, Timed
from eld.solvers.dual import Dual
from eld.verification import Verification
from ralg.options import check_count

_CONTROLS = ("eps_x", "time_limit", "threads")  # passed to a function that names them
_NEARLY_ALL = 0.95  # a solver that watches the clock may stop just short of its limit

_unpickled = functools.cache(pickle.loads)  # so that what it compiles lasts, as in a module


class BadTarget(Exception):
    """The function cannot be imported, or does not take its settings."""


class SolverFailed(Exception):
    """There is no answer to verify."""

    def __init__(self, message: str, status: str = "failed", trace: str | None = None) -> None:
        super().__init__(message, status, trace)
        self.message, self.status, self.traceback = message, status, trace

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, eq=False)
class SelfTimed(Answer):
    """What a peer of ours knows better than the harness. With None, the harness's figure stands."""

    seconds: float | None = None  # without another program's start-up
    setup_seconds: float | None = None  # the part before the solver iterates
    threads: int | None = None  # that it really used


@dataclass(frozen=True)
class FunctionSolver(Solver):
    """Making one imports nothing. Only `load`, and what calls it, runs the target's code."""

    target: str
    settings: dict[str, Any] = field(default_factory=dict)
    keeps_matrix: bool = False
    pickled: bytes | None = field(default=None, repr=False)  # one that cannot be imported

    is_built_in = False

    @property
    def users_target(self) -> str | None:
        is_ours = self.target.startswith(("eld.peers.", "eldbench.problems.solvers."))
        return None if is_ours else self.target

    def parameters(self) -> dict[str, Any]:
        return dict(self.settings)

    def takes_eps_x(self) -> bool:
        return "eps_x" in self.load()[1]

    def check_size(self, units: int, periods: int) -> None:
        if self.keeps_matrix:
            super().check_size(units, periods)
        Dual().check_size(units, periods)  # beyond its reach, no answer could be verified

    def load(self) -> tuple[Callable[..., Any], list[str]]:
        """The function, and the controls that it asks for."""
        try:
            function = (
                _unpickled(self.pickled) if self.pickled else pkgutil.resolve_name(self.target)
            )
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {error}"
            raise BadTarget(f"solver._target_ {self.target} cannot be imported: {cause}") from None
        try:
            signature = inspect.signature(function)
            wanted = [k for k in _CONTROLS if k in signature.parameters and k not in self.settings]
            signature.bind(None, **self.settings, **dict.fromkeys(wanted))
        except (TypeError, ValueError) as error:
            call = ", ".join(["problem", *(f"{key}=..." for key in self.settings)])
            raise BadTarget(f"{self.target}({call}) cannot be called: {error}") from None
        return function, wanted

    def run(self, system: System, controls: Controls) -> Outcome:
        return self.timed_run(system, controls)[0]

    def timed_run(self, system: System, controls: Controls) -> Timed:
        """The clock is around the function alone, not around our copying and checking."""
        function, wanted = self.load()
        lent, settings = copy.deepcopy((system, self.settings))
        settings |= {name: getattr(controls, name) for name in wanted}
        began = time.perf_counter()
        try:
            returned = function(lent, **settings)
        except BaseException as error:
            message = f"{self.target} raised {type(error).__name__}: {error}"
            if isinstance(error, AttributeError) and error.name in ("fun", "x0", "bounds"):
                message += ". It was given a dispatch problem: is it a solver for functions?"
            raise SolverFailed(message, trace=traceback.format_exc()) from None
        seconds = time.perf_counter() - began
        told = (
            returned if not self.users_target and isinstance(returned, SelfTimed) else SelfTimed(())
        )
        seconds, threads = told.seconds or seconds, told.threads or controls.threads or 1

        late = controls.time_limit is not None and seconds >= controls.time_limit * (
            _NEARLY_ALL if "time_limit" in wanted else 1
        )
        try:
            if not _is_same(lent, system):
                raise ValueError("changed the System that it was given; work on copies")
            return Timed(_outcome(returned, system, threads, late), seconds, told.setup_seconds)
        except ValueError as fault:
            status = "time_limit" if late else "failed"
            raise SolverFailed(f"{self.target} {fault}", status) from None

    def remedy(self, outcome: Outcome, verdict: Verification) -> str:
        return f"That is what {self.target} returned; if it has a tolerance, tighten it."


def _is_same(lent: System, system: System) -> bool:
    try:
        return bool(lent.sha256() == system.sha256() and lent.names == system.names)
    except (AttributeError, TypeError, ValueError):
        return False


def _outcome(returned: Any, system: System, threads: int, late: bool) -> Outcome:
    answer = returned if isinstance(returned, Answer) else Answer(returned)
    check_count("returned iterations, which", answer.iterations, 0)
    check_count("returned calls, which", answer.calls, 0)
    dispatch = _numbers("a dispatch", answer.dispatch, periods=system.periods, units=system.units)
    prices = None
    if answer.prices is not None:
        prices = _numbers("prices", answer.prices, periods=system.periods)
    status, message = ("time_limit", "Out of time. Raise time_limit.") if late else ("returned", "")
    counts = int(answer.iterations), int(answer.calls)
    return Outcome(dispatch, status, message, *counts, threads, np.zeros((0, 2)), prices)


def _numbers(what: str, values: Any, **shape: int) -> Array:
    try:
        array = np.asarray(values)
        if np.ma.is_masked(values) or array.dtype.kind not in "iuf":
            raise TypeError
    except Exception:
        kind = type(values).__name__
        raise ValueError(f"returned a {kind} for {what}, not an array of real numbers") from None
    if array.shape != tuple(shape.values()):
        wanted = f"({', '.join(shape)}) = {tuple(shape.values())}"
        raise ValueError(f"returned {what} of shape {array.shape}, not {wanted}")
    if not np.isfinite(array).all():
        period = np.argwhere(~np.isfinite(array))[0, 0] + 1
        raise ValueError(f"returned {what} with a NaN or an infinity in period {period}")
    return np.array(array, dtype=np.float64, order="C")
