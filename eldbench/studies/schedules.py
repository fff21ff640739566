"""When each case is sampled. A solve, the table and a benchmark differ in nothing else."""

import functools
import secrets
import statistics
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from eldbench.analysis.convergence import thinned
from eldbench.analysis.intervals import ENOUGH_PROCESSES, ENOUGH_SECONDS
from eldbench.config.problems import ProblemConfig
from eldbench.config.schema import Config
from eldbench.measure.rounds import Plan, Step
from eldbench.measure.runner import Runner
from eldbench.problems.base import Problem
from eldbench.store.record import ID_DIGITS, BenchmarkInfo, digest
from eldbench.store.sample import Sample
from eldbench.studies.best_settings import SHORTEST_SAMPLE, at_its_best, solve_and_settle
from eldbench.studies.case import Case
from eldbench.studies.reuse import KEY_DIGITS, reuse_key
from eldbench.studies.sampler import Sampler

_SLICES = 4  # after each solve of a single case, if there are repeats
_PASSES = 18  # of slices over the table's rows, in each round
_TABLE_SECONDS = 100.0
_BENCHMARK_ROUNDS = 3

# Gets the round's runner, the share of the round that is over, and the round's number.
Probe = Callable[[Runner, float, int], object]


class Schedule(ABC):
    rounds: int

    @abstractmethod
    def identity(self, cases: list[Case]) -> Any:
        """All that it does to a run, for the key under which the run is reused."""

    @abstractmethod
    def plan(self, samplers: list[Sampler]) -> Plan:
        """The plan may replace a sampler in the list."""

    def stays_in_this_process(self, case: Case) -> bool:
        return False

    def benchmark_infos(self, samplers: list[Sampler]) -> list[BenchmarkInfo | None]:
        return [None] * len(samplers)


@dataclass(frozen=True)
class Alone(Schedule):
    """One case, solved so many times."""

    rounds: int

    def identity(self, cases: list[Case]) -> Any:
        return "alone", self.rounds

    def stays_in_this_process(self, case: Case) -> bool:
        return case.config.solver.is_built_in and not case.config.machine.compiler_environment()

    def plan(self, samplers: list[Sampler]) -> Plan:
        (sampler,), has_repeats = samplers, self.rounds > 1
        if self.stays_in_this_process(sampler.case):
            sampler.load()
        steps: list[Step] = [functools.partial(sampler.solve, stamped=has_repeats)]
        steps += [sampler.slice] * (_SLICES if has_repeats else 0)
        return Plan(lambda _: [] if sampler.has_ended else steps, self.rounds)


class Interleaved(Schedule):
    """The table's rows, which share a solver, so that each row's samples span the whole run.

    A round is one fresh process. The first rounds solve every row once, with slices of all the rows
    after each solve. Further rounds take slices alone, until the undisturbed times are sure enough.
    With a `probe` between the slices, the whole budget is used. `seconds` and `solves` hold unless
    the config sets table.seconds or repeats.
    """

    def __init__(
        self,
        config: Config,
        probe: Probe | None = None,
        seconds: float = _TABLE_SECONDS,
        solves: int = ENOUGH_PROCESSES,
    ) -> None:
        self.rounds = config.repeats or solves
        self._config, self._probe = config, probe
        self._budget = 0.0 if config.repeats else config.table.seconds or seconds

    def identity(self, cases: list[Case]) -> Any:
        further = [self._config.table.error, self._config.table.seconds] if self._budget else None
        return "interleaved", self.rounds, further

    def plan(self, samplers: list[Sampler]) -> Plan:
        began = time.monotonic()

        def steps(number: int) -> list[Step]:
            if number < self.rounds:
                return self._steps(samplers, solving=samplers)
            if not self._probe and self._is_settled(samplers, time.monotonic() - began):
                return []
            return self._steps(samplers, solving=[])

        def close_workers() -> None:
            for sampler in samplers:
                sampler.runner.close()

        return Plan(steps, self._config.repeats or ENOUGH_PROCESSES, self._budget, close_workers)

    def _steps(self, samplers: list[Sampler], solving: list[Sampler]) -> list[Step]:
        """The solves, spread evenly among the passes of slices."""
        placed: list[tuple[float, Step]] = [
            (k / len(solving), functools.partial(self._solve, sampler))
            for k, sampler in enumerate(solving)
        ]
        passes = _PASSES if self.rounds > 1 else 1
        for share in (k / passes for k in range(passes)):
            if self.rounds > 1:
                placed.append((share, functools.partial(_slice_all, samplers)))
            if self._probe:
                placed.append((share, functools.partial(self._probe, samplers[0].runner, share)))
        return [step for _, step in sorted(placed, key=lambda pair: pair[0])]

    def _solve(self, sampler: Sampler, number: int) -> None:
        if not sampler.has_ended:
            sampler.solve(number, SHORTEST_SAMPLE if self.rounds > 1 else 0.0)

    def _is_settled(self, samplers: list[Sampler], seconds: float) -> bool:
        """One slow spell can cover a short run, however well its samples agree."""
        errors = [found.error for sampler in samplers if (found := sampler.undisturbed())]
        return not errors or (
            seconds > 1.1 * ENOUGH_SECONDS and max(errors) <= self._config.table.error
        )


def _slice_all(samplers: list[Sampler], number: int) -> None:
    """The rows of one problem start with the same iterations, so one burst serves them all."""
    shared: dict[tuple[str, int | None], Sample] = {}
    for sampler in samplers:
        work = sampler.case.problem.sha256, sampler.controls.threads
        if work in shared:
            sampler.add_slice(shared[work])
        elif (sample := sampler.slice(number)) and sample.loop_share:
            shared[work] = sample


class SideBySide(Schedule):
    """A benchmark's solvers on one problem: each is solved once in a round, at its best settings.

    `problems` are all those of the benchmark.
    """

    def __init__(self, config: Config, problems: list[ProblemConfig]) -> None:
        self.rounds = config.repeats or _BENCHMARK_ROUNDS
        self._config, self._members = config, list(map(_problem_id, problems))
        self._least_seconds = SHORTEST_SAMPLE / (1 if self.rounds > 1 else 10)

    def identity(self, cases: list[Case]) -> Any:
        """It includes the other solvers, since only times taken side by side make a ratio."""
        neighbours = sorted(reuse_key(case, None, concurrent=False) for case in cases)
        return "side by side", self.rounds, self._config.peers.set, neighbours

    def plan(self, samplers: list[Sampler]) -> Plan:
        def step(k: int, number: int) -> None:
            sampler = samplers[k]
            # Of these two, the time of an iteration is still of use after the time limit.
            is_iterative = sampler.case.config.about.family in ("matrix", "floor")
            if sampler.error or (sampler.timed_out and not is_iterative):
                return
            if number == 0:
                samplers[k] = at_its_best(sampler, self._least_seconds)
            else:
                solve_and_settle(sampler, number, self._least_seconds)

        steps = [functools.partial(step, k) for k in range(len(samplers))]
        return Plan(lambda _: steps, self.rounds)

    def benchmark_infos(self, samplers: list[Sampler]) -> list[BenchmarkInfo | None]:
        cases = [sampler.case for sampler in samplers]
        info = self.info(cases[0].config.problem, cases[0].problem, cases)
        best = _best_value([each for each in samplers if each.solves and not each.error])
        return [_with_progress(info, sampler, best) for sampler in samplers]

    def info(
        self, section: ProblemConfig, problem: Problem | None, cases: list[Case]
    ) -> BenchmarkInfo:
        """A problem that was refused has no cases."""
        config = self._config
        return BenchmarkInfo(
            heat=secrets.token_hex(8),
            key=digest(self.identity(cases))[:KEY_DIGITS],
            problem=_problem_id(section),
            title=section.label() + (f": {problem.size()}" if problem else ""),
            note=section.note,
            units=problem.units if problem else None,
            periods=problem.periods if problem else None,
            n=problem.n if problem else None,
            data_sha256=problem.sha256 if problem else "",
            entrants=[case.config.solver_name for case in cases] or [config.solver_name],
            rounds=self.rounds,
            threads=config.machine.allowed_threads(config.threads),
            set=config.peers.set,
            members=self._members,
            max_calls=problem.max_calls if problem else None,
        )


def _problem_id(problem: ProblemConfig) -> str:
    return digest(problem.section())[:ID_DIGITS]


def _best_value(samplers: list[Sampler]) -> float | None:
    """The optimum or a bound on it if one is known, and otherwise the best that anyone found."""
    shown = [sampler.shown for sampler in samplers]
    for values in ([s.verdict.optimum for s in shown], [s.verdict.lower_bound for s in shown]):
        if known := [value for value in values if value is not None]:
            return float(max(known))
    traces = [solve.outcome.trace for solve in shown]
    return min((float(trace[-1, 1]) for trace in traces if len(trace)), default=None)


def _with_progress(info: BenchmarkInfo, sampler: Sampler, best: float | None) -> BenchmarkInfo:
    if sampler.error or not sampler.solves:
        return info
    samples, case = sampler.samples(), sampler.case
    info = replace(info, iteration_samples=[each.pace for each in samples if each.iterations])
    if best is None:
        return info
    seconds = statistics.median(each.seconds for each in samples)
    rows = case.problem.convergence(case.config.solver, sampler.shown.outcome, seconds, best)
    return replace(info, convergence=thinned(rows, best))
