"""The tables of docs/reference/benchmarks.md on false successes, bounds and the cost of a proof.

    python scripts/check_search.py FOLDER

Exits 1 if a solve claims a success that is none. The search was developed on seeds from 1000 up,
and on other sizes and dates than these.
"""

import argparse
import itertools
import json
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import ralg
from benchmarks.search import Counter
from eldbench.output.tables import Table
from eldbench.problems.convex import applied
from eldbench.problems.convex.common import Answer, Array
from eldbench.problems.convex.ill_conditioned import fit_against_dates, penalised_programme
from eldbench.problems.objective import Objective
from ralg.certificate import Certificate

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
_FITS = "Minimax, absolute and squared fits against dates, with 2 to 9 variables"
_PROGRAMMES = "Linear programmes with a penalty of 1e7 to 1e10, with 2 to 32 variables"
_APPLIED = "20 seeds of each applied problem, with bounds where it has any"
_CHEAP = "Cheap functions"
_CHEAP_SIZES = (200, 500, 1000, 2000)
_LOG = "trials.jsonl"
_SEEDS = range(20)
_WEIGHTS = (0.03, 0.1, 0.3, 1, 3)  # times the weight that is sure to be exact


class Solve(NamedTuple):
    solved_at: int | None
    calls: int
    success: bool
    cost: float | None = None  # the CPU time of the whole solve, over that of its first search


def solve(objective: Objective) -> Solve:
    assert objective.optimum is not None
    accuracy = _ACCURACY * abs(objective.optimum)
    counter = Counter(objective, accuracy)
    result = ralg.minimize(counter, objective.x0, bounds=objective.bounds, threads=1)
    is_solved = abs(counter.error) <= accuracy  # too small a penalty ends below the optimum
    return Solve(counter.solved_at if is_solved else None, counter.calls, bool(result.success))


def timed(fun: Callable[[Array], Answer], n: int) -> Solve:
    checks_began = []

    def check(*arguments: Any) -> Certificate:
        checks_began.append(time.process_time())
        return Certificate(*arguments)

    with mock.patch("ralg.auto.Certificate", check):
        began = time.process_time()
        result = ralg.minimize(fun, np.zeros(n), threads=1)
        ended = time.process_time()
    searched = min(checks_began, default=ended) - began
    return Solve(None, result.calls, bool(result.success), (ended - began) / searched)


def cheap_functions(n: int) -> dict[str, Callable[[Array], Answer]]:
    """Their calls take next to no time, so nothing hides the certificate's."""
    random = np.random.default_rng([1, n])
    centre, weights = random.standard_normal(n), random.uniform(1, 30, n)

    def absolute(x: Array) -> Answer:
        return 1 + weights @ abs(x - centre), weights * np.sign(x - centre)

    def squared(x: Array) -> Answer:
        return 1 + weights @ (x - centre) ** 2, 2 * weights * (x - centre)

    def denoising(x: Array) -> Answer:
        offsets, steps = x - centre, np.diff(x)
        slopes = offsets.copy()
        slopes[1:] += np.sign(steps) / 2
        slopes[:-1] -= np.sign(steps) / 2
        return (offsets @ offsets + abs(steps).sum()) / 2, slopes

    return {"Weighted L1": absolute, "Quadratic": squared, "Total variation": denoising}


def fits(loss: str) -> Iterator[Objective]:
    shapes = itertools.product(_DATES, (17, 25, 90), (0, 0, 0, 1, 3, 7), range(2))
    for seed, (dates, readings, others, _) in enumerate(shapes):
        yield fit_against_dates(seed, *dates, readings, loss, others)


def programmes(penalty: str) -> Iterator[Objective]:
    sizes = (2, 7), (5, 20), (12, 30), (16, 64), (32, 80)
    shapes = itertools.product(sizes, (1e7, 1e8, 1e9, 1e10), (0, 10), range(6))
    for seed, (size, weight, away, _) in enumerate(shapes, 300):
        yield penalised_programme(seed, *size, weight, penalty, away)


def objectives() -> Iterator[tuple[str, str, Objective]]:
    """Each with its family and its variant."""
    for loss in ("minimax", "absolute", "squared"):
        yield from ((_FITS, loss, each) for each in fits(loss))
    for penalty in ("sum", "max"):
        yield from ((_PROGRAMMES, penalty, each) for each in programmes(penalty))
    for (name, (build, size)), seed in itertools.product(applied.FUNCTIONS.items(), _SEEDS):
        yield name, "bounds", (bounded := applied.make(name, seed, bounded=True))
        if bounded.bounds:
            problem = build(np.random.default_rng([seed, size]), size)
            yield from ((name, str(each), applied.penalised(problem, each)) for each in _WEIGHTS)


def logged(folder: Path) -> dict[str, dict[str, list[Solve]]]:
    found: dict[str, dict[str, list[Solve]]] = defaultdict(lambda: defaultdict(list))
    for family, variant, *solve in map(json.loads, (folder / _LOG).read_text().splitlines()):
        found[family][variant].append(Solve(*solve))
    return found


def successes(folder: Path) -> Table:
    found = logged(folder)
    groups = {name: [*itertools.chain(*found[name].values())] for name in (_FITS, _PROGRAMMES)}
    groups[_APPLIED] = [each for name in applied.FUNCTIONS for each in found[name]["bounds"]]
    rows = [
        [
            name,
            str(len(solves)),
            str(sum(bool(each.solved_at) for each in solves)),
            str(sum(each.success and not each.solved_at for each in solves)),
        ]
        for name, solves in groups.items()
    ]
    return Table("Successes", ["family", "problems", "solved", "false successes"], rows)


def bounds(folder: Path) -> Table:
    rows = []
    for name, variants in logged(folder).items():
        if name in applied.FUNCTIONS and len(variants) > 1:
            means = {variant: mean_calls(solves) for variant, solves in variants.items()}
            pairs = zip(means.pop("bounds"), min(means.values()), strict=True)
            rows.append([name, *(f"{calls:.0f}" for pair in pairs for calls in pair)])
    header = ["problem", "to 1e-6: bounds", "penalty", "to the stop: bounds", "penalty"]
    return Table("Calls with bounds", header, rows)


def proofs(folder: Path) -> Table:
    rows = [
        [name, *(f"{each.cost:.1f}{'' if each.success else ', unproved'}" for each in solves)]
        for name, solves in logged(folder)[_CHEAP].items()
    ]
    return Table("The cost of a proof", ["function", *(f"n = {n}" for n in _CHEAP_SIZES)], rows)


def mean_calls(solves: Iterable[Solve]) -> tuple[float, float]:
    """Geometric means: to the accuracy, and to the stop."""
    counts = np.array([(each.solved_at or np.inf, each.calls) for each in solves])
    return statistics.geometric_mean(counts[:, 0]), statistics.geometric_mean(counts[:, 1])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / _LOG).open("w") as log:
        for family, variant, objective in objectives():
            print(json.dumps([family, variant, *solve(objective)]), file=log)
        for n in _CHEAP_SIZES:  # last, when every kernel has been loaded
            for name, fun in cheap_functions(n).items():
                print(json.dumps([_CHEAP, name, *timed(fun, n)]), file=log)
    proofs(folder).show()
    bounds(folder).show()
    (table := successes(folder)).show()
    return int(any(row[-1] != "0" for row in table.rows))


if __name__ == "__main__":
    sys.exit(main())
