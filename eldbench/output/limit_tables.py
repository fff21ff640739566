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
    "The reason is a limit that surely differs, or other work where such limits account for less "
    "than half of the ratio."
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
            "flops_per_second": balance.flops.median,
            "bytes_per_second": balance.reads.median,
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
        [*header, "iteration", "share", "binds"],
        [_limit_cells(balance) for balance in limits.balances(machine)],
        [f"{about}. {_bits(name, machine)}", *_noise(machine), *notes],
        text_columns=0,
    )


def _noise(machine: MachineFile) -> list[str]:
    noisy = [row.noise for row in machine.rows if row.noise]
    if 2 * len(noisy) <= len(machine.rows):
        return []
    return [f"It was noisy while it was measured, so its limits may be understated: {noisy[0]}."]


def _limit_cells(balance: Balance) -> list[str]:
    times = (balance.arithmetic, balance.reading, balance.floor, balance.measured.median)
    return [
        f"{balance.n:,}",
        significant(balance.matrix_bytes / 1e6),
        str(balance.threads),
        significant(balance.flops.median / 1e9),
        significant(balance.reads.median / 1e9),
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
        for found in limits.explain(named[base_name], named[name])
    ]
    header = ["machine", "n", "threads", "iteration", "arithmetic", "reading", "verdict", "reason"]
    return Table(f"Why an iteration differs from that of {base_name}", header, rows, [_REASON_NOTE])
