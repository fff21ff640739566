"""Each computer's iteration against its limits, and the reasons for the ratios between them."""

from typing import Any

from eldbench.analysis import roofline
from eldbench.analysis.comparison import verdict
from eldbench.analysis.roofline import Balance
from eldbench.output.tables import Table, significant
from eldbench.store.machine_file import MachineFile

_LIMIT_NOTES = [
    "Times are microseconds for one iteration of the paper's method. Arithmetic is its multiplies "
    "and adds at the measured Gflop/s, and reading is one pass over B at the measured GB/s. The "
    "floor is the least time that both allow, and the share is the floor over the iteration.",
    "A limit binds loosely where the share is under a third. Most of the time is then other work: "
    "the oracle, the vectors and handing over between threads.",
]
_REASON_NOTE = (
    "Each figure is this machine's time over the other's, on the threads that a solve would use. "
    "The reason is a limit that surely differs, or other work where such limits account for less "
    "than half of the ratio."
)


def tables(machines: list[MachineFile]) -> list[Table]:
    named = roofline.named(machines)
    if not named:
        return []
    *others, last = named
    found = [_limits(name, named[name], []) for name in others]
    found.append(_limits(last, named[last], _LIMIT_NOTES))
    return [_reasons(named), *found] if others else found


def data_rows(machines: list[MachineFile]) -> list[dict[str, Any]]:
    return [
        {
            "machine": name,
            "n": balance.n,
            "threads": balance.threads,
            "iteration_seconds": balance.measured.median,
            "flops_per_second": 1 / balance.flop.median,
            "bytes_per_second": 1 / balance.byte.median,
            "floor_seconds": balance.of_medians().floor,
            "binds": balance.binds,
            "pinned_bits": not machine.wrong_bits,
        }
        | {
            f"undisturbed_{name}": value if balance.measured.undisturbed else None
            for name, value in (
                ("iteration_seconds", balance.measured.best),
                ("flops_per_second", 1 / balance.flop.best),
                ("bytes_per_second", 1 / balance.byte.best),
            )
        }
        for name, machine in roofline.named(machines).items()
        for balance in roofline.balances(machine)
    ]


def warnings(machines: list[MachineFile]) -> list[str]:
    named = roofline.named(machines)
    return [_bits(name, machine) for name, machine in named.items() if machine.wrong_bits]


def _bits(name: str, machine: MachineFile) -> str:
    if machine.wrong_bits:
        return f"{name} does NOT give the pinned bits for {', '.join(machine.wrong_bits)}."
    return f"{name} gives the pinned bits in all {len(machine.bits)} cases."


def _limits(name: str, machine: MachineFile, notes: list[str]) -> Table:
    here = machine.environment
    quota = f", a quota of {here.cpu_quota:g} cores" if here.cpu_quota else ""
    about = f"{here.cpu}, {here.architecture} with {here.isa}, {here.cores} cores{quota}, {here.os}"
    header = ["n", "B, MB", "threads", "Gflop/s", "GB/s", "arithmetic", "reading", "floor"]
    statistic = "undisturbed" if all(point.timings for point in machine.points) else "medians"
    return Table(
        f"The limits of {name}",
        [*header, "iteration", "share", "binds"],
        [_limit_cells(balance) for balance in roofline.balances(machine)],
        [f"{about}. The figures are {statistic}. {_bits(name, machine)}", *_noise(machine), *notes],
        text_columns=0,
    )


def _noise(machine: MachineFile) -> list[str]:
    noisy = [row.noise for row in machine.rows if row.noise]
    if 2 * len(noisy) <= len(machine.rows):
        return []
    return [f"It was noisy while it was measured, so its limits may be understated: {noisy[0]}."]


def _limit_cells(balance: Balance) -> list[str]:
    times = (balance.arithmetic, balance.reading, balance.floor, balance.measured.best)
    return [
        f"{balance.n:,}",
        significant(balance.matrix_bytes / 1e6),
        str(balance.threads),
        significant(1e-9 / balance.flop.best),
        significant(1e-9 / balance.byte.best),
        *(significant(1e6 * seconds) for seconds in times),
        f"{balance.share:.0%}",
        balance.binds + (", loosely" if balance.is_loose else ""),
    ]


def _reasons(named: dict[str, MachineFile]) -> Table:
    base_name, *others = named
    rows = [
        [
            name,
            f"{found.other.n:,}",
            f"{found.other.threads} / {found.base.threads}",
            *(
                f"{each.ratio:.2f} +- {each.error:.2f}"
                for each in (found.iteration, found.arithmetic, found.reading)
            ),
            verdict(found.iteration),
            found.reason or "-",
        ]
        for name in others
        for found in roofline.explain(named[base_name], named[name])
    ]
    header = ["machine", "n", "threads", "iteration", "arithmetic", "reading", "verdict", "reason"]
    return Table(f"Why an iteration differs from that of {base_name}", header, rows, [_REASON_NOTE])
