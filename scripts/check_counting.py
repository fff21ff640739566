"""What the harness's counting adds to solver=auto on a compiled function, side by side."""

import functools
import statistics
import time

import numba
import numpy as np

import ralg
from eld.model import Array
from eld.solvers.base import Controls
from eldbench import Objective
from eldbench.config.composing import compose
from eldbench.config.problems import Made
from eldbench.measure.stopwatch import Stopwatch
from eldbench.output.tables import Table

_TURNS = 41


@numba.njit
def distance(x: Array, g: Array, data: Array) -> float:
    """About the cheapest function there is, so that the counting weighs the most."""
    total = 0.0
    for i in range(len(x)):
        g[i] = np.sign(x[i] - data[0, i]) * (i + 1)
        total += g[i] * (x[i] - data[0, i])
    return total


def make(size: int) -> Objective:
    oracle = ralg.CompiledOracle(distance, np.linspace(1, 2, size)[None])
    return Objective(oracle, np.zeros(size), 0.0)


def main() -> None:
    rows, solver = [], compose("solver=auto").solver
    for size in (2, 10, 50, 200):
        problem, alone = (
            Stopwatch().make(Made.parse({"_target_": "__main__.make", "size": size})),
            make(size),
        )
        plain = functools.partial(ralg.minimize, alone.fun, alone.x0, threads=1)
        ratios = []
        for _ in range(_TURNS):
            began = time.perf_counter()
            calls, seconds = plain().calls, time.perf_counter() - began
            ratios.append(problem.solve(solver, Controls(threads=1)).seconds / seconds)
        rows.append([str(size), str(calls), f"{statistics.median(ratios) - 1:+.1%}"])
    Table("The harness's time over ralg.minimize's", ["n", "calls", "added"], rows).show()


if __name__ == "__main__":
    main()
