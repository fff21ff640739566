"""The figures that set computers side by side, and those of each one's iteration."""

from collections import defaultdict

import pandas as pd

from eldbench.analysis.comparison import Comparison, named, verdict
from eldbench.analysis.frames import Row, rows_of
from eldbench.analysis.iteration import Iteration, iterations, on_all_cores, on_one_thread
from eldbench.config.wording import counted
from eldbench.output import plots
from eldbench.store import published
from eldbench.store.machine_file import MachineFile

_MAX_MACHINES = 20
_RATIO_TICKS = (0.01, 0.1, 0.2, 0.33, 0.5, 0.67, 1, 1.5, 2, 3, 5, 10, 100)
_TIME_TICKS = [step * 10.0**power for power in range(-4, 4) for step in (1, 2, 5)]
_PEERS_SHOWN = ("ralgb5", "floor", "blas", "octave")


@plots.styled
def ratio_chart(comparison: Comparison) -> str:
    """Each computer's overall ratios, with their intervals."""
    shown, names = comparison.overall()[:_MAX_MACHINES], comparison.columns
    axes = plots.new_axes("time ratio; to the right is slower", "", 1.3 + 0.6 * len(shown))
    for k, found in enumerate(each.interval for each in shown):
        bar = [[min(found.error, 0.95 * found.ratio)], [found.error]]
        axes.errorbar(found.ratio, k, xerr=bar, fmt="oC0", capsize=4)
    axes.axvline(1, color="k", linewidth=1)
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    low, high = min(low, 0.6), max(high, 1.6)
    plots.log_x(axes, [tick for tick in _RATIO_TICKS if low <= tick <= high])
    axes.set_xlim(low, high)
    labels = [
        f"{plots.label(names[setup])}\nagainst{plots.label(names[base])}\n{cores}: {verdict(found)}"
        for setup, base, cores, _, found in shown
    ]
    axes.set_yticks(range(len(shown)), labels)
    axes.set_ylim(len(shown) - 0.4, -0.6)
    return plots.finished(axes).svg()


@plots.styled
def parts_chart(machines: list[MachineFile]) -> str | None:
    """A bar for each computer and size, on one thread and on all cores. None without parts."""
    bars = {
        f"{plots.label(name)}, n = {each.n}, {counted(each.threads, 'thread')}": each.parts
        for name, machine in named(machines).items()
        for each in (*on_one_thread(machine).values(), *on_all_cores(machine).values())
        if each.parts and each.n in {row.n for row in machine.rows}
    }
    if not bars:
        return None
    axes = plots.new_axes("percent of an iteration", "", 1.3 + 0.35 * len(bars))
    shares = pd.DataFrame(bars).apply(lambda seconds: 100 * seconds / seconds.sum())
    for part, share in shares.iterrows():
        axes.barh(list(bars), share, left=shares.cumsum().loc[part] - share, label=part)
    axes.invert_yaxis()
    return plots.finished(axes).svg()


def rooflines(machines: list[MachineFile]) -> dict[str, str]:
    """For each computer, an iteration against its limits. All have the same scale."""
    files = named(machines)
    values = [v for m in files.values() for each in iterations(m) for v in _per_entry(each)]
    return {name: _roofline(m, min(values) / 1.3, max(values) * 1.3) for name, m in files.items()}


def _per_entry(iteration: Iteration) -> list[float]:
    return [1e9 * s / iteration.n**2 for s in (iteration.seconds, *iteration.limits().values())]


@plots.styled
def _roofline(machine: MachineFile, low: float, high: float) -> str:
    axes = plots.new_axes("n, variables", "nanoseconds for each entry of B")
    together = [each for each in on_all_cores(machine).values() if each.threads > 1]
    teams = ("one thread", "C0", [*on_one_thread(machine).values()]), ("all cores", "C1", together)
    styles = {"iteration": "o-", "arithmetic alone": ":", "reading alone": "v--"}
    for name, colour, series in teams:
        sizes, curves = [each.n for each in series], zip(*map(_per_entry, series), strict=True)
        for (what, style), curve in zip(styles.items(), curves, strict=False):
            axes.plot(sizes, curve, style, color=colour, markersize=5, label=f"{what}, {name}")
    plots.log_x(axes, sorted({point.n for point in machine.points}), ",.0f")
    plots.log_y(axes)
    axes.set_yticks([tick for tick in _TIME_TICKS if low <= tick <= high])
    axes.set_ylim(low, high)
    return plots.finished(axes).svg()


def iteration_times(
    runs: pd.DataFrame, machines: list[MachineFile], history: list[Row], benchmarks: pd.DataFrame
) -> str:
    curves: plots.Curves = defaultdict(dict)
    for run in rows_of(runs):
        if run["iterations"]:
            label = f"{run['solver']}, runs on {run['environment.host']}"
            curves[label][run["n"]] = 1e6 * run["seconds"] / run["iterations"]
    for name, machine in named(machines).items():
        for n, iteration in on_all_cores(machine).items():
            curves[f"ralgb5, probed on {name}"][n] = 1e6 * iteration.whole.median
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
