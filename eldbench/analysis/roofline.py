"""An iteration against its computer's limits, and so the reason for a ratio between computers.

docs/explanation/timing.md derives the counts.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

from eldbench.analysis import intervals
from eldbench.analysis.intervals import Interval, Timings, Verdict
from eldbench.analysis.undisturbed import Undisturbed
from eldbench.store.machine_file import ARITHMETIC, ITERATION, READING, MachineFile, Point
from ralg.kernels.state import hold_count
from ralg.kernels.vectors import padded

BOTH, OTHER_WORK = "both", "other work"

_SWEEP_FLOPS, _UPDATE_FLOPS = 4, 2  # for each entry of B
_SOLE_LIMIT, _SOLE_REASON = 1.2, 2.0  # the lead that one needs over the other
_LOOSE_SHARE = 1 / 3
_TIMINGS = ("measured", "flop", "byte")


@dataclass(frozen=True)
class Balance:
    """One size on one number of threads. Times are seconds for one iteration."""

    n: int
    threads: int
    measured: Timings
    flop: Timings  # seconds for one
    byte: Timings  # seconds to read one

    def of_medians(self) -> "Balance":
        parts = {name: replace(getattr(self, name), undisturbed=None) for name in _TIMINGS}
        return replace(self, **parts)

    @property
    def matrix_bytes(self) -> int:
        return 8 * padded(self.n) ** 2

    @property
    def arithmetic(self) -> float:
        return self._computing(_SWEEP_FLOPS + _UPDATE_FLOPS)

    @property
    def reading(self) -> float:
        return self.matrix_bytes * self.byte.best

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
        return self.floor / self.measured.best

    @property
    def binds(self) -> str:
        return _larger(self.arithmetic, self.reading, _SOLE_LIMIT)

    @property
    def is_loose(self) -> bool:
        return self.share < _LOOSE_SHARE

    def _computing(self, flops_per_entry: int) -> float:
        return flops_per_entry * padded(self.n) ** 2 * self.flop.best


class Explanation(NamedTuple):
    """`other` against `base` at one size, as ratios of times."""

    base: Balance
    other: Balance
    iteration: Interval
    arithmetic: Interval
    reading: Interval
    reason: str | None  # None where the two cannot be told apart


def balances(machine: MachineFile) -> list[Balance]:
    def timings(point: Point, probe: str, paces: list[float]) -> Timings:
        in_loop = [
            replace(s, setup_seconds=None, loop_share=None) for s in point.timings.get(probe, [])
        ]
        best = Undisturbed.of(in_loop, machine.environment)
        if best and crowded:  # a probe is too short to see other work, but the rows saw it
            best = replace(best, is_crowded=True)
        return Timings(paces, len(paces), machine.sampled_over, best)

    rows = filter(None, map(Undisturbed.of_run, machine.rows))
    crowded = any(row.is_crowded for row in rows)
    return [
        Balance(
            point.n,
            point.threads,
            timings(point, ITERATION, point.iteration_seconds),
            timings(point, ARITHMETIC, [1 / rate for rate in point.flops_per_second]),
            timings(point, READING, [1 / rate for rate in point.bytes_per_second]),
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
        words = " ".join([machine.environment.host, *{machine.profile} - {"local"}])
        return words + (cpu if count[machine.name] > 1 else "")

    def order(machine: MachineFile) -> tuple[bool, int, str]:
        threads = max(point.threads for point in machine.points)
        return machine.profile != "local", -threads, name(machine)

    return {name(machine): machine for machine in sorted(last, key=order)}


def _explain(base: Balance, other: Balance) -> Explanation:
    if not (base.measured.bounded and other.measured.bounded):
        base, other = base.of_medians(), other.of_medians()
    iteration = intervals.unpaired(base.measured, other.measured)
    arithmetic = intervals.unpaired(base.flop, other.flop)
    reading = intervals.unpaired(base.byte, other.byte)
    found = Explanation(base, other, iteration, arithmetic, reading, None)
    if (verdict := iteration.verdict()) is Verdict.UNCLEAR:
        return found

    # Only a limit that surely differs in the same direction can be the reason.
    extra_arithmetic = abs(other.arithmetic - base.arithmetic) * (arithmetic.verdict() is verdict)
    extra_reading = abs(other.reading - base.reading) * (reading.verdict() is verdict)
    # A sweep fetches a panel and then works on it, so the two times add more than they overlap.
    faster = base if verdict is Verdict.SLOWER else other
    expected = 1 + (extra_arithmetic + extra_reading) / (faster.arithmetic + faster.reading)
    if math.log(expected) < abs(math.log(iteration.ratio)) / 2:
        return found._replace(reason=OTHER_WORK)
    return found._replace(reason=_larger(extra_arithmetic, extra_reading, _SOLE_REASON))


def _larger(arithmetic: float, reading: float, lead: float) -> str:
    if arithmetic > lead * reading:
        return ARITHMETIC
    return READING if reading > lead * arithmetic else BOTH
