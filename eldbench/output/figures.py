"""The report's plots, each returned as SVG text."""

import io
from collections import defaultdict
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from eld.model import Array
from eldbench.analysis.claims import relative_errors
from eldbench.store import published
from eldbench.store.history import Row
from eldbench.store.record import Record

_STYLE: Any = {"font.size": 10, "text.parse_math": False, "svg.hashsalt": "eldbench"}
_MAX_NAMED_UNITS = 12

Curves = dict[str, dict[float, float]]  # label -> x -> y


def _axes(x_label: str, y_label: str) -> Axes:
    axes = Figure(figsize=(8.5, 4), layout="constrained").add_subplot()
    axes.set_xlabel(x_label)
    axes.set_ylabel(y_label)
    axes.grid(alpha=0.25)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _log_y(axes: Axes) -> None:
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_locator(NullLocator())


def _svg(axes: Axes, legend: bool = True) -> str:
    if legend:
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    figure, text = axes.get_figure(root=True), io.StringIO()
    assert figure is not None
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()


@mpl.rc_context(_STYLE)
def convergence(traces: dict[str, tuple[Record, Array]]) -> str:
    axes = _axes("oracle calls", "relative error of the best value")
    for name, (record, trace) in traces.items():
        errors = np.maximum(relative_errors(record, trace), 1e-16)
        axes.plot(trace[:, 1], errors, label=f"{name} (n = {record['n']})")
    _log_y(axes)
    return _svg(axes)


@mpl.rc_context(_STYLE)
def stacked_dispatch(header: list[str], table: Array, demand: Array) -> str:
    axes = _axes("period", "output, MW")
    periods, outputs = table[:, 0], table[:, 1:]
    named = outputs.shape[1] <= _MAX_NAMED_UNITS
    palette, floor = mpl.colormaps["tab20"], np.zeros(len(periods))
    for k, name in enumerate(header[1:]):
        label = f"unit {name}" if named else None
        axes.bar(periods, outputs[:, k], 1.0, floor, color=palette(k % 20), label=label)
        floor = floor + outputs[:, k]
    axes.step(periods, demand, "k", where="mid", label="demand")
    return _svg(axes)


@mpl.rc_context(_STYLE)
def _log_log(curves: Curves, x_label: str, y_label: str) -> str:
    axes = _axes(x_label, y_label)
    for label, points in curves.items():
        x, y = zip(*sorted(points.items()), strict=True)
        axes.plot(x, y, "s--" if label.startswith("paper") else "o-", label=label)
    axes.set_xscale("log")
    ticks: list[float] = []
    for size in sorted({x for points in curves.values() for x in points}):
        if not ticks or size > 1.4 * ticks[-1]:  # closer labels would overlap
            ticks.append(size)
    axes.set_xticks(ticks, [f"{tick:,.0f}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    _log_y(axes)
    return _svg(axes)


def iteration_times(records: list[Record], history: list[Row], contests: list[Record]) -> str:
    curves: Curves = defaultdict(dict)
    for record in records:
        if record["iterations"]:
            label = f"ralgb5, runs on {record['environment']['host']}"
            curves[label][record["n"]] = 1e6 * record["seconds"] / record["iterations"]
    for row in history:  # oldest first, so the newest commit stays
        if row["benchmark"].endswith("per_iteration") and row["value"]:
            curves[f"ralgb5, asv on {row['host']}"][int(row["params"])] = 1e6 * row["value"]
    for contest in contests:
        for result in contest["results"]:
            if (
                result["peer"] in ("ralgb5", "floor", "intvalpy", "octave")
                and result["seconds_per_iteration"]
            ):
                label = f"{result['peer']}, peers on {contest['environment']['host']}"
                curves[label][contest["n"]] = 1e6 * result["seconds_per_iteration"]
    for (_, eps_x), paper in published.rows().items():
        for column, cpu in published.CPUS.items():
            if eps_x == 1e-6:
                curves[f"paper, {cpu}"][paper["n"]] = 1e6 * paper[column] / paper["iterations"]
    return _log_log(curves, "n, variables", "microseconds per iteration")


def fleet_times(contests: list[Record]) -> str | None:
    """Seconds against N for n40 and its scaled copies, on the machine that measured last."""

    def is_plain_fleet(contest: Record) -> bool:
        problem = contest["config"]["problem"]
        in_family = problem["name"] == "n40" or problem.get("linear_share") == 0
        return bool(in_family and contest["periods"] == 24)

    fleets = sorted(filter(is_plain_fleet, contests), key=lambda contest: contest["created"])
    curves: Curves = defaultdict(dict)
    for contest in fleets:
        if contest["environment"]["host"] == fleets[-1]["environment"]["host"]:
            for result in contest["results"]:
                if result["outcome"] == "verified" and result["peer"] != "ralgb5_serial":
                    curves[result["peer"]][contest["units"]] = result["seconds"]
    return (
        _log_log(curves, "N, units (24 periods)", "seconds to a verified answer")
        if curves
        else None
    )
