"""Where each computer's iteration spends its time, and why that differs between them."""

from eldbench.analysis import intervals
from eldbench.analysis.comparison import named, verdict
from eldbench.analysis.frames import Row
from eldbench.analysis.iteration import iterations, on_all_cores, on_one_thread
from eldbench.output.comparison_tables import plus_minus
from eldbench.output.tables import Table, number, significant
from eldbench.store.machine_file import MachineFile
from ralg.kernels.clock import PARTS

_PARTS_NOTE = (
    "Microseconds of an average iteration: in the sweeps that only read B, the sweep that updates "
    "it, the function, the work on vectors, and waiting for other threads. They are timed "
    "apart from the iteration, so their sum is a check."
)


def tables(machines: list[MachineFile]) -> list[Table]:
    """Why each computer differs from the first, and then each one's own parts."""
    files = named(machines)
    names = list(files)
    differences = [_differences(files, names[0], name) for name in names[1:]]
    return differences + [_parts(name, machine) for name, machine in files.items()]


def data_rows(machines: list[MachineFile]) -> list[Row]:
    """Those of compare.limits.csv."""
    return [
        {
            "machine": name,
            "n": each.n,
            "threads": each.threads,
            "iteration_seconds": each.whole.median,
            "flops_per_second": 1 / each.flop.median,
            "bytes_per_second": 1 / each.byte.median,
            "floor_seconds": each.floor(),
            "binds": each.binds(),
            "pinned_bits": not machine.wrong_bits,
            "undisturbed_iteration_seconds": each.whole.undisturbed and each.seconds,
            "undisturbed_flops_per_second": each.flop.undisturbed and 1 / each.flop.best,
            "undisturbed_bytes_per_second": each.byte.undisturbed and 1 / each.byte.best,
            **{f"{part}_seconds": each.parts.get(part) for part in PARTS},
        }
        for name, machine in named(machines).items()
        for each in iterations(machine)
    ]


def warnings(machines: list[MachineFile]) -> list[str]:
    return [_bits(name, each) for name, each in named(machines).items() if each.wrong_bits]


def _bits(name: str, machine: MachineFile) -> str:
    if machine.wrong_bits:
        return f"{name} does NOT give the pinned bits for {', '.join(machine.wrong_bits)}."
    return f"{name} gives the pinned bits in all {len(machine.bits)} cases."


def _parts(name: str, machine: MachineFile) -> Table:
    found, rows = iterations(machine), []
    parts = PARTS if any(each.parts for each in found) else ()
    for each in found:
        cells = [significant(1e6 * each.parts.get(part, 0.0)) for part in parts]
        cells += [f"{sum(each.parts.values()) / each.seconds:.0%}"] if parts else []
        rows.append([f"{each.n:,}", str(each.threads), significant(1e6 * each.seconds), *cells])
    header = ["n", "threads", "iteration", *parts, *["their sum"] * bool(parts)]
    notes = [_PARTS_NOTE if parts else "Microseconds. This file is too old to hold the parts."]
    return Table(f"An iteration on {name}", header, rows, [*notes, _bits(name, machine)], 0)


def _differences(files: dict[str, MachineFile], base: str, other: str) -> Table:
    pairs = {}
    for sizes in (on_one_thread, on_all_cores):
        olds, news = sizes(files[base]), sizes(files[other])
        for old, new in ((olds[n], news[n]) for n in olds if n in news):
            pairs[f"{old.n:,}", f"{new.threads} / {old.threads}"] = old, new
    has_parts, rows = any(new.added_to(old) for old, new in pairs.values()), []
    for labels, (old, new) in pairs.items():
        ratio, added = intervals.unpaired(old.whole, new.whole), new.added_to(old)
        rows.append([*labels, f"{plus_minus(ratio)} {verdict(ratio)}"])
        if has_parts:
            rows[-1] += [
                number(added[part] / old.seconds if added else None, "+.0%") for part in PARTS
            ]
            rows[-1].append(new.reason(old) or "-")
    header = ["n", "threads", "time ratio", *[*PARTS, "mostly"] * has_parts]
    note = (
        "What each part adds, as a share of the other computer's whole iteration. "
        "A part is named only if it surely differs, by 2% of that or more."
    )
    note = note if has_parts else "To see why, measure both again: one file holds no parts."
    return Table(f"An iteration on {other}, against {base}", header, rows, [note], 0)
