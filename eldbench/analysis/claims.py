"""The paper's claims, each with our measurement and a computed verdict."""

import statistics
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eld.model import Array
from eldbench.store.record import Record

SMALL, LARGE = ("n10", "n12"), ("n40",)
HOLDS, FAILS, UNKNOWN = "holds", "does not hold", "not measured"

_ROUNDING_LEVEL = 1e-9  # below this gap, a trace shows rounding more than the method

Groups = dict[tuple[str, float], list[Record]]  # by problem and eps_x; one record for each start


@dataclass(frozen=True)
class Claim:
    statement: str
    test: str
    measured: str
    verdict: str


def judge_claims(groups: Groups, traces: dict[str, tuple[Record, Array]]) -> list[Claim]:
    """`traces` has each problem's most exact run, with its (iteration, calls, best value) rows."""

    def by_problem(
        measure: Callable[[list[Record]], float], largest_eps_x: float = np.inf
    ) -> dict[str, float]:
        runs: dict[str, list[Record]] = {}
        for (problem, eps_x), group in groups.items():
            if eps_x <= largest_eps_x:
                runs.setdefault(problem, []).append(group[0])
        return {problem: measure(records) for problem, records in runs.items()}

    repeated = {problem for problem, count in by_problem(len).items() if count > 1}
    ranges = by_problem(lambda runs: float(np.ptp([run["cost"] for run in runs])))
    return [
        _claim(
            "The cost is the same at every eps_x.",
            "The costs differ by less than 0.5, as the paper prints whole numbers.",
            {problem: width for problem, width in ranges.items() if problem in repeated},
            ".1e",
            (0, 0.5),
        ),
        _claim(
            "eps_x of 1e-6 to 1e-5 gives a relative accuracy of 1e-6 to 1e-5.",
            "The worst gap at those eps_x is 1e-5 or better.",
            by_problem(lambda runs: max(run["gap"] for run in runs), 1e-5),
            ".1e",
            (0, 1e-5),
        ),
        _claim(
            "An iteration takes about two calls.",
            "Calls per iteration are from 1.75 to 2.25.",
            by_problem(
                lambda runs: (
                    sum(r["calls"] for r in runs) / max(1, sum(r["iterations"] for r in runs))
                )
            ),
            ".2f",
            (1.75, 2.25),
        ),
        _claim(
            "Accuracy improves three- to five-fold every n iterations.",
            "The gain per n iterations, fitted down to a gap of 1e-9, is from 3 to 5.",
            {
                name: gain_per_n(record, trace)
                for name, (record, trace) in traces.items()
                if len(trace) > 1
            },
            ".1f",
            (3, 5),
        ),
        _claim(
            "eps_x = 1e-4 saves nearly 30% on the small systems.",
            "It saves 25% to 35% of the iterations of 1e-6 (medians over the stored starts).",
            _savings(groups, SMALL),
            ".1%",
            (0.25, 0.35),
        ),
        _claim(
            "eps_x = 1e-4 saves 8.6% on the large system.",
            "The same saving is within five points of 8.6%.",
            _savings(groups, LARGE),
            ".1%",
            (0.036, 0.136),
        ),
    ]


def _claim(
    statement: str, test: str, values: dict[str, float], style: str, band: tuple[float, float]
) -> Claim:
    if not values:
        return Claim(statement, test, "-", UNKNOWN)
    holds = all(band[0] <= value <= band[1] for value in values.values())
    measured = ", ".join(f"{problem}: {value:{style}}" for problem, value in values.items())
    return Claim(statement, test, measured, HOLDS if holds else FAILS)


def relative_errors(record: Record, trace: Array) -> Array:
    return np.asarray(np.abs(trace[:, 2] - record["optimum"]) / (abs(record["optimum"]) + 1))


def gain_per_n(record: Record, trace: Array) -> float:
    """From a fitted line, since the end points alone would overweigh the first few steps."""
    errors = np.maximum(relative_errors(record, trace), _ROUNDING_LEVEL)
    count = max(2, int((errors > _ROUNDING_LEVEL).sum()))
    slope = np.polyfit(trace[:count, 0], np.log(errors[:count]), 1)[0]
    return float(np.exp(-slope * record["n"]))


def _savings(groups: Groups, problems: tuple[str, ...]) -> dict[str, float]:
    def iterations(problem: str, eps_x: float) -> float:
        return float(statistics.median(record["iterations"] for record in groups[problem, eps_x]))

    return {
        problem: 1 - iterations(problem, 1e-4) / iterations(problem, 1e-6)
        for problem in problems
        if (problem, 1e-4) in groups and (problem, 1e-6) in groups
    }
