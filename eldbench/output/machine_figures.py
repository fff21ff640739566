"""The figures that set machines side by side."""

from collections import defaultdict

import pandas as pd

from eldbench.analysis import roofline
from eldbench.analysis.comparison import Comparison, first, ratios, verdict
from eldbench.analysis.frames import rows_of
from eldbench.output import plots
from eldbench.store import published
from eldbench.store.history import Row
from eldbench.store.machine_file import MachineFile

_MAX_MACHINES = 20
_MAX_DOTS = 100
_TICKS = (0.01, 0.1, 0.2, 0.33, 0.5, 0.67, 1, 1.5, 2, 3, 5, 10, 100)
_PEERS_SHOWN = ("ralgb5", "floor", "blas", "octave")


@plots.styled
def ratio_chart(comparison: Comparison) -> str:
    """Each machine's overall ratio with its interval, over the ratios of its cases."""
    shown, names = comparison.overall()[:_MAX_MACHINES], comparison.columns
    dots = defaultdict(list)
    for case in comparison.cases:
        for setup, interval in ratios(case).items():
            dots[setup, first(case).setup].append(interval.ratio)
    axes = plots.new_axes("time ratio; to the right is slower", "", 1.3 + 0.55 * len(shown))
    for k, (setup, base, _, found) in enumerate(shown):
        cases = dots[setup, base][:_MAX_DOTS]
        axes.plot(cases, [k + 0.2] * len(cases), ".", color="0.5", label=None if k else "cases")
        bar = [[min(found.error, 0.95 * found.ratio)], [found.error]]
        axes.errorbar(
            found.ratio, k, xerr=bar, fmt="oC0", capsize=4, label=None if k else "overall"
        )
    axes.axvline(1, color="k", linewidth=1)
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    low, high = min(low, 0.6), max(high, 1.6)
    plots.log_x(axes, [tick for tick in _TICKS if low <= tick <= high])
    axes.set_xlim(low, high)
    labels = [
        f"{plots.label(names[setup])}: {verdict(found)}\nagainst{plots.label(names[base])}"
        for setup, base, _, found in shown
    ]
    axes.set_yticks(range(len(shown)), labels)
    axes.set_ylim(len(shown) - 0.4, -0.6)
    return plots.finished(axes).svg()


def iteration_times(
    runs: pd.DataFrame, machines: list[MachineFile], history: list[Row], benchmarks: pd.DataFrame
) -> str:
    curves: plots.Curves = defaultdict(dict)
    for run in rows_of(runs):
        if run["iterations"]:
            label = f"{run['solver']}, runs on {run['environment.host']}"
            curves[label][run["n"]] = 1e6 * run["seconds"] / run["iterations"]
    for name, machine in roofline.named(machines).items():
        for n, balance in roofline.as_solved(machine).items():
            curves[f"ralgb5, probed on {name}"][n] = 1e6 * balance.measured.median
    for row in history:  # oldest first, so the newest commit stays
        if row["benchmark"].endswith(".time_per_iteration") and row["value"]:
            curves[f"ralgb5, asv on {row['host']}"][int(row["params"])] = 1e6 * row["value"]
    for run in rows_of(benchmarks):
        if run["solver"] in _PEERS_SHOWN and run["seconds_per_iteration"] and not run["set"]:
            label = f"{run['solver']}, peers on {run['host']}"
            curves[label][run["n"]] = 1e6 * run["seconds_per_iteration"]
    for (_, eps_x), paper in published.rows().items():
        for column, cpu in published.CPUS.items():
            if eps_x == 1e-6:
                curves[f"paper, {cpu}"][paper["n"]] = 1e6 * paper[column] / paper["iterations"]
    return plots.log_log(curves, "n, variables", "microseconds per iteration").svg()
