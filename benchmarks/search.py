"""ralg.minimize with search="auto": calls to a fixed accuracy, and to its own stop."""

import inspect

import ralg

from .convex.classical import PUBLISHED, classical_problems
from .convex.large import NONOPT, large_problems
from .convex.problem import Counter, Problem
from .support import attributes

Counts = dict[str, tuple[int, int] | str]


def _count(problems: dict[str, Problem]) -> Counts:
    """Empty for a wheel that has no such search."""
    if "search" not in inspect.signature(ralg.minimize).parameters:
        return {}
    counts: Counts = {}
    for name, problem in problems.items():
        counter = Counter(problem)
        result = ralg.minimize(counter, problem.start, max_iterations=30_000)
        if result.success and counter.solved_at:
            counts[name] = counter.solved_at, counter.calls
        else:  # fails this problem's series, and no other's
            counts[name] = f"The error is {counter.error:.1e}. {result.message}"
    return counts


class _Calls:
    version = "1"
    timeout = 600
    param_names = ("problem",)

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

    params = (list(PUBLISHED),)

    def setup_cache(self) -> Counts:
        return _count(classical_problems())


class Large(_Calls):
    """To NonOpt's error, at n = 1000."""

    params = (list(NONOPT),)

    def setup_cache(self) -> Counts:
        return _count(large_problems())
