"""Solvers side by side, on one problem or on a set."""

from typing import Any

from eldbench.analysis.benchmarks import (
    State,
    benchmark_rows,
    by_benchmark,
    chosen_settings,
    size_of,
)
from eldbench.analysis.frames import Row
from eldbench.analysis.standings import Standings
from eldbench.config import exits
from eldbench.config.schema import Config
from eldbench.config.sets import load_set
from eldbench.output import benchmark_figures, benchmark_tables, terminal
from eldbench.output.contents import Contents
from eldbench.output.summary import understood
from eldbench.output.tables import present
from eldbench.store.files import write_text
from eldbench.store.reading import all_records, old_benchmarks
from eldbench.store.record import PROBLEM_FAULT, TIME_LIMIT, Record
from eldbench.studies import experiments
from eldbench.tasks import study_for

_PLOT = "peers.svg"


def run(config: Config) -> int:
    name = config.peers.set
    problems, usual = load_set(name) if name else ([config.problem], None)
    with study_for(config, resumes=bool(name)) as study:
        found = experiments.benchmark(study, config, problems, usual, strict=not name)
        for count, records in enumerate(found, start=1):
            terminal.understood(understood(records))
            if name:
                terminal.note(f"{count} of {len(problems)}: {_progress(records[0])}")

    stored = Contents([*all_records(config.results), *old_benchmarks(config.results)])
    write_text(config.results / "peers.md", benchmark_tables.markdown(stored.benchmarks))
    contents = Contents(study.records)
    rows = benchmark_rows(contents.frame)
    groups = by_benchmark(rows)
    if name:
        standings = Standings(rows)
        data: Any = {"set": name, "standings": standings.by_seconds()}
        data |= {"calls": standings.by_calls()} if standings.counted else {}
        data |= {"problems": [_as_json(group, contents) for group in groups]}
        tables, plot = benchmark_tables.of_set(standings), benchmark_figures.of_set(standings)
    else:
        data = _as_json(groups[0], contents)
        tables = [benchmark_tables.of_problem(groups[0])]
        plot = benchmark_figures.convergence(groups[0])
    present(config.format, data, tables)
    (config.results / _PLOT).unlink(missing_ok=True)
    if plot:
        write_text(config.results / _PLOT, plot.svg())
    terminal.note(f"Stored in {config.results}: runs/, {f'{_PLOT}, ' * bool(plot)}peers.md.")
    decisive = [row for group in groups for row in group if _decides_the_status(row)]
    return max((contents.record(row).exit_status for row in decisive), default=exits.OK)


def _progress(record: Record) -> str:
    assert record.contest
    origin = " (stored earlier)" * record.reused
    refusal = "" if record.contest.data_sha256 else f" is refused: {record.message}"
    return record.contest.title + origin + refusal


def _decides_the_status(row: Row) -> bool:
    """A peer may fall short. Our own solvers and the problems may not."""
    is_ours = row["method"] and row["status"] != TIME_LIMIT
    return bool(is_ours or row["state"] == State.REFUSED or row["status"] == PROBLEM_FAULT)


def _as_json(group: list[Row], contents: Contents) -> Row:
    """One problem's results, under the keys that format=json has always had."""
    first = min(group, key=lambda row: (row["verified_by"] is None, row["optimum"] is None))
    record = contents.record(first).to_dict()
    of_the_problem = ("title", "note", "units", "periods", "data_sha256", "threads", "rounds")
    return {
        "schema": record["schema"],
        "created": record["created"],
        **{key: record["contest"][key] for key in of_the_problem},
        "n": size_of(first),
        "optimum": first["lower_bound"] if first["optimum"] is None else first["optimum"],
        "verified_by": first["verified_by"],
        "results": list(map(_result_as_json, group)),
        "config": record["config"],
        "environment": record["environment"],
        **{key: record["contest"][key] for key in ("set", "problem", "members", "max_calls")},
        "refusal": first["message"] if first["state"] == State.REFUSED else None,
    }


def _result_as_json(row: Row) -> Row:
    figures = ("description", "version", "seconds", "spread", "iterations", "seconds_per_iteration")
    more = ("gap", "max_violation", "threads", "peak_growth_bytes", "iteration_samples", "run_dir")
    return {
        "peer": row["solver"],
        "kind": row["family"],
        "outcome": benchmark_tables.reason(row),
        **{key: row[key] for key in (*figures, *more)},
        **{key: row[key] for key in ("setup_seconds", "calls", "convergence", "disagreement")},
        "samples": row["samples"] or [],
        "tolerance": row["settings"].get("tolerance") if row["family"] == "qp" else None,
        "settings": chosen_settings(row),
    }
