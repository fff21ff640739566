"""The stored history as the dashboard draws it: for each series, a line for each computer."""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from eldbench.analysis.regressions import margins
from eldbench.store import published
from eldbench.store.machine_file import MachineFile
from eldbench.store.series import DISPATCH, is_pinned, is_timed
from eldbench.store.timeline import Point, Timeline

ITERATIONS, CALLS = "solves.Tracked.track_iterations({})", "solves.Tracked.track_calls({})"
_SECONDS = "solves.Seconds.time_solve({})"


class Stretch(NamedTuple):
    """Commits in a row, by their positions, that share one measurement."""

    first: int
    last: int
    measured_at: int
    value: float | None  # None if the series failed
    low: float | None
    high: float | None


class Series(NamedTuple):
    name: str
    is_pinned: bool
    margins: tuple[float, float] | None
    lines: list[tuple[str, list[Stretch]]]  # by machine


class Cell(NamedTuple):
    value: float | None
    commit: str
    is_current: bool  # whether the newest commit still has the code that was measured


def table_rows() -> dict[str, published.Row]:
    """Give the paper's rows by the names of our cases, such as "n10 ralgb5 1e-06"."""
    return {f"{name} ralgb5 {eps_x:.0e}": row for (name, eps_x), row in published.rows().items()}


def all_series(timeline: Timeline) -> dict[str, Series]:
    """Leave out what gets no verdict, and asv's raw times, which wander with the machine."""
    points = {
        name: {machine: timeline.points(name, machine) for machine in machines}
        for name, machines in timeline.values.items()
        if margins(name) and not is_timed(name)
    }
    for name, machines in timeline.paired.items():
        points[name] = {machine: timeline.ratios(name, machine) for machine in machines}
    reference = timeline.branch.position.get(timeline.reference or "")
    for case, row in table_rows().items():
        counts = _on_any(points.get(ITERATIONS.format(case), {}).values())
        ratios = points.get(f"time(iteration {row['n']:.0f})")
        if counts and ratios and reference is not None and (base := counts[reference]):
            growth = [count and count / base for count in counts]
            points[f"time({case})"] = {m: [*map(_scaled, ratios[m], growth)] for m in ratios}
    found = {}
    for name, lines in points.items():
        drawn = [(machine, [*_stretches(line, timeline)]) for machine, line in lines.items()]
        found[name] = Series(name, is_pinned(name), margins(name), [d for d in drawn if d[1]])
    return {name: series for name, series in found.items() if series.lines}


def latest(timeline: Timeline, form: str, machines: Iterable[str]) -> dict[str, Cell]:
    """Give a column of the paper's table: each row's latest value on any of these machines."""
    column, hashes = {}, timeline.branch.hashes
    for case in table_rows():
        lines = (timeline.points(form.format(case), machine) for machine in machines)
        if found := [stretch for line in lines for stretch in _stretches(line, timeline)]:
            last = max(found, key=lambda stretch: stretch.measured_at)
            column[case] = Cell(last.value, hashes[last.measured_at], last.last == len(hashes) - 1)
    return column


def seconds(timeline: Timeline, machine: str, files: list[MachineFile]) -> dict[str, Cell]:
    """Give a machine file's seconds on all cores, unless the history has some of newer code."""
    column, branch = latest(timeline, _SECONDS, [machine]), timeline.branch
    rows = (run for file in files for run in sorted(file.rows, key=lambda run: run.threads))
    runs = (run for run in rows if run.verified and run.eps_x)
    for run in (run for run in runs if run.environment.computer.key == machine):
        case, commit = f"{run.problem} {run.solver} {run.eps_x:.0e}", run.environment.commit or ""
        stored = column[case].commit if case in column else ""
        is_current = bool(branch.tip) and commit in branch.alike(branch.tip, DISPATCH)
        if is_current or branch.position.get(commit, -1) >= branch.position.get(stored, -1):
            column[case] = Cell(run.seconds, commit, is_current)
    return column


def _stretches(points: list[Point | None], timeline: Timeline) -> Iterator[Stretch]:
    for point, group in itertools.groupby(enumerate(points), key=lambda each: each[1]):
        if point:
            places = [place for place, _ in group]
            yield Stretch(places[0], places[-1], timeline.branch.position[point[0]], *point[1:])


def _on_any(lines: Iterable[list[Point | None]]) -> list[float | None]:
    """Give each commit's value of a pinned series, from whichever computer has it."""
    return [next((p.value for p in points if p), None) for points in zip(*lines, strict=True)]


def _scaled(point: Point | None, factor: float | None) -> Point | None:
    if not (point and factor):
        return None
    return Point(point.measured_at, *(each and each * factor for each in point[1:]))
