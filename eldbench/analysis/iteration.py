"""Where an iteration's time goes on one computer, and so why it differs on another."""

from dataclasses import dataclass, replace

from eldbench.analysis.intervals import Timings, Verdict, unpaired
from eldbench.analysis.undisturbed import Undisturbed
from eldbench.store.machine_file import ARITHMETIC, BY_PART, ITERATION, READING, MachineFile, Point
from ralg.kernels.clock import PARTS
from ralg.kernels.state import hold_count
from ralg.kernels.vectors import padded

_SWEEP_FLOPS, _UPDATE_FLOPS = 4, 2  # for each entry of B
_SOLE_LIMIT = 1.2  # the lead by which one limit binds alone


@dataclass(frozen=True)
class Iteration:
    """One iteration of the paper's method, at one size and on so many threads."""

    n: int
    threads: int
    whole: Timings
    parts: dict[str, float]  # seconds, timed apart from the whole; empty in older files
    flop: Timings  # seconds for one
    byte: Timings  # seconds to read one

    @property
    def seconds(self) -> float:
        return self.whole.best

    def limits(self) -> dict[str, float]:
        """The roofline: the seconds that its arithmetic alone would take, and its reading alone."""
        flops, entries = _SWEEP_FLOPS + _UPDATE_FLOPS, padded(self.n) ** 2
        return {ARITHMETIC: flops * entries * self.flop.best, READING: 8 * entries * self.byte.best}

    def binds(self) -> str:
        limits = self.limits()
        lower, upper = sorted(limits, key=limits.__getitem__)
        return upper if limits[upper] > _SOLE_LIMIT * limits[lower] else "both"

    def floor(self) -> float:
        """The least that the limits' medians allow. One sweep of a cycle applies all updates."""
        cycle, flop, read = hold_count(self.n), self.flop.median, 8 * self.byte.median
        plain = max(read, _SWEEP_FLOPS * flop)
        updating = max(read, (_SWEEP_FLOPS + cycle * _UPDATE_FLOPS) * flop)
        return padded(self.n) ** 2 * ((cycle - 1) * plain + updating) / cycle

    def added_to(self, base: "Iteration") -> dict[str, float]:
        """The seconds by which each part exceeds the base's; empty unless both have parts."""
        return {name: self.parts[name] - base.parts[name] for name in base.parts if self.parts}

    def reason(self, base: "Iteration") -> str | None:
        """The part that makes up most of the difference from the base, if there surely is one."""
        signs = {Verdict.SLOWER: 1, Verdict.FASTER: -1}
        sign, added = signs.get(unpaired(base.whole, self.whole).verdict()), self.added_to(base)
        return max(added, key=lambda part: sign * added[part]) if sign and added else None


def iterations(machine: MachineFile) -> list[Iteration]:
    """Each size and number of threads that was measured, the least first."""
    is_crowded = any(each and each.crowding > 1 for each in map(Undisturbed.of_run, machine.rows))

    def timings(point: Point, probe: str, paces: list[float]) -> Timings:
        samples = point.timings.get(probe, [])
        in_loop = [replace(sample, setup_seconds=None, loop_share=None) for sample in samples]
        best = Undisturbed.of(in_loop, machine.environment)
        if best and is_crowded:  # a probe is too short to see other work, but the rows saw it
            best = replace(best, crowding=point.threads)
        return Timings(paces, len(paces), machine.sampled_over, best)

    def parts(point: Point) -> dict[str, float]:
        stamped = (sample for sample in point.timings.get(BY_PART, []) if sample.parts)
        best = min(stamped, key=lambda sample: sample.pace, default=None)
        if not (best and best.parts):
            return {}
        scale = timings(point, BY_PART, []).best / best.seconds  # to the top rate of the clock
        return {name: scale * seconds for name, seconds in zip(PARTS, best.parts, strict=True)}

    return [
        Iteration(
            point.n,
            point.threads,
            timings(point, ITERATION, point.iteration_seconds),
            parts(point),
            timings(point, ARITHMETIC, [1 / rate for rate in point.flops_per_second]),
            timings(point, READING, [1 / rate for rate in point.bytes_per_second]),
        )
        for point in sorted(machine.points, key=lambda point: (point.n, point.threads))
    ]


def on_one_thread(machine: MachineFile) -> dict[int, Iteration]:
    return {each.n: each for each in iterations(machine) if each.threads == 1}


def on_all_cores(machine: MachineFile) -> dict[int, Iteration]:
    """Each size on the most threads, which is what a solve uses."""
    return {each.n: each for each in iterations(machine)}
