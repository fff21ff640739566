"""How many calls solvers needed over a set of functions."""

import math
import statistics
from typing import Any

from eldbench.analysis.convergence import ACCURACIES, calls_to
from eldbench.analysis.profiles import Standings


class CallStandings:
    """Over the instances whose calls the harness counted. An accuracy not reached is infinite."""

    def __init__(self, standings: Standings) -> None:
        self.instances = [instance for instance in standings.instances if instance.max_calls]
        self.solvers = list(standings.times) if self.instances else []
        self._curves = [{r.peer: r.convergence for r in each.results} for each in self.instances]

    def calls(self, solver: str, accuracy: float = ACCURACIES[-1]) -> list[float]:
        return [calls_to(curves.get(solver, []), accuracy) for curves in self._curves]

    def factors(self, solver: str) -> list[float]:
        """Its calls over the fewest, for each problem: the performance profile's ratios."""
        fewest = map(min, zip(*map(self.calls, self.solvers), strict=True))
        pairs = zip(self.calls(solver), fewest, strict=True)
        return [calls / least if calls < math.inf else math.inf for calls, least in pairs]

    def budgets(self, solver: str) -> list[float]:
        """Its calls over n + 1, for each problem: More and Wild's data profile."""
        pairs = zip(self.calls(solver), self.instances, strict=True)
        return [calls / (instance.n + 1) for calls, instance in pairs]

    def paired_ratio(self, solver: str, other: str) -> float | None:
        pairs = zip(self.calls(solver), self.calls(other), strict=True)
        ratios = [a / b for a, b in pairs if max(a, b) < math.inf]
        return statistics.geometric_mean(ratios) if ratios else None

    def rows(self) -> list[dict[str, Any]]:
        """First whoever reaches the tightest accuracy most often, and in the fewest calls."""

        def rank(solver: str) -> tuple[int, float]:
            solved = [factor for factor in self.factors(solver) if factor < math.inf]
            return -len(solved), statistics.geometric_mean(solved or [1])

        order = sorted(self.solvers, key=rank)
        return [
            {
                "solver": solver,
                "problems": len(self.instances),
                "reached": {
                    f"{accuracy:.0e}": sum(map(math.isfinite, self.calls(solver, accuracy)))
                    for accuracy in ACCURACIES
                },
                "calls_over_first": self.paired_ratio(solver, order[0]),
                "fewest": self.factors(solver).count(1),
            }
            for solver in order
        ]
