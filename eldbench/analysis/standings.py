"""How solvers fared over a set of problems, by their seconds and by their calls.

A table of costs has a row for each problem and a column for each solver. A problem that a solver
did not solve costs it infinitely much.
"""

import math
import statistics
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from eldbench.analysis.benchmarks import SOLVED, State, by_benchmark, conditions, in_order
from eldbench.analysis.convergence import ACCURACIES, calls_to
from eldbench.analysis.frames import Row
from eldbench.store.record import digest

SHIFT = 1e-3  # seconds; keeps the tiniest times from ruling the mean
FACTORS = (1, 2, 4, 10, 100)


def factors(costs: pd.DataFrame) -> pd.DataFrame:
    """Each cost over the least on its problem: the ratios of Dolan and More's profile."""
    return costs.div(costs.min(axis=1), axis=0).fillna(math.inf)


def paired_ratio(costs: pd.DataFrame, solver: str, other: str) -> float | None:
    """The geometric mean of one's cost over the other's, on the problems that both solved."""
    both = np.isfinite(costs[solver]) & np.isfinite(costs[other])
    ratios = (costs[solver] / costs[other])[both]
    return statistics.geometric_mean(ratios) if len(ratios) else None


class Standings:
    """`rows` has one benchmark for each problem of a set, which has `size` problems in all."""

    def __init__(self, rows: pd.DataFrame, size: int | None = None) -> None:
        groups = by_benchmark(rows)
        self.name, self.host = groups[0][0]["set"], groups[0][0]["host"]
        self.size = size or len(groups)
        self.refused = [group[0] for group in groups if group[0]["state"] == State.REFUSED]
        self.problems = [group for group in groups if group[0]["state"] != State.REFUSED]
        self.rows = rows[rows["state"] != State.REFUSED]
        everyone = [row for group in self.problems for row in group if row["family"] != "floor"]
        present = {row["solver"] for row in everyone if row["state"] != State.SKIPPED}
        self.solvers = [
            name for name in dict.fromkeys(r["solver"] for r in everyone) if name in present
        ]
        self.absent = {r["solver"]: r["message"] for r in everyone if r["solver"] not in present}
        self.counted = [group for group in self.problems if group[0]["max_calls"]]

    def seconds(self) -> pd.DataFrame:
        solved = ([row for row in group if row["state"] in SOLVED] for group in self.problems)
        return self._costs([{row["solver"]: row["seconds"] for row in group} for group in solved])

    def calls(self, accuracy: float = ACCURACIES[-1]) -> pd.DataFrame:
        """On the problems whose calls the harness counted."""
        return self._costs(
            [
                {row["solver"]: calls_to(row["convergence"], accuracy) for row in group}
                for group in self.counted
            ]
        )

    def budgets(self) -> pd.DataFrame:
        """The calls over n + 1: More and Wild's data profile."""
        return self.calls().div([group[0]["contest.n"] + 1 for group in self.counted], axis=0)

    def _costs(self, by_problem: list[dict[str, float]]) -> pd.DataFrame:
        return pd.DataFrame(by_problem, columns=self.solvers, dtype=float).fillna(math.inf)

    def by_seconds(self) -> list[Row]:
        """The best solver first. In the mean, an unsolved problem counts as the time limit."""
        seconds, limits = self.seconds(), [group[0]["time_limit"] for group in self.problems]
        means = {
            solver: statistics.geometric_mean(np.minimum(seconds[solver], limits) + SHIFT) - SHIFT
            for solver in self.solvers
        }
        order, ratios = sorted(means, key=means.__getitem__), factors(seconds)
        return [
            {
                "solver": solver,
                "verified": int(np.isfinite(seconds[solver]).sum()),
                "problems": len(seconds),
                "shifted_mean_seconds": means[solver],
                "ratio_to_first": paired_ratio(seconds, solver, order[0]),
                "profile": {str(k): float((ratios[solver] <= k).mean()) for k in FACTORS},
            }
            for solver in order
        ]

    def by_calls(self) -> list[Row]:
        """First whoever reaches the tightest accuracy most often, and in the fewest calls."""
        calls = {accuracy: self.calls(accuracy) for accuracy in ACCURACIES}
        ratios = factors(calls[ACCURACIES[-1]])

        def rank(solver: str) -> tuple[int, float]:
            solved = [ratio for ratio in ratios[solver] if ratio < math.inf]
            return -len(solved), statistics.geometric_mean(solved or [1])

        order = sorted(self.solvers if self.counted else [], key=rank)
        return [
            {
                "solver": solver,
                "problems": len(self.counted),
                "reached": {
                    f"{accuracy:.0e}": int(np.isfinite(costs[solver]).sum())
                    for accuracy, costs in calls.items()
                },
                "calls_over_first": paired_ratio(calls[ACCURACIES[-1]], solver, order[0]),
                "fewest": int((ratios[solver] == 1).sum()),
            }
            for solver in order
        ]


def all_standings(rows: pd.DataFrame) -> list[Standings]:
    """For each set under each set-up, with the problems that its newest benchmark listed."""
    set_ups: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    refused = []
    for group in by_benchmark(rows[rows["set"].notna()]):
        first = group[0]
        if first["state"] == State.REFUSED:
            refused.append(first)
        else:
            set_ups[first["set"], first["host"], digest(sorted(conditions(group).items()))].append(
                first
            )
    found = []
    for (name, host, _), measured in sorted(set_ups.items(), key=lambda item: item[0][:2]):
        members = max(measured, key=lambda row: row["created"])["members"]
        measured += [row for row in refused if (row["set"], row["host"]) == (name, host)]
        measured.sort(key=lambda row: row["created"])
        last = {row["problem_id"]: row["benchmark"] for row in measured}
        chosen = [last[member] for member in members if member in last]
        found.append(Standings(in_order(rows, chosen), len(members)))
    return found
