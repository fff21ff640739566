"""An iteration against its computer's limits, and so the reason for a ratio between computers.

docs/machines.md derives the counts.
"""

import math
import statistics
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

from eldbench.analysis import intervals
from eldbench.analysis.intervals import Interval, Timings, Verdict
from eldbench.store.machine_file import MachineFile
from ralg.kernels.state import hold_count
from ralg.kernels.vectors import padded

ARITHMETIC, READING, BOTH = "arithmetic", "reading", "both"
OTHER_WORK = "other work"

_SWEEP_FLOPS, _UPDATE_FLOPS = 4, 2  # for each entry of B
_CLEAR_LEAD = 1.2  # of one limit's time over the other's
_LOOSE_SHARE = 1 / 3


@dataclass(frozen=True)
class Balance:
    """One size on one number of threads. Times are seconds for one iteration."""

    n: int
    threads: int
    measured: Timings
    flops_per_second: float
    bytes_per_second: float

    @property
    def matrix_bytes(self) -> int:
        return 8 * padded(self.n) ** 2

    @property
    def arithmetic(self) -> float:
        return self._computing(_SWEEP_FLOPS + _UPDATE_FLOPS)

    @property
    def reading(self) -> float:
        return self.matrix_bytes / self.bytes_per_second

    @property
    def floor(self) -> float:
        """The least that the limits allow. One sweep of a cycle applies all its updates."""
        cycle = hold_count(self.n)
        plain = max(self.reading, self._computing(_SWEEP_FLOPS))
        updating = max(self.reading, self._computing(_SWEEP_FLOPS + cycle * _UPDATE_FLOPS))
        return ((cycle - 1) * plain + updating) / cycle

    @property
    def share(self) -> float:
        """How much of the measured time the limits account for."""
        return self.floor / self.measured.median

    @property
    def binds(self) -> str:
        return _larger(self.arithmetic, self.reading)

    @property
    def is_loose(self) -> bool:
        return self.share < _LOOSE_SHARE

    def _computing(self, flops_per_entry: int) -> float:
        return flops_per_entry * padded(self.n) ** 2 / self.flops_per_second


class Explanation(NamedTuple):
    """`other` against `base`, at one size."""

    base: Balance
    other: Balance
    ratio: Interval
    reason: str | None  # None where the two cannot be told apart


def balances(machine: MachineFile) -> list[Balance]:
    return [
        Balance(
            point.n,
            point.threads,
            Timings(point.iteration_seconds, len(point.iteration_seconds), machine.sampled_over),
            statistics.median(point.flops_per_second),
            statistics.median(point.bytes_per_second),
        )
        for point in sorted(machine.points, key=lambda point: (point.n, point.threads))
    ]


def as_solved(machine: MachineFile) -> dict[int, Balance]:
    """Each size on the most threads, which is what a solve uses."""
    return {balance.n: balance for balance in balances(machine)}


def explain(base: MachineFile, other: MachineFile) -> list[Explanation]:
    bases = as_solved(base)
    return [_explain(bases[n], found) for n, found in as_solved(other).items() if n in bases]


def named(machines: list[MachineFile]) -> dict[str, MachineFile]:
    """Each computer's last, in the order of task=compare's columns. CPUs tell namesakes apart."""
    last = {(m.name, m.environment.cpu, m.environment.isa): m for m in machines}.values()
    count = Counter(machine.name for machine in last)

    def name(machine: MachineFile) -> str:
        cpu = f" {machine.environment.cpu} {machine.environment.isa}"
        return machine.name + (cpu if count[machine.name] > 1 else "")

    def order(machine: MachineFile) -> tuple[bool, int, str]:
        threads = max(point.threads for point in machine.points)
        return machine.profile != "local", -threads, name(machine)

    return {name(machine): machine for machine in sorted(last, key=order)}


def _explain(base: Balance, other: Balance) -> Explanation:
    ratio = intervals.unpaired(base.measured, other.measured)
    if ratio.verdict() is Verdict.UNCLEAR:
        return Explanation(base, other, ratio, None)
    fast, slow = (base, other) if ratio.ratio > 1 else (other, base)
    if math.log(slow.floor / fast.floor) < abs(math.log(ratio.ratio)) / 2:
        return Explanation(base, other, ratio, OTHER_WORK)

    # Which of the faster computer's limits would do more for the slower one?
    with_its_arithmetic = replace(slow, flops_per_second=fast.flops_per_second).floor
    with_its_reading = replace(slow, bytes_per_second=fast.bytes_per_second).floor
    reason = _larger(1 / with_its_arithmetic, 1 / with_its_reading)
    return Explanation(base, other, ratio, reason)


def _larger(arithmetic: float, reading: float) -> str:
    if arithmetic > _CLEAR_LEAD * reading:
        return ARITHMETIC
    return READING if reading > _CLEAR_LEAD * arithmetic else BOTH
