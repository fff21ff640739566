"""The chart of one computer's iteration against its limits."""

from eldbench.analysis import roofline
from eldbench.analysis.roofline import Balance
from eldbench.config.wording import counted
from eldbench.output import plots
from eldbench.store.machine_file import MachineFile

_TICKS = [step * 10.0**power for power in range(-4, 4) for step in (1, 2, 5)]


def limit_charts(machines: list[MachineFile]) -> dict[str, str]:
    """One for each machine, all on the same scale."""
    named = roofline.named(machines)
    values = [
        value
        for machine in named.values()
        for balance in roofline.balances(machine)
        for value in _per_entry(balance)
    ]
    return {name: _chart(m, min(values) / 1.3, max(values) * 1.3) for name, m in named.items()}


def _per_entry(balance: Balance) -> list[float]:
    times = (balance.measured.best, balance.arithmetic, balance.reading)
    return [1e9 * seconds / balance.n**2 for seconds in times]


@plots.styled
def _chart(machine: MachineFile, low: float, high: float) -> str:
    axes = plots.new_axes("n, variables", "nanoseconds for each entry of B")
    alone = [balance for balance in roofline.balances(machine) if balance.threads == 1]
    together = [balance for balance in roofline.as_solved(machine).values() if balance.threads > 1]
    counts = sorted({balance.threads for balance in together})
    team = f"{'up to ' if len(counts) > 1 else ''}{counted(max(counts, default=1), 'thread')}"
    styles = {"iteration": "o-", "arithmetic": ":", "reading": "v--"}
    for name, colour, series in (("1 thread", "C0", alone), (team, "C1", together)):
        sizes, curves = [b.n for b in series], zip(*map(_per_entry, series), strict=True)
        for (what, style), curve in zip(styles.items(), curves, strict=False):
            axes.plot(sizes, curve, style, color=colour, markersize=5, label=f"{what}, {name}")
    plots.log_x(axes, sorted({point.n for point in machine.points}), ",.0f")
    plots.log_y(axes)
    axes.set_yticks([tick for tick in _TICKS if low <= tick <= high])
    axes.set_ylim(low, high)
    return plots.finished(axes).svg()
