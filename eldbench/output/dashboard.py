"""The dashboard's own pages, from stored results alone. They open from disk, with no network."""

import importlib.resources
import shutil
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import msgspec

from eldbench.output import page, verdicts
from eldbench.output.series_lines import CALLS, ITERATIONS, all_series, stretches, table_rows
from eldbench.store import published
from eldbench.store.computer import Computer
from eldbench.store.files import write_text
from eldbench.store.machine_file import MachineFile, all_machines
from eldbench.store.reading import SkippedFile
from eldbench.store.series import DISPATCH, WHEEL
from eldbench.store.timeline import Timeline

_PAGES = ("index", "history", "compare", "machines", "commit")
_STATIC = Path(__file__).with_name("templates") / "dashboard" / "static"
_HEADLINE = "n40 ralgb5 1e-06"  # the paper's largest solve
_SECONDS = "solves.Seconds.time_solve({})"


class Cell(NamedTuple):
    """A figure of the paper's table."""

    value: float | None
    commit: str
    is_current: bool  # whether the newest commit still has the code that was measured


def write(pages: Path, history: Path) -> list[str]:
    """Write the site from a folder such as results/asv and its parent, and name what is damaged."""
    timeline = Timeline(history)
    with warnings.catch_warnings(record=True, action="always", category=SkippedFile) as skipped:
        machines = all_machines(history.parent)
    damaged = [*timeline.damaged, *(str(each.message) for each in skipped)]
    computers = {m.environment.computer.key: m.environment.computer for m in machines}
    computers |= timeline.computers
    names, series, branch = _names(computers), all_series(timeline), timeline.branch
    night = timeline.nights[-1] if timeline.nights else None
    measured = (line[0].measured_at for each in series.values() for _, line in each.lines)
    headline = (form.format(_HEADLINE) for form in (ITERATIONS, CALLS, "time({})"))
    commits = zip(branch.commits, branch.states[WHEEL], strict=False)
    data = {
        "branch": {
            "commits": [msgspec.to_builtins(each) | {"state": state} for each, state in commits],
            "start": min(measured, default=0),
            "reference": timeline.reference,
            "headline": _HEADLINE,
            "cpu_names": [*names.items()],
        },
        "now": {
            "open": night.open if night else [],
            "series": [series[name] for name in headline if name in series],
        },
        "series": [*series.values()],
        "nights": [{"machine": n.machine, "changes": n.changes + n.steps} for n in timeline.nights],
    }
    for name, content in data.items():  # as scripts, since a page on disk may not fetch
        text = msgspec.json.encode(content).decode()
        write_text(pages / "data" / f"{name}.js", f"const {name.upper()} = {text};\n")
    shutil.copytree(_STATIC, pages / "static", dirs_exist_ok=True)
    plotly = importlib.resources.files("plotly") / "package_data" / "plotly.min.js"
    (pages / "static" / plotly.name).write_bytes(plotly.read_bytes())

    values = {
        "damaged": damaged,
        "exists": lambda link: (pages / link).exists(),
        "commits": branch.commits,
        "has_series": bool(series),
        "night": night,
        "conclusions": night and verdicts.conclusions(night, branch.excuse),
        "has_regression": night and verdicts.has_regression(night, branch.excuse),
        "published": published,
        "rows": table_rows(),
        "iterations": _column(timeline, ITERATIONS, [*computers]),
        "calls": _column(timeline, CALLS, [*computers]),
        "times": {machine: _times(timeline, machine, machines) for machine in names},
        "cpu_names": names,
        "computers": computers,
        "environments": {m.environment.computer.key: m.environment for m in machines},
    }
    for name in _PAGES:
        write_text(
            pages / f"{name}.html", page.render(f"dashboard/{name}.html", page=name, **values)
        )
    return damaged


def _names(computers: dict[str, Computer]) -> dict[str, str]:
    """Give each machine its CPU's name, and only as much more as tells it from the others."""
    names = Counter(text for each in computers.values() for text in {each.name, each.description})
    found = {}
    for machine, each in computers.items():
        texts = (each.name, each.description) if each.microarchitecture else ()
        found[machine] = next((t for t in texts if names[t] == 1), f"{each.name}, {machine}")
    return dict(sorted(found.items(), key=lambda item: item[1]))


def _column(timeline: Timeline, form: str, machines: list[str]) -> dict[str, Cell]:
    """Give the latest value of each of the table's rows, on any of these machines."""
    column, hashes = {}, timeline.branch.hashes
    for case in table_rows():
        lines = (timeline.points(form.format(case), machine) for machine in machines)
        if found := [stretch for line in lines for stretch in stretches(line, timeline)]:
            latest = max(found, key=lambda stretch: stretch.measured_at)
            is_current = latest.last == len(hashes) - 1
            column[case] = Cell(latest.value, hashes[latest.measured_at], is_current)
    return column


def _times(timeline: Timeline, machine: str, files: list[MachineFile]) -> dict[str, Cell]:
    """Give a machine file's seconds, which are steadier, unless the history's code is newer."""
    column, branch = _column(timeline, _SECONDS, [machine]), timeline.branch
    runs = [run for file in files for run in file.rows if run.environment.computer.key == machine]
    for run in (run for run in runs if run.verified and run.eps_x):
        case, commit = f"{run.problem} {run.solver} {run.eps_x:.0e}", run.environment.commit or ""
        stored = column[case].commit if case in column else ""
        is_current = bool(branch.tip) and commit in branch.alike(branch.tip, DISPATCH)
        if is_current or branch.position.get(commit, -1) >= branch.position.get(stored, -1):
            column[case] = Cell(run.seconds, commit, is_current)
    return column
