"""The paper's table for any number of computers, from the frame of records."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from eldbench.analysis import intervals
from eldbench.analysis.frames import TABLE_TASKS, Row, rows_of
from eldbench.analysis.intervals import Interval, Timings, Verdict
from eldbench.analysis.noise import spread
from eldbench.analysis.undisturbed import Undisturbed
from eldbench.store import published
from eldbench.store.computer import Computer
from eldbench.store.machine_file import MachineFile
from eldbench.store.record import ID_DIGITS
from ralg.threads import threads_that_pay

ONE_THREAD, ALL_CORES = "one thread", "all cores"

_RUNS = "runs"
_ASV_HASHES = {"case": "case_id", "source": "code_id", "answer": "x_sha256"}
_ASV_SERIES = {"time_solve", "track_iterations", "threads", *_ASV_HASHES}


class Setup(NamedTuple):
    """A column of the table. Timings are pooled only where all of this is equal."""

    host: str
    computer: Computer
    profile: str
    threads: int  # that were allowed
    timed_by: str = _RUNS  # or "concurrent runs", "contests" or "asv"


class Case:
    """A row of the table: one case, on one thread or on all cores, in each set-up that ran it."""

    def __init__(self, cores: str, runs: dict[Setup, list[Row]]) -> None:
        self.cores, self.runs = cores, runs
        self.base, *others = runs
        self.first = first = runs[self.base][-1]
        self.label = f"{first['problem']} {first['solver']} {first['eps_x']:.0e}"
        self.label += f" start {first['start']}" if first["start"] else ""
        kind = first["config.problem.kind"] if first["solver"] == "ralgb5" else None
        self.paper = published.row_for(kind, first["problem"], first["eps_x"])
        self.times = times = {setup: _pooled(own) for setup, own in runs.items()}
        self.ratios = {each: intervals.unpaired(times[self.base], times[each]) for each in others}

    def same_bits(self, *setups: Setup) -> bool:
        runs = (run for setup in setups or self.runs for run in self.runs[setup])
        return len({run["x_sha256"][:ID_DIGITS] for run in runs}) == 1

    def is_noisy(self, setup: Setup) -> bool:
        return any(run["noise"] for run in self.runs[setup])

    def papers_pace(self, cpu: str) -> float | None:
        return self.paper[cpu] / self.paper["iterations"] if self.paper else None


class Overall(NamedTuple):
    setup: Setup
    base: Setup
    cores: str
    cases: int
    interval: Interval


class Comparison:
    """Verified runs side by side, and asv's history. Both come oldest first."""

    def __init__(self, frame: pd.DataFrame, history: Sequence[Row] = ()) -> None:
        runs = frame[frame["finished"] & frame["verified"].astype(bool)]
        self.unverified = len(frame) - len(runs)
        found: dict[str, dict[Setup, list[Row]]] = defaultdict(lambda: defaultdict(list))
        placed = [*_from_frame(runs), *_from_history(history)]
        for setup, run in placed:
            found[run["case_id"]][setup].append(run)
        self.columns = _named([setup for setup, _ in placed])
        self.cases = [
            case
            for runs_of in found.values()
            for case in _cases({each: runs_of[each] for each in self.columns if each in runs_of})
        ]
        self.cases.sort(
            key=lambda c: (c.first["start"], c.cores != ONE_THREAD, not c.ratios, not c.paper)
        )

    def overall(self) -> list[Overall]:
        """For each set-up, a ratio on one thread, which is its verdict, and one on all cores."""
        shared = defaultdict(list)
        for case in self.cases:
            for setup, interval in case.ratios.items():
                shared[setup, case.base, case.cores].append(interval)
        order = list(self.columns).index
        keys = sorted(shared, key=lambda k: (order(k[1]), order(k[0]), k[2] != ONE_THREAD))
        return [Overall(*key, len(shared[key]), intervals.overall(shared[key])) for key in keys]

    def rows(self) -> list[Row]:
        """Those of compare.csv: one for each case and set-up. Ratios are to the case's first."""
        overall = {each[:3]: each.interval for each in self.overall()}
        return [
            self._row(case, setup, overall.get((setup, case.base, case.cores)))
            for case in self.cases
            for setup in case.runs
        ]

    def _row(self, case: Case, setup: Setup, overall: Interval | None) -> Row:
        run, times, ratio = case.runs[setup][-1], case.times[setup], case.ratios.get(setup)
        return {
            "case": case.label,
            "case_id": run["case_id"],
            "column": self.columns[setup],
            "host": setup.host,
            "cpu": setup.computer.cpu,
            "profile": setup.profile,
            "isa": setup.computer.isa,
            "threads": setup.threads,
            "timed_by": setup.timed_by,
            "source_id": run["code_id"],
            "iterations": run["iterations"],
            "seconds": times.median,
            "spread": spread(times.samples),
            "repeats": len(times.samples),
            "noisy": case.is_noisy(setup),
            "seconds_per_iteration": times.median / run["iterations"]
            if run["iterations"]
            else None,
            "ratio_to": self.columns[case.base],
            "ratio": ratio.ratio if ratio else 1.0,
            "ratio_error": ratio and ratio.error,
            "same_bits": case.same_bits(case.base, setup),
            **{f"paper_{cpu}_per_iteration": case.papers_pace(cpu) for cpu in published.CPUS},
            "verdict": ratio and verdict(ratio),
            "overall_ratio": overall.ratio if overall else 1.0,
            "overall_error": overall and overall.error,
            "overall_verdict": overall and verdict(overall),
            "undisturbed_seconds": times.undisturbed and times.undisturbed.seconds,
            "judged_by": ratio and intervals.statistic(case.times[case.base], times),
            "computer": setup.computer.description,
            "cores": case.cores,
        }


def verdict(interval: Interval) -> str:
    found = interval.verdict()
    return "cannot tell" if found is Verdict.UNCLEAR else found.value


def named(machines: list[MachineFile]) -> dict[str, MachineFile]:
    """Each computer's last file, named and ordered as the table's columns are."""
    files = {
        Setup(*machine.owner, max(point.threads for point in machine.points)): machine
        for machine in {machine.owner: machine for machine in machines}.values()
    }
    return {name: files[setup] for setup, name in _named(list(files)).items()}


def _named(setups: list[Setup]) -> dict[Setup, str]:
    """Order the set-ups, and name each by its CPU and as much more as tells it from the others."""
    names = {}
    for each in sorted(setups, key=_order):
        words = [each.computer.name, *{each.profile} - {"local"}, *{each.timed_by} - {_RUNS}]
        names[each] = " ".join(words)
    for detail in ("on {0.host}", "{0.threads}-thread", "{0.computer.key}", "{0.computer.cpu}"):
        variants = Counter(name for name, _ in {(n, detail.format(s)) for s, n in names.items()})
        names = {s: f"{n} {detail.format(s)}" if variants[n] > 1 else n for s, n in names.items()}
    return names


def _order(setup: Setup) -> tuple[object, ...]:
    return setup.timed_by != _RUNS, setup.profile != "local", -setup.threads, setup.host


def _from_frame(frame: pd.DataFrame) -> Iterator[tuple[Setup, Row]]:
    # A machine's rows on one thread share a column with its rows on all cores.
    of_machine, allowed = frame["config.task"] == "machine", frame["threads_allowed"]
    owners = [frame[column] for column in ("environment.host", "computer", "machine")]
    most = allowed.groupby([of_machine, *owners]).transform("max")
    for run, threads in zip(rows_of(frame), most.where(of_machine, allowed), strict=True):
        timed_by = "concurrent runs" if run["concurrent"] else _RUNS
        timed_by = "contests" if run["contest.heat"] else timed_by
        owner = run["environment.host"], Computer(**run["identity"]), run["machine"]
        yield Setup(*owner, int(threads), timed_by), run


def _cases(runs: dict[Setup, list[Row]]) -> list[Case]:
    """One case on one thread, and on all cores if any set-up used several."""
    alone, together = {}, {}
    for setup, own in runs.items():
        # A table's row is not pooled with a casual solve, nor one code with another.
        own = [run for run in own if run["config.task"] in TABLE_TASKS] or own
        own = [run for run in own if run["code_id"] == own[-1]["code_id"]]
        most = max(run["threads"] for run in own)
        together[setup] = [run for run in own if run["threads"] == most]
        if single := [run for run in own if run["threads"] == 1]:
            alone[setup] = single
    cases = [Case(ONE_THREAD, alone)] if alone else []
    return cases if together == alone else [*cases, Case(ALL_CORES, together)]


def _pooled(runs: list[Row]) -> Timings:
    def joined(column: str) -> list[float]:
        return [value for run in runs for value in run[column] or ()]

    crowding = min((run["crowding"] for run in runs if run["crowding"]), default=None)
    return Timings(
        samples=joined("samples"),
        processes=int(sum(run["processes"] for run in runs)),
        span=sum(run["sampled_over"] for run in runs),
        undisturbed=crowding and Undisturbed(joined("best_ticks"), joined("top_clocks"), crowding),
    )


def _from_history(history: Sequence[Row]) -> Iterator[tuple[Setup, Row]]:
    """asv's timed solves, with the columns of the frame that a comparison reads."""
    solves: dict[tuple[str, ...], dict[str, Any]] = defaultdict(dict)
    for row in history:
        if row["benchmark"].startswith("solves.") and row["value"] is not None:
            case, _, part = row["params"].partition(", ")
            series = part or row["benchmark"].rpartition(".")[2]
            solves[row["host"], row["cpu"], row["environment"], row["commit"], case][series] = row
    for (host, cpu, _, _, case), found in solves.items():
        if not found.keys() >= _ASV_SERIES:
            continue
        value = {name: int(found[name]["value"]) for name in _ASV_SERIES}
        problem, solver, eps_x = case.split()
        run: Row = defaultdict(lambda: None, problem=problem, solver=solver, eps_x=float(eps_x))
        run |= {column: f"{value[name]:0{ID_DIGITS}x}" for name, column in _ASV_HASHES.items()}
        run |= {"config.problem.kind": "bundled", "iterations": value["track_iterations"]}
        run.update(start=0, processes=1, sampled_over=0, samples=found["time_solve"]["samples"])
        # asv stores the threads that were allowed, and not those that were used.
        paper = published.rows().get((problem, run["eps_x"])) if solver != "dual" else None
        run["threads"] = threads_that_pay(int(paper["n"]) if paper else 1, value["threads"])
        computer = Computer(cpu=cpu, microarchitecture="", isa="host", cores=0)
        yield Setup(host, computer, "local", value["threads"], "asv"), run
