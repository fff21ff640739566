"""The figures of docs/search.md on false successes and on bounds: `python -m scripts.check_search`.

Exits 1 if a solve claims a success that is none. The search was developed on seeds from 1000 up,
and on other sizes and dates than these.
"""

import itertools
import statistics
import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

import ralg
from benchmarks.search import Counter
from eldbench.problems.convex import applied
from eldbench.problems.convex.ill_conditioned import fit_against_dates, penalised_programme
from eldbench.problems.objective import Objective

_ACCURACY = 1e-6  # of the optimum
_DATES = (
    (1.6e9, 3600),  # Unix time: an hour, a week, five minutes
    (1.75e9, 604800),
    (9e8, 300),
    (1.5e12, 2.6e9),  # in milliseconds: a month
    (45000, 2),  # a spreadsheet's days, Julian days, and years
    (2.45e6, 90),
    (2024, 0.01),
)
_SEEDS = range(20)
_WEIGHTS = (0.03, 0.1, 0.3, 1, 3)  # times the weight that is sure to be exact


class Solve(NamedTuple):
    solved_at: int | None
    calls: int
    success: bool


def solve(objective: Objective) -> Solve:
    assert objective.optimum is not None
    accuracy = _ACCURACY * abs(objective.optimum)
    counter = Counter(objective, accuracy)
    result = ralg.minimize(counter, objective.x0, bounds=objective.bounds, threads=1)
    is_solved = abs(counter.error) <= accuracy  # too small a penalty ends below the optimum
    return Solve(counter.solved_at if is_solved else None, counter.calls, result.success)


def fits(loss: str) -> Iterator[Objective]:
    shapes = itertools.product(_DATES, (17, 25, 90), (0, 0, 0, 1, 3, 7), range(2))
    for seed, (dates, readings, others, _) in enumerate(shapes):
        yield fit_against_dates(seed, *dates, readings, loss, others)


def programmes(penalty: str) -> Iterator[Objective]:
    sizes = (2, 7), (5, 20), (12, 30), (16, 64), (32, 80)
    shapes = itertools.product(sizes, (1e7, 1e8, 1e9, 1e10), (0, 10), range(6))
    for seed, (size, weight, away, _) in enumerate(shapes, 300):
        yield penalised_programme(seed, *size, weight, penalty, away)


def report(name: str, solves: list[Solve]) -> int:
    """Prints a row, and gives the number of false successes."""
    solved = sum(bool(each.solved_at) for each in solves)
    false = sum(each.success and not each.solved_at for each in solves)
    undecided = sum(not each.success for each in solves)
    print(f"{name}: {solved} of {len(solves)} solved, {false} false, {undecided} without success")
    return false


def mean_calls(solves: Iterable[Solve]) -> tuple[float, float]:
    """Geometric means: to the accuracy, and to the stop."""
    counts = np.array([(each.solved_at or np.inf, each.calls) for each in solves])
    return statistics.geometric_mean(counts[:, 0]), statistics.geometric_mean(counts[:, 1])


def compare_bounds(name: str) -> int:
    bounded = [solve(applied.make(name, seed, bounded=True)) for seed in _SEEDS]
    false = report(f"{name}, with bounds if it has any", bounded)
    if applied.make(name, bounded=True).bounds:
        build, size = applied.FUNCTIONS[name]
        problems = [build(np.random.default_rng([seed, size]), size) for seed in _SEEDS]
        means = {
            weight: mean_calls(solve(applied.penalised(each, weight)) for each in problems)
            for weight in _WEIGHTS
        }
        best = min(means, key=means.__getitem__)
        print(
            "  calls, and to the stop: bounds {:.0f}, {:.0f}".format(*mean_calls(bounded)), end=""
        )
        print("; the best penalty {:.0f}, {:.0f}, at".format(*means[best]), best)
    return false


def main() -> int:
    families = {f"{loss} fits": fits(loss) for loss in ("minimax", "absolute", "squared")}
    families |= {f"penalty on the {each}": programmes(each) for each in ("sum", "max")}
    false = sum(report(name, list(map(solve, family))) for name, family in families.items())
    return 1 if false + sum(map(compare_bounds, applied.FUNCTIONS)) else 0


if __name__ == "__main__":
    sys.exit(main())
