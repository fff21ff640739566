"""The paper's t1/t2 table for any number of machines."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from eldbench.analysis import intervals
from eldbench.analysis.intervals import Interval, Timings, Verdict
from eldbench.analysis.measurements import RUNS, Measurement, Setup
from eldbench.analysis.noise import spread
from eldbench.store import published

MIXED = "mixed"  # stands for the answer where one set-up gave several

Case = dict[Setup, Measurement]


class Overall(NamedTuple):
    setup: Setup
    base: Setup
    cases: int
    interval: Interval


class Comparison:
    """Measurements come oldest first. A set-up is represented by the newest code that it ran."""

    def __init__(self, measurements: Iterable[Measurement]) -> None:
        groups: dict[str, dict[Setup, list[Measurement]]] = defaultdict(lambda: defaultdict(list))
        for measurement in measurements:
            groups[measurement.case_id][measurement.setup].append(measurement)
        setups = sorted({setup for case in groups.values() for setup in case}, key=_setup_order)
        self.columns = _column_names(setups)
        self.cases: list[Case] = [
            {setup: _pooled(case[setup]) for setup in sorted(case, key=_setup_order)}
            for case in groups.values()
        ]
        self.cases.sort(key=_case_order)

    def overall(self) -> list[Overall]:
        """One ratio for each set-up, over the cases that it shares with another."""
        shared: dict[tuple[Setup, Setup], list[Interval]] = defaultdict(list)
        for case in self.cases:
            for setup, interval in ratios(case).items():
                shared[setup, first(case).setup].append(interval)
        return [
            Overall(setup, base, len(found), intervals.overall(found))
            for (setup, base), found in sorted(
                shared.items(), key=lambda item: [*map(_setup_order, reversed(item[0]))]
            )
        ]

    def rows(self) -> list[dict[str, Any]]:
        """One row for each case and set-up. Ratios are to the case's first set-up."""
        overall = {(each.setup, each.base): each.interval for each in self.overall()}
        rows = []
        for case in self.cases:
            base, case_ratios = first(case), ratios(case)
            for setup, found in case.items():
                ratio, whole = case_ratios.get(setup), overall.get((setup, base.setup))
                rows.append(
                    {"case": found.label, "case_id": found.case_id, "column": self.columns[setup]}
                    | setup._asdict()
                    | {
                        "source_id": found.source_id,
                        "iterations": found.iterations,
                        "seconds": found.timings.median,
                        "spread": spread(found.timings.samples),
                        "repeats": len(found.timings.samples),
                        "noisy": found.noisy,
                        "seconds_per_iteration": per_iteration(found),
                        "ratio_to": self.columns[base.setup],
                        "ratio": ratio.ratio if ratio else 1.0,
                        "ratio_error": ratio and ratio.error,
                        "same_bits": found.answer == base.answer and found.answer != MIXED,
                    }
                    | {
                        f"paper_{key}_per_iteration": published_per_iteration(case, key)
                        for key in published.CPUS
                    }
                    | {
                        "verdict": ratio and verdict(ratio),
                        "overall_ratio": whole.ratio if whole else 1.0,
                        "overall_error": whole and whole.error,
                        "overall_verdict": whole and verdict(whole),
                        "undisturbed_seconds": undisturbed_seconds(found),
                        "judged_by": ratio and intervals.statistic(base.timings, found.timings),
                    }
                )
        return rows


def verdict(interval: Interval) -> str:
    found = interval.verdict()
    return "cannot tell" if found is Verdict.UNCLEAR else found.value


def first(case: Case) -> Measurement:
    return next(iter(case.values()))


def ratios(case: Case) -> dict[Setup, Interval]:
    base, *others = case.values()
    return {found.setup: intervals.unpaired(base.timings, found.timings) for found in others}


def undisturbed_seconds(found: Measurement) -> float | None:
    return found.timings.undisturbed.seconds if found.timings.undisturbed else None


def per_iteration(found: Measurement) -> float | None:
    return found.timings.median / found.iterations if found.iterations else None


def published_per_iteration(case: Case, column: str) -> float | None:
    row = first(case).paper
    return None if row is None else row[column] / row["iterations"]


def _column_names(setups: list[Setup]) -> dict[Setup, str]:
    """The machine's name, and only as much more as tells the set-ups apart."""
    names = {
        setup: " ".join([setup.host, *{setup.profile} - {"local"}, *{setup.timed_by} - {RUNS}])
        for setup in setups
    }
    for detail in ("{0.threads}-thread", "{0.isa}", "{0.cpu}", "{0.profile}", "{0.timed_by}"):
        variants = Counter(name for name, _ in {(n, detail.format(s)) for s, n in names.items()})
        names = {
            setup: f"{name} {detail.format(setup)}" if variants[name] > 1 else name
            for setup, name in names.items()
        }
    return names


def _pooled(group: list[Measurement]) -> Measurement:
    same_code = [found for found in group if found.source_id == group[-1].source_id]
    return replace(
        group[-1],
        timings=Timings.pooled([found.timings for found in same_code]),
        noisy=any(found.noisy for found in same_code),
        answer=group[-1].answer if len({found.answer for found in same_code}) == 1 else MIXED,
    )


def _case_order(case: Case) -> tuple[Any, ...]:
    found = first(case)
    return found.start, -len(case), not found.paper, found.label


def _setup_order(setup: Setup) -> tuple[Any, ...]:
    return setup.timed_by != RUNS, setup.profile != "local", -setup.threads, setup
