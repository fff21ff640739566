"""The stored history as the dashboard draws it: for each series, a line for each computer."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from eldbench.analysis.regressions import margins
from eldbench.store import published
from eldbench.store.series import is_pinned, is_timed
from eldbench.store.timeline import Point, Timeline

ITERATIONS, CALLS = "solves.Tracked.track_iterations({})", "solves.Tracked.track_calls({})"


class Stretch(NamedTuple):
    """Commits in a row, by their positions, that share one measurement."""

    first: int
    last: int
    measured_at: int
    value: float | None  # None if the series failed
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Series:
    name: str
    is_pinned: bool
    margins: tuple[float, float] | None
    lines: list[tuple[str, list[Stretch]]]  # by machine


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
        drawn = [(machine, [*stretches(line, timeline)]) for machine, line in lines.items()]
        found[name] = Series(name, is_pinned(name), margins(name), [d for d in drawn if d[1]])
    return {name: series for name, series in found.items() if series.lines}


def stretches(points: list[Point | None], timeline: Timeline) -> Iterator[Stretch]:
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
