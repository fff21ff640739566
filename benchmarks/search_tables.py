"""Print the tables of docs/search.md: `python -m benchmarks.search_tables [table ...]`."""

import argparse
import itertools
import statistics
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import ralg

from .convex.classical import classical_problems
from .convex.families import DISGUISES, FAMILIES, draw
from .convex.large import NONOPT, large_problems
from .convex.problem import Counter, Problem

_METHODS = ("auto", "paper", "BFGS")
_SIZES = (2, 5, 10, 20, 50)
_FIRST_SEED = 5000


class Run(NamedTuple):
    solved_at: int | None
    calls: int
    error: float
    seconds: float
    success: bool
    ending: str

    def cell(self) -> str:
        """The calls to the accuracy, or the error at the end."""
        return f"{self.solved_at:,}" if self.solved_at else f"*{self.error:.0e}*"


def run(method: str, problem: Problem, seconds: float) -> Run:
    """ralg has no options but the search. BFGS has gtol = 0, or it would stop short."""
    from scipy.optimize import minimize

    counter, began = Counter(problem), time.perf_counter()

    def watch_the_clock(x: Any) -> None:
        if time.perf_counter() - began > seconds or counter.solved_at:
            raise StopIteration

    result: Any
    if method == "BFGS":
        options = {"gtol": 0, "maxiter": 10**6}
        with warnings.catch_warnings(action="ignore"):
            result = minimize(
                counter, problem.start, (), "BFGS", True, callback=watch_the_clock, options=options
            )
        ending = "time limit" if result.status == 99 else "line search failed"
    else:
        search: Any = method
        result = ralg.minimize(counter, problem.start, search=search, time_limit=seconds)
        ending = "success" if result.success else result.status.name.lower().replace("_", " ")
    spent = time.perf_counter() - began
    return Run(counter.solved_at, counter.calls, counter.error, spent, result.success, ending)


def large(seconds: float) -> Iterator[list[str]]:
    yield ["n = 1000", "error", "NonOpt", *_METHODS, "auto's end: calls", "error", "seconds"]
    for name, problem in large_problems().items():
        runs, published = [run(method, problem, seconds) for method in _METHODS], NONOPT[name]
        cells = [each.cell() + ("" if each.solved_at else f", {each.ending}") for each in runs]
        auto = runs[0]
        yield [
            name,
            f"{published.error:.3g}",
            f"{published.values:,} + {published.gradients:,}",
            *cells,
            f"{auto.calls:,}" + ("" if auto.success else f", {auto.ending}"),
            f"{auto.error:.0e}",
            f"{auto.seconds:.1f}",
        ]


def classical(seconds: float) -> Iterator[list[str]]:
    yield ["problem", "n", *_METHODS, "auto's end", "paper's end"]
    for name, problem in classical_problems().items():
        runs = [run(method, problem, seconds) for method in _METHODS]
        ends = [f"{each.calls:,}" if each.success else each.ending for each in runs[:2]]
        yield [name, str(len(problem.start)), *(each.cell() for each in runs), *ends]


def families(seconds: float) -> Iterator[list[str]]:
    yield [
        "family",
        *(f"{method} solves" for method in _METHODS),
        "success short of it: auto",
        "paper",
        "calls over auto's: paper",
        "BFGS",
        "auto's end over its calls",
    ]
    for name, family in FAMILIES.items():
        cases = enumerate(itertools.product(_SIZES, DISGUISES.values()), _FIRST_SEED)
        problems = [draw(family, n, seed, disguise) for seed, (n, disguise) in cases]
        auto, paper, bfgs = ([run(m, each, seconds) for each in problems] for m in _METHODS)
        overrun = statistics.median(each.calls / each.solved_at for each in auto if each.solved_at)
        yield [
            name,
            *(str(sum(bool(each.solved_at) for each in runs)) for runs in (auto, paper, bfgs)),
            *(str(sum(r.success and not r.solved_at for r in runs)) for runs in (auto, paper)),
            *(_mean_ratio(runs, auto) for runs in (paper, bfgs)),
            f"{overrun:.1f}",
        ]


def _mean_ratio(theirs: list[Run], ours: list[Run]) -> str:
    """Geometric, over the problems that both solved."""
    pairs = zip(theirs, ours, strict=True)
    ratios = [a.solved_at / b.solved_at for a, b in pairs if a.solved_at and b.solved_at]
    return f"{statistics.geometric_mean(ratios):.2f}" if ratios else ""


_TABLES: dict[str, Callable[[float], Iterator[list[str]]]] = {
    table.__name__: table for table in (large, classical, families)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(_TABLES)}; all by default")
    parser.add_argument("--seconds", type=float, default=4, help="for each solve")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(_TABLES):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    for method in _METHODS:  # compile or load, with the helper threads' kernel
        run(method, large_problems()["MaxL"], 0.01)
    for name in arguments.tables or _TABLES:
        for index, row in enumerate(_TABLES[name](arguments.seconds)):
            print("|", " | ".join(row), "|", flush=True)
            if index == 0:
                print("|---|" + "---:|" * (len(row) - 1))
        print()


if __name__ == "__main__":
    main()
