"""Records and asv history in one shape: a timed answer to one case, on one set-up."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from eldbench.analysis.intervals import Timings
from eldbench.analysis.undisturbed import Undisturbed
from eldbench.store import published
from eldbench.store.history import Row
from eldbench.store.record import ID_DIGITS, Run

RUNS = "runs"


class Setup(NamedTuple):
    """Timings are pooled only where all of this is equal."""

    host: str
    cpu: str
    profile: str
    isa: str
    threads: int
    timed_by: str  # "runs", "concurrent runs", "contests" or "asv"


@dataclass(frozen=True)
class Measurement:
    setup: Setup
    case_id: str
    label: str
    start: int
    paper: published.Row | None
    source_id: str
    answer: str
    iterations: int
    timings: Timings
    noisy: bool


def from_runs(runs: Iterable[Run]) -> Iterator[Measurement]:
    """Verified runs only: the time of a wrong answer means nothing."""
    for run in runs:
        if not (run.verified and run.ran_to_its_end):
            continue
        here = run.environment
        timed_by = "contests" if run.contest else "concurrent runs" if run.concurrent else RUNS
        label = f"{run.problem} {run.solver} {run.eps_x:.0e}"
        paper = published.row_for(run.config["problem"].get("kind"), run.problem, run.eps_x)
        yield Measurement(
            Setup(here.host, here.cpu, run.machine, here.isa, run.threads_allowed, timed_by),
            run.case_id,
            label + (f" start {run.start}" if run.start else ""),
            run.start,
            paper if run.solver == "ralgb5" else None,
            run.code_id,
            run.x_sha256[:ID_DIGITS],
            run.iterations,
            Timings(run.samples, run.processes, run.sampled_over, Undisturbed.of_run(run)),
            bool(run.noise),
        )


def from_history(rows: Iterable[Row]) -> Iterator[Measurement]:
    solves: dict[tuple[str, ...], dict[str, Any]] = defaultdict(dict)
    for row in rows:
        if row["benchmark"].startswith("solves.") and row["value"] is not None:
            case, _, part = row["params"].partition(", ")
            series = part or row["benchmark"].rpartition(".")[2]
            solves[row["host"], row["cpu"], row["environment"], row["commit"], case][series] = row

    for (host, cpu, _, _, case), series in solves.items():
        if not series.keys() >= {
            "time_solve",
            "track_iterations",
            "case",
            "source",
            "answer",
            "threads",
        }:
            continue
        ids = {k: f"{int(series[k]['value']):0{ID_DIGITS}x}" for k in ("case", "source", "answer")}
        problem, solver, eps_x = case.split()
        yield Measurement(
            Setup(host, cpu, "local", "host", int(series["threads"]["value"]), "asv"),
            ids["case"],
            case,
            0,
            published.rows().get((problem, float(eps_x))) if solver == "ralgb5" else None,
            ids["source"],
            ids["answer"],
            int(series["track_iterations"]["value"]),
            Timings(series["time_solve"]["samples"]),
            noisy=False,
        )
