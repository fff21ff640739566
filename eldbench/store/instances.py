"""One problem of a benchmark with its solvers' results, from records or an old .peers.json."""

import os
import statistics
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eldbench.store.reading import DamagedRecord, read_versioned, skip, typed, walk
from eldbench.store.record import (
    NO_OPTIMUM,
    PROBLEM_FAULT,
    SKIPPED,
    TIME_LIMIT,
    BenchmarkInfo,
    Environment,
    Failure,
    Record,
    Run,
    digest,
)
from eldbench.store.sample import median_by_pace

VERIFIED, NOT_VERIFIED, TOO_SLOW = "verified", "NOT VERIFIED", "over the time limit"
BEST_FOUND, SHORT = "the best found", "short of the best found"  # where no optimum is known
_SCHEMA_1_SUFFIX = ".peers.json"


@dataclass(frozen=True, kw_only=True)
class SolverResult:
    peer: str
    description: str
    kind: str  # the solver's family
    version: str | None
    outcome: str
    seconds: float | None = None
    spread: float | None = None
    iterations: int | None = None
    seconds_per_iteration: float | None = None
    gap: float | None = None
    max_violation: float | None = None
    tolerance: float | None = None
    threads: int | None = None
    peak_growth_bytes: int | None = None
    samples: list[float] = field(default_factory=list)
    iteration_samples: list[float] = field(default_factory=list)
    run_dir: str | None = None
    setup_seconds: float | None = None
    settings: dict[str, Any] = field(default_factory=dict)  # those that the benchmark chose
    calls: int | None = None
    convergence: list[list[float]] = field(default_factory=list)

    @property
    def is_solved(self) -> bool:
        return self.outcome in (VERIFIED, BEST_FOUND)


@dataclass(frozen=True, kw_only=True)
class Instance:
    schema: int
    created: str
    title: str
    note: str
    units: int | None
    periods: int | None
    n: int
    data_sha256: str
    optimum: float | None
    verified_by: str | None
    threads: int
    rounds: int
    results: list[SolverResult]
    config: dict[str, Any]
    environment: Environment
    set: str | None = None
    problem: str = ""
    members: list[str] = field(default_factory=list)
    refusal: str | None = None  # why no solver got the problem
    max_calls: int | None = None

    @property
    def entrants(self) -> tuple[str, ...]:
        return tuple(entry.peer for entry in self.results)


def whole_instances(records: list[Record]) -> list[list[Record]]:
    """The records of each instance that has them all, in the entrants' order."""
    instances: dict[str, dict[str, Record]] = defaultdict(dict)
    entrants: dict[str, list[str]] = {}
    for record in records:
        if record.contest:
            instances[record.contest.heat][record.solver] = record
            entrants[record.contest.heat] = record.contest.entrants
    return [
        [found[name] for name in entrants[instance]]
        for instance, found in instances.items()
        if found.keys() == set(entrants[instance])
    ]


def instance_of(records: list[Record]) -> Instance:
    runs = [record for record in records if isinstance(record, Run)]
    first = min(runs, key=lambda run: run.optimum is None) if runs else records[0]
    info = first.contest
    assert info is not None
    optimum, verified_by = None, None
    if isinstance(first, Run):
        optimum = first.lower_bound if first.optimum is None else first.optimum
        verified_by = first.verified_by
    results = [_result(record, record.contest or info) for record in records]
    if verified_by == NO_OPTIMUM:
        results = _against_the_best(results, records, first.config["peers"]["max_gap"])
    shared = ("title", "note", "units", "periods", "data_sha256", "threads", "rounds")
    return Instance(
        **{
            name: getattr(info, name)
            for name in (*shared, "set", "problem", "members", "max_calls")
        },
        schema=first.schema,
        created=first.created,
        n=info.n or (info.units or 0) * (info.periods or 0),
        optimum=optimum,
        verified_by=verified_by,
        results=results,
        config=first.config,
        environment=first.environment,
        refusal=first.message if isinstance(first, Failure) and first.bad_input else None,
    )


def _against_the_best(
    results: list[SolverResult], records: list[Record], most: float
) -> list[SolverResult]:
    runs = (run for run in records if isinstance(run, Run) and not run.violations)
    costs = {run.solver: run.cost for run in runs if run.cost is not None}
    best = min(costs.values(), default=0.0)

    def judged(result: SolverResult) -> SolverResult:
        if result.outcome != NOT_VERIFIED or result.peer not in costs:
            return result
        gap = (costs[result.peer] - best) / (abs(best) + 1)
        return replace(result, gap=gap, outcome=BEST_FOUND if gap <= most else SHORT)

    return list(map(judged, results))


def _result(record: Record, info: BenchmarkInfo) -> SolverResult:
    solver, figures = record.solver_info, {}
    if isinstance(record, Run):
        kept = ["spread", "samples", "threads", "peak_growth_bytes"]
        figures = {name: getattr(record, name) for name in kept} | _work(record, info)
        if solver.family == "floor":  # which solves nothing
            figures |= {"seconds": None, "iterations": None}
        else:
            figures |= {"gap": record.gap, "max_violation": record.max_violation}
        settings = record.config["solver"]
        if solver.family == "qp":
            figures["tolerance"] = settings.get("tolerance")
        choices = settings.get("_about_", {}).get("choices", {})
        figures["settings"] = {name: settings.get(name) for name in choices}
    return SolverResult(
        peer=record.solver,
        description=solver.description,
        kind=solver.family,
        version=solver.version,
        outcome=_outcome(record),
        iteration_samples=info.iteration_samples,
        convergence=info.convergence,
        run_dir=record.run_dir,
        **figures,
    )


def _work(run: Run, info: BenchmarkInfo) -> dict[str, Any]:
    """Figures that agree with each other. Where the clock cut the solves, they are of one round."""
    seconds, iterations, paces = run.seconds, run.iterations, info.iteration_samples
    if len(paces) == len(run.samples):
        counts = [round(time / pace) for time, pace in zip(run.samples, paces, strict=True)]
        if len(set(counts)) > 1:
            middle = median_by_pace(paces)
            seconds, iterations = run.samples[middle], counts[middle]
    setups = [s.setup_seconds / s.seconds for s in run.timings if s.setup_seconds is not None]
    return {
        "seconds": seconds,
        "setup_seconds": seconds * statistics.median(setups) if setups else None,
        "iterations": iterations if run.counts_its_work else None,
        "seconds_per_iteration": seconds / iterations if iterations else None,
        "calls": run.calls,
    }


def _outcome(record: Record) -> str:
    if not isinstance(record, Run) and record.status != TIME_LIMIT:
        return f"skipped: {record.message}" if record.status == SKIPPED else record.message
    if record.status == PROBLEM_FAULT:
        return record.message
    if record.solver_info.family == "floor":
        return "-"
    if record.status == TIME_LIMIT:
        return TOO_SLOW
    return VERIFIED if record.verified else NOT_VERIFIED


def newest_instances(records: list[Record], results_dir: Path) -> list[Instance]:
    """The newest for each machine, set, problem and field of solvers, smallest problem first."""
    instances = [*map(instance_of, whole_instances(records)), *_schema_1_instances(results_dir)]
    newest = {
        digest([h.environment.host, h.set, h.problem, h.data_sha256, sorted(h.entrants)]): h
        for h in sorted(instances, key=lambda instance: instance.created)
    }
    return sorted(newest.values(), key=lambda instance: (instance.n, instance.title))


def _schema_1_instances(results_dir: Path) -> list[Instance]:
    instances = []
    for folder, files in walk(results_dir):
        for path in (os.path.join(folder, f) for f in files if f.endswith(_SCHEMA_1_SUFFIX)):
            try:
                instances.append(typed(Instance, read_versioned(path), path))
            except DamagedRecord as error:
                skip(error)
    return instances
