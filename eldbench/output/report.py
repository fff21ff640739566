"""The HTML report: one self-contained page. It measures nothing."""

from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime

import pandas as pd

from eld.model import Array
from eldbench.analysis import claims
from eldbench.analysis.benchmarks import SOLVED
from eldbench.analysis.comparison import Comparison
from eldbench.analysis.convergence import ACCURACIES
from eldbench.analysis.frames import Row
from eldbench.analysis.standings import all_standings
from eldbench.output import (
    benchmark_figures,
    benchmark_tables,
    comparison_tables,
    machine_figures,
    machine_tables,
    page,
    paper_table,
    run_figures,
    summary,
)
from eldbench.output.contents import Contents
from eldbench.output.page import Folded, Note, Picture
from eldbench.output.run_section import run_section
from eldbench.store import published
from eldbench.store.machine_file import MachineFile
from eldbench.store.reading import DamagedRecord, skip
from eldbench.store.record import Run
from eldbench.store.run_folder import stored_table

_MAX_OWN_RUNS = 3
_MAX_CURVES = 16  # problems of a set
_MAX_FINDINGS = 5  # of one kind
_COMPUTERS = "Computers side by side"

Parts = list[object]  # each has a macro in templates/parts.html
_Traces = dict[str, list[tuple[Run, float, Array]]]  # each start's run, optimum and trace


@dataclass(frozen=True)
class ClaimsTable:
    claims: list[claims.Claim]


def render(contents: Contents) -> str:
    frame, chosen, machines = contents.frame, contents.chosen, contents.machines
    starts, benchmarks = contents.rows(contents.table), contents.benchmarks
    rows = paper_table.first_starts(starts)
    outputs = paper_table.outputs(starts) if contents.table else {}
    checked = checked_claims(contents)
    usual = frame[frame["finished"] & (frame["config.start"] == 0) & frame["contest.heat"].isna()]
    comparison = Comparison(usual, contents.history)
    findings = (
        [f"{chosen.problem}, solved by {chosen.solver}: {summary.one_line(chosen)}"]
        if chosen
        else []
    )
    findings += comparison_tables.verdicts(comparison)[:_MAX_FINDINGS]
    findings += _findings_of_the_table(rows, checked)
    computers = machine_sections(comparison, machines)
    absent = {
        "task=report starts=20 adds the spread of the counts.": outputs.keys() == {"table"},
        "task=machine adds where this computer's time goes.": not machines,
        "task=peers adds other solvers.": benchmarks.empty,
    }
    sections: dict[str, Parts] = {
        "The chosen run": run_section(chosen) if chosen else [],
        # One computer alone has nothing to add to the table that follows.
        **({_COMPUTERS: computers.pop(_COMPUTERS)} if comparison.overall() else {}),
        "The table": [outputs["table"][1]] if outputs else [],
        "The spread of the counts": [outputs["spread"][1]] if "spread" in outputs else [],
        "The paper's claims": _claims(checked),
        "Convergence": _convergence(_tightest_traces(contents)),
        "Runs": [] if chosen else _latest_runs(contents, rows),
        "Time per iteration": _iteration_times(contents, rows[rows["finished"]]),
        **computers,
        "Peers": _peers(benchmarks),
    }
    shown = [chosen] if chosen else contents.table or contents.records[-1:]
    commits = (
        f"commit {(here.commit or 'unknown')[:8]}" + " with local changes" * bool(here.dirty)
        for here in (record.environment for record in shown)
    )
    return page.render(
        "report.html",
        title="Shor's r-algorithm on economic load dispatch",
        date=f"{datetime.now(UTC):%Y-%m-%d}",
        commits=list(dict.fromkeys(commits)),
        caveat=published.STAND_IN if outputs else None,
        findings=findings + _findings_of_benchmarks(benchmarks),
        hints=[hint for hint, applies in absent.items() if applies],
        sections={heading: parts for heading, parts in sections.items() if parts},
    )


def _findings_of_the_table(rows: pd.DataFrame, checked: list[claims.Claim]) -> list[str]:
    lines = [f"The table: {rows['verified'].sum()} of {len(rows)} rows are verified."] * bool(
        len(rows)
    )
    if tally := Counter(claim.verdict for claim in checked):
        lines.append(f"The paper's claims: {', '.join(f'{v} ({n})' for v, n in tally.items())}.")
    return lines


def _findings_of_benchmarks(rows: pd.DataFrame) -> list[str]:
    lines = []
    for standings in (each for each in all_standings(rows) if each.solvers):
        if standings.counted:
            first = standings.by_calls()[0]
            lead = f"leads by calls, with {first['reached'][f'{ACCURACIES[-1]:.0e}']}"
        else:
            first = standings.by_seconds()[0]
            lead = f"leads by time, with {first['verified']}"
        lines.append(
            f"On the set {standings.name}, {first['solver']} {lead} of {first['problems']} solved."
        )
    for group, table in benchmark_tables.of_problems(rows)[:_MAX_FINDINGS]:
        if solved := [(row["seconds"], row["solver"]) for row in group if row["state"] in SOLVED]:
            seconds, solver = min(solved)
            lines.append(f"On {table.title}, {solver} is the fastest to solve it: {seconds:.3g} s.")
    return lines


def _tightest_traces(contents: Contents) -> _Traces:
    """For each of the table's problems, those at its least eps_x."""
    rows = contents.rows(contents.table)
    rows = rows[rows["finished"] & rows["method"].isin(["ralgb5", "tuned"])]
    rows = rows[rows["eps_x"] == rows.groupby("problem")["eps_x"].transform("min")]
    traces: _Traces = {}
    for run in contents.runs(rows.sort_values("n", kind="stable")):
        if run.optimum is None or not run.has_files:
            continue
        try:
            if len(trace := stored_table(run, "trace.csv")) > 1:
                traces.setdefault(run.problem, []).append((run, run.optimum, trace))
        except DamagedRecord as error:
            skip(error)
    return traces


def checked_claims(contents: Contents) -> list[claims.Claim]:
    """None, unless the table is by the paper's method."""
    runs, retuned = (contents.rows(each) for each in (contents.table, contents.retuned))
    runs, retuned = runs[runs["finished"]], retuned[retuned["finished"]]
    if set(runs["method"]) != {"ralgb5"}:
        return []
    gains = {
        problem: [claims.gain_per_n(optimum, run.n, trace) for run, optimum, trace in starts]
        for problem, starts in _tightest_traces(contents).items()
    }
    return claims.check_claims(runs, retuned, gains)


def _claims(checked: list[claims.Claim]) -> Parts:
    method = (
        "Brackets hold the 95% interval of the mean over starts. A verdict on counts needs "
        f"{claims.ENOUGH_STARTS} starts, which task=report starts=20 measures, and an interval "
        "that is wholly inside or outside the band."
    )
    return [ClaimsTable(checked), Note(method), Note(published.STAND_IN)] if checked else []


def _convergence(traces: _Traces) -> Parts:
    curves = {
        f"{problem} (n = {run.n})": (trace[:, 1], claims.relative_errors(optimum, trace))
        for problem, ((run, optimum, trace), *_) in traces.items()
    }
    if not curves:
        return []
    svg = run_figures.convergence(curves, "relative error of the best value").svg()
    return [Picture(svg, f"Convergence against calls on {', '.join(traces)}: stand-in data.")]


def _latest_runs(contents: Contents, table: pd.DataFrame) -> Parts:
    """The newest run on each of the user's files or functions, or else the table's first row."""
    frame = contents.frame
    is_own = frame["config.problem.kind"].isin(["files", "in_memory"])
    own = frame[(is_own | frame["config.problem.kind"].isna()) & frame["contest.heat"].isna()]
    own = own[own["finished"]].drop_duplicates("data_sha256", keep="last").iloc[::-1]
    for rows, most in ((own, _MAX_OWN_RUNS), (table[table["finished"]], 1)):
        if runs := [run for run in contents.runs(rows) if run.has_files][:most]:
            parts = [part for run in runs for part in run_section(run)]
            return [*parts, Note("task=report record=PATH shows any stored run like this.")]
    return []


def _iteration_times(contents: Contents, rows: pd.DataFrame) -> Parts:
    if rows.empty:
        return []
    machines, history = contents.machines, contents.history
    svg = machine_figures.iteration_times(rows, machines, history, contents.benchmarks)
    return [Picture(svg, "Time per iteration against n. The paper's times are for its own data.")]


def machine_sections(comparison: Comparison, machines: list[MachineFile]) -> dict[str, Parts]:
    """The computers' times, their parts and their limits, by heading. Some may be empty."""
    times: Parts = [Note(line, is_caveat=True) for line in machine_tables.warnings(machines)]
    parts: Parts = [*machine_tables.tables(machines)]
    if comparison.cases:
        times.append(comparison_tables.by_computer(comparison))
        if comparison.overall():
            caption = "Each computer's time as a ratio to another's, with its interval."
            times.append(Picture(machine_figures.ratio_chart(comparison), caption))
        times.append(comparison_tables.whole_solves(comparison))
    if svg := machine_figures.parts_chart(machines):
        parts.insert(0, Picture(svg, "The measured parts of an iteration."))
    for name, svg in machine_figures.rooflines(machines).items():
        parts.append(Picture(svg, f"{name}: an iteration against its limits."))
    return {_COMPUTERS: times, "Where the time goes": parts}


def _peers(rows: pd.DataFrame) -> Parts:
    parts: Parts = []
    for standings, tables in benchmark_tables.of_sets(rows):
        parts += tables
        if standings.solvers:
            caption = f"The performance profile on the set {standings.name}. Higher is better."
            parts.append(Picture(benchmark_figures.performance_profile(standings).svg(), caption))
        if standings.solvers and standings.counted:
            caption = f"The data and performance profiles of calls on the set {standings.name}."
            parts.append(Picture(benchmark_figures.call_profiles(standings).svg(), caption))
        if len(standings.problems) <= _MAX_CURVES:
            plots = [plot for group in standings.problems for plot in _error_plot(group)]
            parts.append(Folded("Each problem's errors", plots))
    if figure := benchmark_figures.fleet_times(rows):
        caption = "Time against N on n40 and synthetic copies of it. Only verified runs are shown."
        parts.append(Picture(figure.svg(), caption))
    for group, table in benchmark_tables.of_problems(rows):
        parts += [table, *_error_plot(group)]
    return parts


def _error_plot(group: list[Row]) -> list[Picture]:
    figure = benchmark_figures.convergence(group)
    caption = f"{group[0]['title']}. The error of each solver that has a trace. Lower is better."
    return [Picture(figure.svg(), caption)] if figure else []
