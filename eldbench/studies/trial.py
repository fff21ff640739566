"""The one way to a record: collect a solver's samples, verify its answer, and store it all.

A plain run, a table's row and a benchmark's solver differ only in when they take their turns.
"""

import contextlib
import dataclasses
import statistics
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from eld import InfeasibleError, Solution
from eld.solvers.base import Controls, Outcome
from eld.solvers.function import FunctionSolver, SolverFailed
from eldbench.analysis import noise
from eldbench.analysis.undisturbed import Undisturbed
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.host import provenance
from eldbench.host.provenance import Loaded
from eldbench.measure.interrupts import on_interrupt
from eldbench.measure.runner import Runner
from eldbench.measure.stopwatch import Solved
from eldbench.output import terminal
from eldbench.problems.base import Judge, Problem
from eldbench.store import run_folder
from eldbench.store.files import unique_name
from eldbench.store.record import INTERRUPTED, TIME_LIMIT, BenchmarkInfo, Failure, Record, Run
from eldbench.store.sample import Sample, median_by_pace

SHORTEST_SAMPLE = 0.2  # seconds; in tables and benchmarks, a quicker solve is repeated
_LONG_SLICE = 0.1  # seconds; a solve that is one such slice is sliced only once in a round


class Trial:
    def __init__(
        self, config: Config, problem: Problem, judge: Judge | None = None, concurrent: bool = False
    ) -> None:
        """Raises InfeasibleError before anything is solved."""
        self.config, self.problem, self._concurrent = config, problem, concurrent
        began = time.perf_counter()
        try:
            self._judge = judge or problem.judge(config.verify)
        except InfeasibleError:
            terminal.understood(problem.facts()["understood"])  # a misread column is a likely cause
            raise
        self._verify_seconds = time.perf_counter() - began
        threads = config.allowed_threads()
        self.controls = Controls(config.eps_x, threads, config.time_limit, config.start)
        self.failure: SolverFailed | None = None
        self.interrupted = False
        self.solves: list[Sample] = []
        self._slices: list[Sample] = []
        self._answers: list[tuple[Outcome, Solution]] = []  # the one that counts is first
        self._loaded: Loaded | None = None
        self._growths: list[int] = []
        self._elapsed = self._others_seconds = 0.0
        self._times: list[float] = []

    @property
    def verified(self) -> bool:
        return self.failure is None and bool(self._answers) and self.answer[1].verified

    @property
    def timed_out(self) -> bool:
        return any(sample.status == TIME_LIMIT for sample in self.solves)

    @property
    def has_ended(self) -> bool:
        return bool(self.failure or self.interrupted or self.timed_out)

    @property
    def answer(self) -> tuple[Outcome, Solution]:
        """Of solves that the clock cut short, that of the median pace, so that a row agrees."""
        if not self.timed_out:
            return self._answers[0]
        return self._answers[median_by_pace([sample.pace for sample in self.solves])]

    def undisturbed(self) -> Undisturbed | None:
        if self.has_ended or not (self.solves and self._slices):
            return None
        samples, here = self.solves + self._slices, provenance.environment(self._loaded)
        return Undisturbed.of(samples, here, self.solves[0].iterations)

    def solve(
        self, runner: Runner, round_number: int, least_seconds: float = 0.0, stamped: bool = True
    ) -> None:
        config, interrupt = self.config, threading.Event()
        label = f"{config.problem.name} {config.solver_name}"
        with terminal.progress(label) as show, on_interrupt(interrupt.set), self._failing(runner):

            def report(iterations: int, best: float) -> bool:
                show(iterations, best)
                return interrupt.is_set()

            controls = replace(self.controls, progress=report)
            solved = runner.solve(config.solver, self.problem, controls, least_seconds, stamped)
        if not self.failure:
            self.interrupted |= interrupt.is_set()
            self._keep(solved, round_number)

    def slice(self, runner: Runner, round_number: int) -> Sample | None:
        """One short burst, for the undisturbed time."""
        last = self._slices[-1] if self._slices else None
        if last and last.round == round_number and last.seconds > _LONG_SLICE:
            return None
        if self.solves and not self.has_ended and self.problem.can_be_sliced(self.config.solver):
            with self._failing(runner):
                sample = runner.burst(self.config.solver, self.problem, self.controls)
                self.add_slice(replace(sample, round=round_number))
                return self._slices[-1]
        return None

    def add_slice(self, sample: Sample) -> None:
        self._slices.append(sample)
        self._times.append(time.perf_counter())

    @contextlib.contextmanager
    def _failing(self, runner: Runner) -> Iterator[None]:
        try:
            yield
        except SolverFailed as failure:
            self.failure, self._loaded = failure, self._loaded or runner.loaded
        except MemoryError:
            raise UsageError(self.problem.out_of_memory(self.config.solver)) from None

    def _keep(self, solved: Solved, round_number: int) -> None:
        began, outcome = time.perf_counter(), solved.outcome
        self._loaded = solved.loaded
        self._times += [began - solved.elapsed, began]
        self.solves.append(replace(solved.sample, round=round_number))
        if outcome.status != INTERRUPTED:
            self._elapsed += solved.elapsed
            self._others_seconds += solved.elapsed * (solved.sample.other_cores or 0.0)
            self._growths += [] if solved.growth is None else [solved.growth]

        # Ours give the same bits each time. A function may not, and its worst answer counts.
        solver, answer = self.config.solver, self._answers[0] if self._answers else None
        may_differ = isinstance(solver, FunctionSolver) and answer and answer[1].verified
        if not answer or self.timed_out or (may_differ and _differ(outcome, answer[0])):
            answer = outcome, self._judge(solver, outcome, solved.loaded.versions)
        self._answers.append(answer)
        if not (answer[1].verified or self.timed_out):
            self._answers[0] = answer
        self._verify_seconds += time.perf_counter() - began

    def store(self, key: str, benchmark: BenchmarkInfo | None = None) -> Record:
        """`key` goes into the folder's name, where a resumed run looks for it."""
        common = blank_record(self.config, key, benchmark, self._loaded)
        with on_interrupt(lambda: None):  # a second Ctrl-C must not cost the result
            if (failure := self.failure) is not None:
                cause = {k: getattr(failure, k) for k in ("status", "message", "traceback")}
                record: Record = Failure(**vars(common) | cause)
                run_folder.store(record)
            else:
                record = self._run(common, *self.answer)
                run_folder.store(record, self.problem.files(self.answer[0]))
        return record

    def _run(self, common: Record, outcome: Outcome, solution: Solution) -> Run:
        config, problem = self.config, self.problem
        status, status_message = solution.status, outcome.message
        if self.interrupted and status != INTERRUPTED:
            status, status_message = INTERRUPTED, "Interrupted after a whole solve."
        elif self.timed_out and status != INTERRUPTED:
            status, status_message = TIME_LIMIT, "Out of time. Raise time_limit."
        whole = [sample for sample in self.solves if sample.status != INTERRUPTED] or self.solves
        times, undisturbed = [sample.seconds for sample in whole], self.undisturbed()
        names = {each.name for each in dataclasses.fields(Run)} & vars(solution).keys()
        judged: dict[str, Any] = {name: getattr(solution, name) for name in names}
        judged |= problem.answer_facts(solution, config.verify) | {"status": status}
        return Run(
            **vars(common) | judged | problem.facts(),
            status_message=status_message,
            note=config.problem.note,
            problem_kind=problem.kind,
            n=problem.n,
            data_sha256=problem.sha256,
            case_id=provenance.case_id(config, problem.sha256),
            x_sha256=provenance.answer_hash(outcome.dispatch),
            seconds=statistics.median(times),
            samples=times,
            spread=noise.spread(times),
            undisturbed_seconds=undisturbed.seconds if undisturbed else None,
            timings=whole + self._slices,
            processes=len({sample.process for sample in whole}),
            sampled_over=self._times[-1] - self._times[0],
            noise=noise.warning(times, self._elapsed, self._others_seconds),
            compile_seconds=self._loaded.seconds if self._loaded else 0.0,
            verify_seconds=self._verify_seconds,
            peak_growth_bytes=None if config.about.program else max(self._growths, default=None),
            machine=config.machine.name,
            threads=outcome.threads,
            threads_allowed=self.controls.threads or 1,
            concurrent=self._concurrent,
        )


def blank_record(
    config: Config, key: str, benchmark: BenchmarkInfo | None, loaded: Loaded | None = None
) -> Record:
    run_dir = config.results / "runs" / unique_name(config.problem.name, config.solver_name, key)
    return Record(
        id=run_dir.name,
        problem=config.problem.name,
        solver=config.solver_name,
        solver_info=provenance.solver_info(config, loaded),
        eps_x=config.eps_x,
        status="",
        verified=False,
        message="",
        config=config.to_dict(),
        environment=provenance.environment(loaded),
        contest=benchmark,
        run_dir=str(run_dir),
    )


def _differ(one: Outcome, other: Outcome) -> bool:
    return bool((one.dispatch != other.dispatch).any())
