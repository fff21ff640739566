"""Records and asv history in one shape: a timed answer to one case, on one set-up."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from eldbench.store import published
from eldbench.store.history import Row
from eldbench.store.record import Record, ran_to_its_end

ID_DIGITS = 12  # asv stores numbers only; 48 bits of a hash fit in a float


class Setup(NamedTuple):
    """Timings are pooled only where all of this is equal."""

    host: str
    cpu: str
    profile: str
    isa: str
    threads: int
    timed_by: str  # "runs", "concurrent runs" or "asv"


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
    samples: list[float]
    noisy: bool


def from_records(records: Iterable[Record]) -> Iterator[Measurement]:
    """Verified runs only: the time of a wrong answer means nothing."""
    for record in records:
        if not (record["verified"] and ran_to_its_end(record)):
            continue
        here, config = record["environment"], record["config"]
        timed_by = "concurrent runs" if record["concurrent"] else "runs"
        label = f"{record['problem']} {record['solver']} {record['eps_x']:.0e}"
        yield Measurement(
            Setup(
                here["host"],
                here["cpu"],
                record["machine"],
                here["isa"],
                record["threads_allowed"],
                timed_by,
            ),
            record["case_id"],
            label + (f" start {config['start']}" if config["start"] else ""),
            config["start"],
            published.row_for(record) if record["solver"] == "ralgb5" else None,
            here["source_id"],
            record["x_sha256"][:ID_DIGITS],
            record["iterations"],
            record["samples"],
            bool(record.get("noise")),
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
            series["time_solve"]["samples"],
            noisy=False,
        )
