"""Reading the .peers.json files in which schema 1 kept a benchmark, as records."""

import os
import statistics
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eldbench.config.about import BUILT_IN
from eldbench.store.reading import DamagedRecord, read_versioned, skip, typed, walk
from eldbench.store.record import (
    FAILED,
    SKIPPED,
    TIME_LIMIT,
    BenchmarkInfo,
    Environment,
    Failure,
    Record,
    Run,
    SolverInfo,
)


@dataclass(frozen=True, kw_only=True)
class _Entry:
    peer: str
    description: str
    kind: str
    version: str | None
    outcome: str
    seconds: float | None = None
    spread: float | None = None
    iterations: int | None = None
    gap: float | None = None
    max_violation: float | None = None
    tolerance: float | None = None
    peak_growth_bytes: int | None = None
    samples: list[float] = field(default_factory=list)
    iteration_samples: list[float] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class _File:
    created: str
    title: str
    note: str
    units: int
    periods: int
    data_sha256: str
    optimum: float | None
    verified_by: str
    threads: int
    rounds: int
    results: list[_Entry]
    config: dict[str, Any]
    environment: Environment


def old_benchmarks(results_dir: str | Path) -> list[Record]:
    records = []
    for folder, files in walk(results_dir):
        for name in (name for name in files if name.endswith(".peers.json")):
            path = os.path.join(folder, name)
            try:
                stored = typed(_File, read_versioned(path), path)
                records += [_record(name, stored, entry) for entry in stored.results]
            except DamagedRecord as error:
                skip(error)
    return records


def _record(name: str, stored: _File, entry: _Entry) -> Record:
    method = {"method": entry.peer} if entry.peer in BUILT_IN else {}
    config = stored.config | {"solver": method | {"name": entry.peer, "tolerance": entry.tolerance}}
    solver_info = SolverInfo(
        description=entry.description, family=entry.kind, version=entry.version
    )
    info = BenchmarkInfo(
        heat=name,
        key="",
        problem="",
        title=stored.title,
        note=stored.note,
        units=stored.units,
        periods=stored.periods,
        data_sha256=stored.data_sha256,
        entrants=[each.peer for each in stored.results],
        rounds=stored.rounds,
        threads=stored.threads,
        set=None,
        members=[],
        iteration_samples=entry.iteration_samples,
    )
    is_cut = entry.outcome == "over the time limit"
    if not entry.samples:
        is_skipped = entry.outcome.startswith("skipped: ")
        return Failure(
            schema=1,
            id=f"{name} {entry.peer}",
            created=stored.created,
            problem=stored.title.partition(":")[0],
            solver=entry.peer,
            solver_info=solver_info,
            eps_x=None,
            status=SKIPPED if is_skipped else TIME_LIMIT if is_cut else FAILED,
            message=entry.outcome.removeprefix("skipped: "),
            config=config,
            environment=stored.environment,
            contest=info,
            run_dir="",
        )
    return Run(
        schema=1,
        id=f"{name} {entry.peer}",
        created=stored.created,
        problem=stored.title.partition(":")[0],
        solver=entry.peer,
        solver_info=solver_info,
        eps_x=stored.config.get("eps_x", 0.0),
        status=TIME_LIMIT if is_cut else "returned",
        verified=entry.outcome == "verified",
        message=entry.outcome,
        config=config,
        environment=stored.environment,
        contest=info,
        run_dir="",
        units=stored.units,
        periods=stored.periods,
        n=stored.units * stored.periods,
        data_sha256=stored.data_sha256,
        case_id="",
        verified_by=stored.verified_by,
        optimum=stored.optimum,
        lower_bound=None,
        cost=None,
        gap=entry.gap,
        max_violation=entry.max_violation,
        violations={},
        x_sha256="",
        iterations=entry.iterations or 0,
        calls=0,
        seconds=entry.seconds or statistics.median(entry.samples),
        samples=entry.samples,
        spread=entry.spread,
        peak_growth_bytes=entry.peak_growth_bytes,
        machine="local",
        threads=stored.threads,
        threads_allowed=stored.threads,
        concurrent=False,
    )
