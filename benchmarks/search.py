"""ralg.minimize with search="auto": calls to a fixed accuracy, and to its own stop."""

import importlib
import math
import re
from typing import Any

import numpy as np

import ralg

from .support import attributes, wanted

Counts = dict[str, tuple[int, int] | str]


class Counter:
    """An Objective's function, which notes the first call that comes within the accuracy."""

    def __init__(self, objective: Any, accuracy: float) -> None:
        self._objective, self._accuracy = objective, accuracy
        self.calls = 0
        self.solved_at: int | None = None
        self.error = math.inf

    def __call__(self, x: Any) -> tuple[Any, Any]:
        with np.errstate(all="ignore"):  # a long step can overflow
            value, subgradient = self._objective.fun(x)
        self.calls += 1
        self.error = min(self.error, value - self._objective.optimum)
        if self.solved_at is None and self.error <= self._accuracy:
            self.solved_at = self.calls
        return value, subgradient


class _Calls:
    version = "1"
    timeout = 1800
    param_names = ("problem",)
    params: tuple[list[str]]  # written out, since asv lists them beside wheels without the set

    def _problem(self, functions: Any, name: str) -> tuple[Any, float]:
        """An Objective from the set's module, and the error that counts as solved."""
        raise NotImplementedError

    def _count(self, module: str) -> Counts:
        """Empty for a wheel that lacks the set."""
        try:
            functions = importlib.import_module(f"eldbench.problems.convex.{module}")
        except ModuleNotFoundError as error:
            if not str(error.name).startswith("eldbench.problems"):
                raise
            return {}
        counts: Counts = {}
        for title in wanted(self.params[0]):
            objective, accuracy = self._problem(functions, re.sub("[ -]", "_", title.lower()))
            counter = Counter(objective, accuracy)
            result = ralg.minimize(counter, objective.x0, max_iterations=30_000)
            if result.success and counter.solved_at:
                counts[title] = counter.solved_at, counter.calls
            else:  # fails this problem's series, and no other's
                counts[title] = f"The error is {counter.error:.1e}. {result.message}"
        return counts

    def setup(self, counts: Counts, problem: str) -> None:
        if not counts:
            raise NotImplementedError
        found = counts[problem]
        if isinstance(found, str):
            raise RuntimeError(found)
        self.to_accuracy, self.to_stop = found

    @attributes(unit="calls")
    def track_calls(self, counts: Counts, problem: str) -> int:
        return self.to_accuracy

    @attributes(unit="calls")
    def track_calls_to_stop(self, counts: Counts, problem: str) -> int:
        return self.to_stop


class Classical(_Calls):
    """To an error of 1e-6."""

    params = (
        [
            "CB2", "CB3", "DEM", "QL", "LQ", "Mifflin1", "Wolfe", "Rosen-Suzuki", "Shor", "Maxquad",
            "Maxq", "Maxl", "Goffin", "MXHILB", "L1HILB",
        ],
    )  # fmt: skip

    def _problem(self, functions: Any, name: str) -> tuple[Any, float]:
        return functions.make(name), 1e-6

    def setup_cache(self) -> Counts:
        return self._count("classical")


class Large(_Calls):
    """To NonOpt's error, at n = 1000."""

    params = (
        ["MaxQ", "MaxL", "MxHilb", "L1Hilb", "Chained LQ", "Chained CB3 I", "Chained CB3 II"],
    )

    def _problem(self, functions: Any, name: str) -> tuple[Any, float]:
        return functions.make(name, 1000), functions.NONOPT[name].error

    def setup_cache(self) -> Counts:
        return self._count("large")


class Applied(_Calls):
    """To a relative error of 1e-6."""

    params = (
        [
            "Assignment", "Set covering", "Held-Karp", "Unit commitment", "Interval tolerance",
            "Largest eigenvalue", "CVaR",
        ],
    )  # fmt: skip

    def _problem(self, functions: Any, name: str) -> tuple[Any, float]:
        objective = functions.make(name)
        return objective, 1e-6 * abs(objective.optimum)

    def setup_cache(self) -> Counts:
        return self._count("applied")
