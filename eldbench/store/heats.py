"""A heat is one problem of a contest. It is read from its records, or from an old .peers.json."""

import os
import statistics
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eldbench.store.reading import DamagedRecord, read_versioned, skip, typed, walk
from eldbench.store.record import SKIPPED, TIME_LIMIT, Environment, Record, Run, Seat, digest

VERIFIED, NOT_VERIFIED, TOO_SLOW = "verified", "NOT VERIFIED", "over the time limit"
_SCHEMA_1_SUFFIX = ".peers.json"


@dataclass(frozen=True, kw_only=True)
class Entry:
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


@dataclass(frozen=True, kw_only=True)
class Heat:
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
    results: list[Entry]
    config: dict[str, Any]
    environment: Environment
    set: str | None = None
    problem: str = ""
    members: list[str] = field(default_factory=list)

    @property
    def entrants(self) -> tuple[str, ...]:
        return tuple(entry.peer for entry in self.results)


def whole_heats(records: list[Record]) -> list[list[Record]]:
    """The records of each heat that has them all, in the entrants' order."""
    heats: dict[str, dict[str, Record]] = defaultdict(dict)
    entrants: dict[str, list[str]] = {}
    for record in records:
        if record.contest:
            heats[record.contest.heat][record.solver] = record
            entrants[record.contest.heat] = record.contest.entrants
    return [
        [found[name] for name in entrants[heat]]
        for heat, found in heats.items()
        if found.keys() == set(entrants[heat])
    ]


def heat_of(records: list[Record]) -> Heat:
    runs = [record for record in records if isinstance(record, Run)]
    first = min(runs, key=lambda run: run.optimum is None) if runs else records[0]
    seat = first.contest
    assert seat is not None
    optimum, verified_by = None, None
    if isinstance(first, Run):
        optimum = first.lower_bound if first.optimum is None else first.optimum
        verified_by = first.verified_by
    shared = ("title", "note", "units", "periods", "data_sha256", "threads", "rounds")
    return Heat(
        **{name: getattr(seat, name) for name in (*shared, "set", "problem", "members")},
        schema=first.schema,
        created=first.created,
        n=seat.n or (seat.units or 0) * (seat.periods or 0),
        optimum=optimum,
        verified_by=verified_by,
        results=[_entry(record, record.contest or seat) for record in records],
        config=first.config,
        environment=first.environment,
    )


def _entry(record: Record, seat: Seat) -> Entry:
    info, steps = record.solver_info, seat.iteration_samples
    figures: dict[str, Any] = {}
    if isinstance(record, Run):
        kept = ["spread", "samples", "threads", "peak_growth_bytes"]
        kept += [] if info.family == "floor" else ["seconds", "iterations", "gap", "max_violation"]
        figures = {name: getattr(record, name) for name in kept}
        if not record.counts_its_work:
            figures["iterations"] = None
        figures["seconds_per_iteration"] = statistics.median(steps) if steps else None
        if info.family == "qp":
            figures["tolerance"] = record.config["solver"].get("tolerance")
    return Entry(
        peer=record.solver,
        description=info.description,
        kind=info.family,
        version=info.version,
        outcome=_outcome(record),
        iteration_samples=steps,
        run_dir=record.run_dir,
        **figures,
    )


def _outcome(record: Record) -> str:
    if not isinstance(record, Run) and record.status != TIME_LIMIT:
        return f"skipped: {record.message}" if record.status == SKIPPED else record.message
    if record.solver_info.family == "floor":
        return "-"
    if record.status == TIME_LIMIT:
        return TOO_SLOW
    return VERIFIED if record.verified else NOT_VERIFIED


def newest_heats(records: list[Record], results_dir: Path) -> list[Heat]:
    """The newest for each machine, set, problem and field of solvers, smallest problem first."""
    heats = [*map(heat_of, whole_heats(records)), *_schema_1_heats(results_dir)]
    newest = {
        digest([h.environment.host, h.set, h.problem, h.data_sha256, sorted(h.entrants)]): h
        for h in sorted(heats, key=lambda heat: heat.created)
    }
    return sorted(newest.values(), key=lambda heat: (heat.n, heat.title))


def _schema_1_heats(results_dir: Path) -> list[Heat]:
    heats = []
    for folder, files in walk(results_dir):
        for path in (os.path.join(folder, f) for f in files if f.endswith(_SCHEMA_1_SUFFIX)):
            try:
                heats.append(typed(Heat, read_versioned(path), path))
            except DamagedRecord as error:
                skip(error)
    return heats
