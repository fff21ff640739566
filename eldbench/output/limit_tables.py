"""Each computer's iteration against its limits, and the reasons for the ratios between them."""

from typing import Any

from eldbench.analysis import limits
from eldbench.analysis.comparison import verdict
from eldbench.analysis.limits import Balance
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
    "The reason is the limit that sets the two floors apart, or other work where the floors "
    "account for less than half of the difference."
)


def tables(machines: list[MachineFile]) -> list[Table]:
    named = limits.named(machines)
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
            "flops_per_second": balance.flops_per_second,
            "bytes_per_second": balance.bytes_per_second,
            "floor_seconds": balance.floor,
            "binds": balance.binds,
            "pinned_bits": not machine.wrong_bits,
        }
        for name, machine in limits.named(machines).items()
        for balance in limits.balances(machine)
    ]


def warnings(machines: list[MachineFile]) -> list[str]:
    named = limits.named(machines)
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
    return Table(
        f"The limits of {name}",
        ["binds", *header, "iteration", "share"],
        [_limit_cells(balance) for balance in limits.balances(machine)],
        [f"{about}. {_bits(name, machine)}", *notes],
    )


def _limit_cells(balance: Balance) -> list[str]:
    times = (balance.arithmetic, balance.reading, balance.floor, balance.measured.median)
    return [
        balance.binds + (", loosely" if balance.is_loose else ""),
        f"{balance.n:,}",
        significant(balance.matrix_bytes / 1e6),
        str(balance.threads),
        significant(balance.flops_per_second / 1e9),
        significant(balance.bytes_per_second / 1e9),
        *(significant(1e6 * seconds) for seconds in times),
        f"{balance.share:.0%}",
    ]


def _reasons(named: dict[str, MachineFile]) -> Table:
    base_name, *others = named
    rows = [
        [
            name,
            verdict(ratio),
            reason or "-",
            f"{other.n:,}",
            f"{other.threads} / {base.threads}",
            f"{ratio.ratio:.2f} ± {ratio.error:.2f}",
            f"{other.floor / base.floor:.2f}",
            f"{other.arithmetic / base.arithmetic:.2f}",
            f"{other.reading / base.reading:.2f}",
        ]
        for name in others
        for base, other, ratio, reason in limits.explain(named[base_name], named[name])
    ]
    header = ["machine", "verdict", "reason", "n", "threads", "iteration", "floor"]
    title = f"Why an iteration differs from that of {base_name}"
    return Table(title, [*header, "arithmetic", "reading"], rows, [_REASON_NOTE], text_columns=3)
