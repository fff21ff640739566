"""How solvers fared over a set of problems."""

import math
import statistics
from collections import defaultdict
from typing import Any

from eldbench.store.instances import Instance

SHIFT = 1e-3  # seconds; keeps the tiniest times from ruling the mean
FACTORS = (1, 2, 4, 10, 100)


class Standings:
    """A solver that is not verified within the limit has an infinite time on that problem."""

    def __init__(self, name: str, instances: list[Instance], size: int) -> None:
        self.name, self.size = name, size
        self.refused = [instance for instance in instances if instance.refusal]
        self.instances = instances = [each for each in instances if not each.refusal]
        self.host = (instances or self.refused)[0].environment.host
        self.times: dict[str, list[float]] = defaultdict(lambda: [math.inf] * len(instances))
        self.absent: dict[str, str] = {}
        for k, instance in enumerate(instances):
            for result in instance.results:
                if result.kind != "floor":
                    solved = result.is_solved and result.seconds
                    self.times[result.peer][k] = solved or math.inf
        for solver in list(self.times):
            outcomes = [
                e.outcome for instance in instances for e in instance.results if e.peer == solver
            ]
            if all(outcome.startswith("skipped") for outcome in outcomes):
                self.absent[solver] = outcomes[0]
                del self.times[solver]

    def factors(self, solver: str) -> list[float]:
        """Its time over the fastest solver's, for each problem: Dolan and More's ratios."""
        fastest = map(min, zip(*self.times.values(), strict=True))
        return [
            time / best if time < math.inf else math.inf
            for time, best in zip(self.times[solver], fastest, strict=True)
        ]

    def share_within(self, solver: str, factor: float) -> float:
        """The performance profile, at one factor."""
        return statistics.fmean(each <= factor for each in self.factors(solver))

    def shifted_mean(self, solver: str) -> float:
        """The shifted geometric mean of time. An unsolved problem counts as the time limit."""
        limits = (instance.config["peers"]["time_limit"] for instance in self.instances)
        charged = map(min, self.times[solver], limits)
        return statistics.geometric_mean(time + SHIFT for time in charged) - SHIFT

    def paired_ratio(self, solver: str, other: str) -> float | None:
        """The plain geometric mean of its time over the other's, where both are verified."""
        pairs = zip(self.times[solver], self.times[other], strict=True)
        ratios = [a / b for a, b in pairs if max(a, b) < math.inf]
        return statistics.geometric_mean(ratios) if ratios else None

    def rows(self) -> list[dict[str, Any]]:
        """The best solver first."""
        order = sorted(self.times, key=self.shifted_mean)
        return [
            {
                "solver": solver,
                "verified": sum(time < math.inf for time in self.times[solver]),
                "problems": len(self.instances),
                "shifted_mean_seconds": self.shifted_mean(solver),
                "ratio_to_first": self.paired_ratio(solver, order[0]),
                "profile": {str(k): self.share_within(solver, k) for k in FACTORS},
            }
            for solver in order
        ]


def all_standings(instances: list[Instance]) -> list[Standings]:
    """For each machine, set and field of solvers, with the set as its newest instance knew it."""
    groups: dict[tuple[Any, ...], list[Instance]] = defaultdict(list)
    instances = sorted(instances, key=lambda instance: instance.created)
    for each in instances:
        if each.set and not each.refusal:
            groups[each.set, each.environment.host, *sorted(each.entrants)].append(each)
    found = []
    for (name, host, *_), group in sorted(groups.items()):
        newest = group[-1]
        refused = [
            h for h in instances if h.refusal and (h.set, h.environment.host) == (name, host)
        ]
        alike = [h for h in group if h.config["peers"] == newest.config["peers"]]
        latest = {h.problem: h for h in sorted(refused + alike, key=lambda h: h.created)}
        members = [latest[problem] for problem in newest.members if problem in latest]
        found.append(Standings(name, members, len(newest.members)))
    return found
