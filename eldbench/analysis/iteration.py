"""Where an iteration's time goes on one computer, and so why it differs on another."""

import statistics
from collections import defaultdict
from dataclasses import dataclass, field, replace

from eldbench.analysis.intervals import Timings, Verdict, unpaired
from eldbench.analysis.undisturbed import Undisturbed
from eldbench.store.machine_file import ARITHMETIC, BY_PART, ITERATION, READING, MachineFile, Point
from eldbench.store.sample import Sample
from ralg.kernels.clock import PARTS
from ralg.kernels.state import hold_count
from ralg.kernels.vectors import padded

_SWEEP_FLOPS, _UPDATE_FLOPS = 4, 2  # for each entry of B
_SOLE_LIMIT = 1.2  # the lead by which one limit binds alone
_LEAST_REASON = 0.02  # of an iteration
_SHORTEST_PART = 1e-9  # seconds; a coarse clock gives 0, which has no ratio


@dataclass(frozen=True)
class Iteration:
    """One iteration of the paper's method, at one size and on so many threads."""

    n: int
    threads: int
    whole: Timings
    parts: dict[str, float]  # seconds, timed apart from the whole; empty in older files
    flop: Timings  # seconds for one
    byte: Timings  # seconds to read one
    by_part: dict[str, Timings] = field(default_factory=dict)  # to tell which parts surely differ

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
        """The part that surely differs most from the base's, and not against the whole."""
        whole, surely = unpaired(base.whole, self.whole).verdict(), {}
        for part in self.added_to(base):
            ratio = unpaired(base.by_part[part], self.by_part[part])
            if whole in (Verdict.UNCLEAR, ratio.verdict()):
                surely[part] = max(ratio.low - 1, 1 - ratio.high) * base.parts[part] / base.seconds
        named = (part for part, share in surely.items() if share >= _LEAST_REASON)
        return max(named, key=surely.__getitem__, default=None)


def iterations(machine: MachineFile) -> list[Iteration]:
    """Each size and number of threads that was measured, the least first."""
    is_crowded = any(each and each.crowding > 1 for each in map(Undisturbed.of_run, machine.rows))

    def iteration(point: Point) -> Iteration:
        def timings(samples: list[Sample], paces: list[float]) -> Timings:
            in_loop = [replace(sample, setup_seconds=None, loop_share=None) for sample in samples]
            best = Undisturbed.of(in_loop, machine.environment)
            if best and is_crowded:  # a probe is too short to see other work, but the rows saw it
                best = replace(best, crowding=point.threads)
            return Timings(paces, len(paces), machine.sampled_over, best)

        samples = defaultdict(list, point.timings)
        whole, by_part = timings(samples[ITERATION], point.iteration_seconds), _split(point)
        return Iteration(
            point.n,
            point.threads,
            whole,
            {name: share * whole.best for name, share in _shares(point).items()},
            timings(samples[ARITHMETIC], [1 / rate for rate in point.flops_per_second]),
            timings(samples[READING], [1 / rate for rate in point.bytes_per_second]),
            {name: timings(own, [s.pace for s in own]) for name, own in by_part.items()},
        )

    return list(map(iteration, sorted(machine.points, key=lambda point: (point.n, point.threads))))


def _shares(point: Point) -> dict[str, float]:
    """Each part's share of an iteration without stamps, so they need not add up to 1.

    The best stamped slice gives the proportions. Their sum is held against the slice that was
    timed just before each, since two bests from different moments may be 20% apart.
    """
    pairs = zip(point.timings.get(ITERATION, []), point.timings.get(BY_PART, []), strict=False)
    stamped = [(each.pace, each.parts, plain.seconds) for plain, each in pairs if each.parts]
    if not stamped:
        return {}
    total = statistics.median(sum(parts) / whole for _, parts, whole in stamped)
    _, best, _ = min(stamped)
    return {name: total * seconds / sum(best) for name, seconds in zip(PARTS, best, strict=True)}


def _split(point: Point) -> dict[str, list[Sample]]:
    """Make a sample of each part of each stamped slice."""
    samples = defaultdict(list)
    for sample in point.timings.get(BY_PART, []):
        for name, seconds in zip(PARTS, sample.parts or [], strict=False):
            samples[name].append(replace(sample, seconds=max(seconds, _SHORTEST_PART)))
    return samples


def on_one_thread(machine: MachineFile) -> dict[int, Iteration]:
    return {each.n: each for each in iterations(machine) if each.threads == 1}


def on_all_cores(machine: MachineFile) -> dict[int, Iteration]:
    """Each size on the most threads, which is what a solve uses."""
    return {each.n: each for each in iterations(machine)}
