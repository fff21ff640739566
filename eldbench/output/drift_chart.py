"""Each workload's cost along the branch, with the machine's drift taken out."""

import math

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from eldbench.analysis.levels import Level, levels
from eldbench.analysis.regressions import INSTRUCTIONS, TIME, kind, workload
from eldbench.output import plots
from eldbench.store.judgements import Judgement

_COLUMNS = 4
_MOST_COMMITS = 200
_COLOURS = {TIME: "#1f66b3", INSTRUCTIONS: "#d9730d"}


@plots.styled
def drift_chart(judgements: list[Judgement], order: list[str]) -> str | None:
    """SVG text, with a panel for each workload. `order` is the branch, oldest first."""
    series = (c.series for j in judgements for c in j.changes if kind(c.series) in _COLOURS)
    found = {name: drawn for name in dict.fromkeys(series) if (drawn := levels(judgements, name))}
    commits = [c for c in order if any(c in drawn for drawn in found.values())][-_MOST_COMMITS:]
    workloads = list(dict.fromkeys(map(workload, found)))
    if not commits:
        return None
    rows = math.ceil(len(workloads) / _COLUMNS)
    figure = Figure(figsize=(11, 2.5 * rows + 0.3), layout="constrained")
    handles = {}
    for k, title in enumerate(workloads):
        axes = figure.add_subplot(rows, _COLUMNS, k + 1)
        for measure, colour in _COLOURS.items():
            drawn = found.get(f"{measure}({title})", {})
            points = [(x, drawn[commit]) for x, commit in enumerate(commits) if commit in drawn]
            if points:
                xs, ys = zip(*points, strict=True)
                style = {"color": colour, "marker": "o", "markersize": 3, "linewidth": 1.2}
                (handles[measure],) = axes.plot(*_with_gaps(points), **style)  # type: ignore[arg-type]
                lows, highs = [y.low for y in ys], [y.high for y in ys]
                axes.vlines(xs, lows, highs, color=colour, alpha=0.3, linewidth=3)
        _dress(axes, title, commits)
    figure.legend(handles.values(), handles, loc="outside upper right", ncols=2, frameon=False)
    return plots.svg(axes)


def _with_gaps(points: list[tuple[int, Level]]) -> tuple[list[int], list[float]]:
    """A line across commits that were never compared would claim that nothing changed."""
    xs, ys = [], []
    for x, level in points:
        values = [level.value] if level.is_linked else [math.nan, level.value]
        xs += [x] * len(values)
        ys += values
    return xs, ys


def _dress(axes: Axes, title: str, commits: list[str]) -> None:
    axes.set_title(title, loc="left", fontsize=10)
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, 0.96), max(high, 1.04))  # or noise would fill a quiet panel
    axes.set_xlim(-0.5, len(commits) - 0.5)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{round(100 * (y - 1), 1) + 0:+g}%"))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ticks = range(len(commits) - 1, -1, -math.ceil(len(commits) / 6))
    axes.set_xticks(ticks, [commits[x][:8] for x in ticks], rotation=45, ha="right")
    axes.tick_params(labelsize=8)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
