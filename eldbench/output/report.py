"""The HTML report: one self-contained page, made from stored results."""

from datetime import UTC, datetime
from html import escape
from pathlib import Path

from eld.model import Array
from eldbench.analysis import claims
from eldbench.analysis.call_profiles import CallStandings
from eldbench.analysis.comparison import Comparison
from eldbench.analysis.measurements import from_history, from_runs
from eldbench.analysis.profiles import all_standings
from eldbench.output import (
    benchmark_figures,
    benchmark_tables,
    comparison_tables,
    findings,
    machine_figures,
    paper_table,
    roofline_figures,
    roofline_tables,
    run_figures,
)
from eldbench.output.page import bullets, contents, figure, note, page
from eldbench.output.run_section import run_section
from eldbench.store import published
from eldbench.store.history import Row, all_history
from eldbench.store.instances import Instance, newest_instances
from eldbench.store.machine_file import MachineFile
from eldbench.store.reading import DamagedRecord, finished_runs, skip
from eldbench.store.record import Record, Run
from eldbench.store.run_folder import stored_table

_MAX_OWN_RUNS = 3
_MAX_CURVES = 16  # problems of a set


def render(
    table: list[Record],
    groups: claims.Groups,
    retuned: claims.Groups,
    chosen: Run | None,
    records: list[Record],
    machines: list[MachineFile],
    results_dir: Path,
) -> str:
    """`groups` and `retuned` have the rows' starts, and `records` all that is stored."""
    history, instances = all_history(results_dir), newest_instances(records, results_dir)
    rows, runs = finished_runs(table), finished_runs(records)
    spreads = [group for group in groups.values() if len(group) > 1]
    is_papers = groups and all(group[0].method == "ralgb5" for group in groups.values())
    judged = judged_claims(groups, retuned) if is_papers else []
    usual = from_runs(run for run in runs if run.start == 0 and not run.contest)
    comparison = Comparison([*usual, *from_history(history)])
    found = findings.of_runs(chosen, table, judged) + findings.of_machines(comparison)
    found += findings.of_benchmarks(instances)
    absent = {
        "task=report starts=20 adds the spread of the counts.": table and not spreads,
        "task=machine adds what limits this computer's iteration.": not machines,
        "task=peers adds other solvers.": not instances,
    }
    hints = " ".join(hint for hint, applies in absent.items() if applies)
    sections = {
        "The chosen run": run_section(chosen) if chosen else [],
        "The table": [paper_table.table(table).html()] if table else [],
        "The spread of the counts": [paper_table.spread_table(spreads).html()] if spreads else [],
        "The paper's claims": _claims(judged),
        "Convergence": _convergence(_tightest_traces(groups)),
        "Runs": [] if chosen else _latest_runs(rows, runs),
        "Time per iteration": _iteration_times(rows, machines, history, instances),
        "Machines": _machines(comparison),
        "The machines' limits": _limits(machines),
        "Peers": _peers(instances),
    }
    here = (chosen or table[0]).environment
    commit = (here.commit or "unknown")[:8] + (" with local changes" if here.dirty else "")
    opening = note(
        "eldbench's reproduction of Stetsyuk and Fesiuk's experiment. Made on "
        f"{datetime.now(UTC):%Y-%m-%d}, from runs of commit {commit}.",
        "opening",
    )
    caveat = note(published.STAND_IN, "caveat") if table else ""
    opening += caveat + "<h2>Findings</h2>" + bullets(found, "findings")
    opening += (note(hints) if hints else "") + contents(sections)
    return page("Shor's r-algorithm on economic load dispatch", opening, sections)


_Traces = dict[str, list[tuple[Run, float, Array]]]  # each start's run, optimum and trace


def _tightest_traces(groups: claims.Groups) -> _Traces:
    tightest = {problem: groups[problem, eps_x] for problem, eps_x in sorted(groups, reverse=True)}
    traces: _Traces = {}
    for problem, group in sorted(tightest.items(), key=lambda item: item[1][0].n):
        for run in group:
            if run.method not in ("ralgb5", "tuned") or run.optimum is None or not run.run_dir:
                continue
            try:
                if len(trace := stored_table(run, "trace.csv")) > 1:
                    traces.setdefault(problem, []).append((run, run.optimum, trace))
            except DamagedRecord as error:
                skip(error)
    return traces


def judged_claims(groups: claims.Groups, retuned: claims.Groups) -> list[claims.Claim]:
    gains = {
        problem: [claims.gain_per_n(optimum, run.n, trace) for run, optimum, trace in starts]
        for problem, starts in _tightest_traces(groups).items()
    }
    return claims.judge_claims(groups, retuned, gains)


def _claims(judged: list[claims.Claim]) -> list[str]:
    if not judged:
        return []
    rows = "".join(
        "<tr>"
        + "".join(f"<td>{escape(text)}</td>" for text in (c.statement, c.test, c.measured))
        + f'<td class="verdict {c.verdict.replace(" ", "-")}">{c.verdict}</td></tr>'
        for c in judged
    )
    header = "".join(f"<th>{name}</th>" for name in ("claim", "test", "measured", "verdict"))
    method = (
        "Brackets hold the 95% interval of the mean over starts. A verdict on counts needs "
        f"{claims.ENOUGH_STARTS} starts, which task=report starts=20 measures, and an interval "
        "that is wholly inside or outside the band."
    )
    grid = f'<div class="scroll"><table id="claims"><tr>{header}</tr>{rows}</table></div>'
    return [grid, note(method), note(published.STAND_IN)]


def _convergence(traces: _Traces) -> list[str]:
    curves = {
        f"{problem} (n = {run.n})": (trace[:, 1], claims.relative_errors(optimum, trace))
        for problem, ((run, optimum, trace), *_) in traces.items()
    }
    if not curves:
        return []
    svg = run_figures.convergence(curves, "relative error of the best value")
    return [figure(svg, f"Convergence against calls on {', '.join(traces)}: stand-in data.")]


def _latest_runs(rows: list[Run], runs: list[Run]) -> list[str]:
    """The newest run on each of the user's files or functions, or else the table's first row."""
    rows, runs = ([run for run in each if run.run_dir] for each in (rows, runs))
    if not runs:
        return []  # machine files hold no dispatches or traces
    own = {
        r.data_sha256: r
        for r in runs
        if r.config["problem"].get("kind", "files") == "files" and not r.contest
    }
    shown = sorted(own.values(), key=lambda run: run.created, reverse=True)[:_MAX_OWN_RUNS]
    parts = [part for run in shown or rows[:1] for part in run_section(run)]
    return [*parts, note("task=report record=PATH shows any stored run like this.")]


def _iteration_times(
    rows: list[Run], machines: list[MachineFile], history: list[Row], instances: list[Instance]
) -> list[str]:
    if not rows:
        return []
    caption = "Time per iteration against n. The paper's times are for its own data."
    return [figure(machine_figures.iteration_times(rows, machines, history, instances), caption)]


def _machines(comparison: Comparison) -> list[str]:
    if not comparison.cases:
        return []
    parts = [table.html() for table in comparison_tables.tables(comparison)]
    if comparison.overall():
        caption = "Each machine's time as a ratio to another's, with its interval."
        parts.insert(0, figure(machine_figures.ratio_chart(comparison), caption))
    return parts


def _limits(machines: list[MachineFile]) -> list[str]:
    if not machines:
        return []
    parts = [note(line, "caveat") for line in roofline_tables.warnings(machines)]
    parts += [table.html() for table in roofline_tables.tables(machines)]
    for name, svg in roofline_figures.limit_charts(machines).items():
        caption = f"{name}: an iteration against its limits. The higher limit binds."
        parts.append(figure(svg, caption))
    return parts


def _peers(instances: list[Instance]) -> list[str]:
    parts = []
    for standings in all_standings(instances):
        parts += [table.html() for table in benchmark_tables.of_set(standings)]
        caption = f"The performance profile on the set {standings.name}. Higher is better."
        if standings.times:
            parts.append(figure(benchmark_figures.performance_profile(standings), caption))
        if (counted := CallStandings(standings)).solvers:
            caption = f"The data and performance profiles of calls on the set {standings.name}."
            parts.append(figure(benchmark_figures.call_profiles(counted), caption))
        if len(standings.instances) <= _MAX_CURVES:
            curves = "".join(map(_error_plot, standings.instances))
            parts.append(f"<details><summary>Each problem's errors</summary>{curves}</details>")
    if svg := benchmark_figures.fleet_times(instances):
        caption = "Time against N on n40 and synthetic copies of it. Only verified runs are shown."
        parts.append(figure(svg, caption))
    for instance in instances:
        if not instance.set:
            parts += [benchmark_tables.of_instance(instance).html(), _error_plot(instance)]
    return parts


def _error_plot(instance: Instance) -> str:
    svg = benchmark_figures.convergence(instance)
    caption = f"{instance.title}. The error of each solver that has a trace. Lower is better."
    return figure(svg, caption) if svg else ""
