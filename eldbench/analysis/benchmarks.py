"""The rows of a frame that benchmarks made, with how each solver fared on each problem."""

import enum
import statistics
from collections import defaultdict
from typing import Any

import pandas as pd

from eld.solving import SOLVERS
from eldbench.analysis.frames import Row, rows_of
from eldbench.store.record import (
    INTERRUPTED,
    NO_OPTIMUM,
    PROBLEM_FAULT,
    SKIPPED,
    TIME_LIMIT,
    digest,
)
from eldbench.store.sample import median_by_pace

# The stored names, in the words of the tables.
_COLUMNS = {
    "contest.heat": "benchmark",  # one measurement of the solvers on one problem
    "contest.entrants": "solvers",
    "contest.problem": "problem_id",
    **{f"contest.{name}": name for name in ("title", "set", "members", "rounds", "max_calls")},
    "contest.convergence": "convergence",
    "contest.iteration_samples": "iteration_samples",
    **{f"solver_info.{name}": name for name in ("description", "family", "version")},
    "environment.host": "host",
    "config.peers.time_limit": "time_limit",
    "config.peers.max_gap": "max_gap",
}
# Beside the solvers' settings, these keys make one benchmark another.
_CONDITIONS = ("eps_x", "start", "max_calls", "machine.name", "peers.time_limit", "peers.max_gap")


class State(enum.StrEnum):
    VERIFIED = "verified"
    NOT_VERIFIED = "NOT VERIFIED"
    TOO_SLOW = "over the time limit"
    BEST_FOUND = "the best found"  # this and the next, where no optimum is known
    SHORT = "short of the best found"
    YARDSTICK = "-"  # it solves nothing
    SKIPPED = "skipped"  # this and the next two have their reason in the message
    FAILED = "FAILED"
    REFUSED = "refused"  # no solver got the problem


SOLVED = (State.VERIFIED, State.BEST_FOUND)
WITH_A_REASON = (State.SKIPPED, State.FAILED, State.REFUSED)


def benchmark_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """Those of whole benchmarks, oldest first, and in each the solvers in the order given."""
    ours = frame[frame["contest.heat"].notna()].sort_values("created").rename(columns=_COLUMNS)
    rows = []
    for group in by_benchmark(ours):
        by_name = {row["solver"]: row for row in group if row["status"] != INTERRUPTED}
        if by_name.keys() == set(solvers := group[0]["solvers"]):
            rows += _against_the_best([_with_result(by_name[name]) for name in solvers])
    return pd.DataFrame(rows) if rows else ours.iloc[:0].assign(state=None)


def by_benchmark(rows: pd.DataFrame) -> list[list[Row]]:
    groups = defaultdict(list)
    for row in rows_of(rows):
        groups[row["benchmark"]].append(row)
    return list(groups.values())


def _with_result(row: Row) -> Row:
    """Where the clock cut the solves, the seconds and the iterations are those of one round."""
    seconds, iterations, setup = row["seconds"], row["iterations"], None
    if seconds is not None:
        paces, samples = row["iteration_samples"], row["samples"]
        if len(paces) == len(samples):
            counts = [round(time / pace) for time, pace in zip(samples, paces, strict=True)]
            if len(set(counts)) > 1:
                middle = median_by_pace(paces)
                seconds, iterations = samples[middle], counts[middle]
        timed = [sample for sample in row["timings"] if "setup_seconds" in sample]
        if timed:
            setup = seconds * statistics.median(s["setup_seconds"] / s["seconds"] for s in timed)
    row["state"] = _state(row)
    row["seconds"], row["setup_seconds"] = seconds, setup
    row["iterations"] = (
        iterations if row["method"] or iterations else None
    )  # a function need not count
    row["seconds_per_iteration"] = seconds / iterations if iterations else None
    if row["family"] == "floor":
        row["seconds"] = row["iterations"] = row["gap"] = row["max_violation"] = None
    return row


def _state(row: Row) -> State:
    if not row["contest.data_sha256"]:
        return State.REFUSED
    if row["status"] == SKIPPED:
        return State.SKIPPED
    if row["status"] == PROBLEM_FAULT or (row["seconds"] is None and row["status"] != TIME_LIMIT):
        return State.FAILED
    if row["family"] == "floor":
        return State.YARDSTICK
    if row["status"] == TIME_LIMIT:
        return State.TOO_SLOW
    return State.VERIFIED if row["verified"] else State.NOT_VERIFIED


def _against_the_best(group: list[Row]) -> list[Row]:
    """Without an optimum, the gap is to the best value that any solver found within the bounds."""
    found = [
        row
        for row in group
        if row["verified_by"] == NO_OPTIMUM and row["cost"] is not None and not row["max_violation"]
    ]
    best = min((row["cost"] for row in found), default=0.0)
    for row in (row for row in found if row["state"] == State.NOT_VERIFIED):
        row["gap"] = (row["cost"] - best) / (abs(best) + 1)
        row["state"] = State.BEST_FOUND if row["gap"] <= row["max_gap"] else State.SHORT
    return group


def chosen_settings(row: Row) -> dict[str, Any]:
    """Those that the benchmark picked among the solver's `choices`."""
    settings = row["settings"]
    return {key: settings.get(key) for key in settings.get("_about_", {}).get("choices", {})}


def changed_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """Those that differ from the defaults of one of our methods. None for any other solver."""
    usual = vars(SOLVERS[settings["method"]]()) if settings.get("method") in SOLVERS else {}
    return {key: settings[key] for key in usual if settings.get(key, usual[key]) != usual[key]}


def conditions(group: list[Row]) -> dict[tuple[str, str], Any]:
    """All but the problem that sets a benchmark up, by the solver that it is of and its key."""
    first = group[0]
    found = {("", key): first.get(f"config.{key}") for key in _CONDITIONS}
    found["", "threads"], found["", "computer"] = first["contest.threads"], first["computer"]
    found["", "host"] = first["host"]
    for row in group:
        picked = {*chosen_settings(row), *(["tolerance"] if row["family"] == "qp" else [])}
        for key in row["settings"].keys() - picked - {"_about_"}:
            found[row["solver"], f"solver.{key}"] = row["settings"][key]
    return found


def newest(rows: pd.DataFrame) -> pd.DataFrame:
    """Only the last measurement of each benchmark, the smallest problem first."""

    def identity(group: list[Row]) -> str:
        problem = [group[0][key] for key in ("set", "title", "contest.data_sha256")]
        return digest([problem, sorted(conditions(group).items())])

    groups = sorted(by_benchmark(rows), key=lambda group: group[0]["created"])
    last = {identity(group): group[0] for group in groups}
    order = sorted(last.values(), key=lambda row: (size_of(row), row["title"]))
    return in_order(rows, [row["benchmark"] for row in order])


def size_of(row: Row) -> int:
    return int(row["contest.n"] or (row["contest.units"] or 0) * (row["contest.periods"] or 0))


def in_order(rows: pd.DataFrame, benchmarks: list[str]) -> pd.DataFrame:
    """The rows of these benchmarks."""
    place = rows["benchmark"].map({benchmark: k for k, benchmark in enumerate(benchmarks)})
    return rows.loc[place.dropna().sort_values(kind="stable").index]
