"""The table of docs/reference/benchmarks.md on constraints.

    python scripts/check_constraints.py FOLDER

Exits 1 if ralg claims a success that is none. Its weights were tuned on seeds from 1000 up.
"""

import argparse
import json
import statistics
import sys
import time
import warnings
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from constrained_problems import FAMILIES, Norm, Problem, optimum
from scipy import linalg, optimize

import ralg
from eld.model import Array
from eldbench.output.tables import Table

_ACCURACY = 1e-6  # of the optimum; and of x, or of 1, for the sum of the violations
_SIZES = (5, 10, 20, 40, 80, *(5, 10, 15, 20, 30, 40) * 3, 100, 300)
_PEER_SEEDS = 5  # the first ones; the peers use up their time wherever they fail
_LARGEST_COMPARED = 100
_PATIENCE = 2  # times ralg's calls; a weight that needs more counts as needing that
_WEIGHTS = (100, 10, 1000, 1, 10_000)  # the likeliest first, since the best so far caps the rest
_PEERS: dict[str, dict[str, float]] = {
    "SLSQP": {"ftol": 1e-12},
    "trust-constr": {"gtol": 1e-10, "xtol": 1e-12, "barrier_tol": 1e-10},
}
_LEAST_SECONDS, _TIME_SHARE = 1.0, 3  # a peer's CPU time; the share is of ralg's
_LOG = "trials.jsonl"


@dataclass(frozen=True)
class Solve:
    is_solved: bool
    success: bool
    calls: int


@dataclass(frozen=True)
class Case:
    problem: Problem
    least: float

    def verify(self, x: Array, success: bool, calls: int) -> Solve:
        is_least = abs(self.problem.fun(x)[0] - self.least) <= _ACCURACY * abs(self.least)
        is_feasible = self.problem.penalty(x)[0] <= _ACCURACY * max(abs(x).max(), 1)
        return Solve(bool(is_least and is_feasible), bool(success), int(calls))

    def by_ralg(self, scales: Array | float = 1.0) -> Solve:
        problem = self.problem
        rows = problem.constraints(scales)
        found = ralg.minimize(problem.fun, problem.x0, bounds=problem.bounds, constraints=rows)
        return self.verify(found.x, found.success, found.calls)

    def by_best_weight(self, most_calls: int) -> Solve:
        problem, best = self.problem, Solve(False, False, most_calls)

        def penalised(x: Array, weight: float) -> tuple[float, Array]:
            (value, slope), (excess, rise) = problem.fun(x), problem.penalty(x)
            return value + weight * excess, slope + weight * rise

        def is_beaten(progress: ralg.Progress) -> bool:
            return progress.calls >= best.calls

        for weight in _WEIGHTS:
            found = ralg.minimize(
                penalised, problem.x0, args=weight, bounds=problem.bounds, callback=is_beaten
            )
            solve = self.verify(found.x, found.success, found.calls)
            if solve.is_solved and solve.calls < best.calls:
                best = solve
        return best

    def by_peer(self, method: str, seconds: float) -> Solve:
        problem, deadline = self.problem, time.process_time() + seconds

        def watch(intermediate_result: Any) -> None:
            if time.process_time() > deadline:
                raise StopIteration

        found = optimize.minimize(
            problem.fun,
            problem.x0,
            method=method,
            jac=True,
            bounds=problem.bounds,
            constraints=problem.constraints(1.0),
            callback=watch,
            options={**_PEERS[method], "maxiter": 100_000},
        )
        return self.verify(found.x, found.success, found.nfev)

    def eliminated(self) -> "Case | None":
        """The same over the null space of the equalities. Bounds would not stay bounds there."""
        problem, is_equal = self.problem, self.problem.lower == self.problem.upper
        if problem.bounds or not is_equal.any():
            return None
        equal, others = problem.rows[is_equal], problem.rows[~is_equal]
        origin = np.linalg.lstsq(equal, problem.upper[is_equal])[0]
        basis = linalg.null_space(equal)

        def moved(norm: Norm) -> Norm:
            return Norm(norm.matrix @ basis, norm.centre - norm.matrix @ origin, norm.order)

        value, slope = replace(problem, loss=None).fun(origin)
        reduced = Problem(
            problem.x0 @ basis,
            slope @ basis,
            others @ basis,
            problem.lower[~is_equal] - others @ origin,
            problem.upper[~is_equal] - others @ origin,
            None if problem.factors is None else problem.factors @ basis,
            problem.loss and moved(problem.loss),
            [(moved(norm), radius) for norm, radius in problem.balls],
        )
        return Case(reduced, self.least - value)


def measure(family: str, seed: int) -> dict[str, Solve]:
    """Only ralg gets the rows at wild scales. The others get them with the length 1."""
    random = np.random.default_rng([seed, list(FAMILIES).index(family)])
    problem = FAMILIES[family](random, _SIZES[seed])
    case, began = Case(problem, optimum(problem)), time.process_time()
    found = {"ralg": case.by_ralg(10 ** random.uniform(-6, 6, problem.count))}
    seconds = max(_LEAST_SECONDS, _TIME_SHARE * (time.process_time() - began))
    if len(problem.x0) > _LARGEST_COMPARED:
        return found
    found["weight"] = case.by_best_weight(_PATIENCE * found["ralg"].calls)
    if reduced := case.eliminated():
        found["eliminated"] = reduced.by_ralg()
    for method in _PEERS if seed < _PEER_SEEDS else ():
        found[method] = case.by_peer(method, seconds)
    return found


def table(folder: Path) -> Table:
    groups: dict[str, list[dict[str, Solve]]] = {}
    for family, _, found in map(json.loads, (folder / _LOG).read_text().splitlines()):
        groups.setdefault(family, []).append({name: Solve(**each) for name, each in found.items()})
    everything = [found for group in groups.values() for found in group]
    rows = [
        [
            family,
            *(
                _solved([found[name] for found in group if name in found])
                for name in ("ralg", *_PEERS)
            ),
            *(_calls_over(name, group) for name in ("weight", "eliminated")),
        ]
        for family, group in (*groups.items(), ("All", everything))
    ]
    header = ["family", "ralg", *_PEERS, "calls over the best weight's", "over elimination's"]
    return Table("Solved, and false successes", header, rows)


def _solved(solves: list[Solve]) -> str:
    wrong = sum(each.success and not each.is_solved for each in solves)
    return f"{sum(each.is_solved for each in solves)} of {len(solves)} ({wrong})"


def _calls_over(name: str, group: list[dict[str, Solve]]) -> str:
    pairs = [(found["ralg"], found[name]) for found in group if name in found]
    ratios = [ours.calls / other.calls for ours, other in pairs]
    return f"{statistics.geometric_mean(ratios):.2f}" if ratios else "-"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore")  # the peers' advice on linear and nonsmooth functions
    is_true = True
    with (folder / _LOG).open("w", buffering=1) as log:
        for family in FAMILIES:
            for seed, n in enumerate(_SIZES):
                found = measure(family, seed)
                is_true &= found["ralg"].is_solved or not found["ralg"].success
                solves = {name: asdict(each) for name, each in found.items()}
                print(json.dumps([family, n, solves]), file=log)
    table(folder).show()
    return int(not is_true)


if __name__ == "__main__":
    sys.exit(main())
