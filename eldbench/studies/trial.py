"""The one way to a record: take timed samples, verify the answer, and store it all.

A plain run, a table's row and a contest's entrant differ only in where and when they sample.
"""

import dataclasses
import os
import statistics
import threading
import time
from dataclasses import replace
from typing import Any, Protocol

from eld import InfeasibleError, Solution, System
from eld.solvers.base import Controls, Outcome, Solver
from eld.solvers.function import FunctionSolver, SolverFailed
from eld.solving import Judge
from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.host import provenance
from eldbench.measure import noise
from eldbench.measure.interrupts import on_interrupt
from eldbench.measure.local import Loaded, Local, Sample
from eldbench.output import terminal
from eldbench.store import run_folder
from eldbench.store.files import unique_name
from eldbench.store.record import INTERRUPTED, TIME_LIMIT, Failure, Record, Run, Seat
from eldbench.studies.inputs import Input

SHORTEST_SAMPLE = 0.2  # seconds; in tables and contests, a quicker solve is repeated


class Runner(Protocol):
    loaded: Loaded | None

    def sample(
        self, solver: Solver, system: System, controls: Controls, least_seconds: float
    ) -> Sample: ...


def loaded_here(solver: Solver) -> Local:
    local = Local()
    # Nothing is solved yet, and LLVM's callbacks would swallow a KeyboardInterrupt.
    with on_interrupt(lambda: os._exit(exits.INTERRUPTED)), terminal.waiting("Compiling"):
        local.load(solver)
    return local


def _out_of_memory(config: Config, system: System) -> str:
    remedy = "Close other programs, or solve fewer periods at a time"
    if config.method != "dual":
        remedy = "solver=dual needs far less"
    return f"Out of memory at {system.units} units x {system.periods} periods. {remedy}."


class Trial:
    def __init__(
        self, config: Config, given: Input, judge: Judge | None = None, concurrent: bool = False
    ) -> None:
        """Raises InfeasibleError before anything is solved."""
        self.config, self._given, self._concurrent = config, given, concurrent
        began = time.perf_counter()
        try:
            self._judge = judge or Judge(given.system, config.verify)
        except InfeasibleError:
            terminal.understood(given.understood)  # a misread column is a likely cause
            raise
        self._verify_seconds = time.perf_counter() - began
        self._threads = config.allowed_threads()
        self.failure: SolverFailed | None = None
        self.interrupted = False
        self.samples: list[Sample] = []
        self._answer: tuple[Outcome, Solution] | None = None
        self._loaded: Loaded | None = None
        self._runners: list[Runner] = []
        self._times: list[float] = []

    @property
    def verified(self) -> bool:
        return self.failure is None and self._answer is not None and self._answer[1].verified

    @property
    def timed_out(self) -> bool:
        return any(sample.outcome.status == TIME_LIMIT for sample in self.samples)

    def take_sample(self, runner: Runner, least_seconds: float = 0.0) -> None:
        config, interrupt = self.config, threading.Event()
        label = f"{config.problem.name} {config.solver_name}"
        with terminal.progress(label) as show, on_interrupt(interrupt.set):

            def report(iterations: int, best: float) -> bool:
                show(iterations, best)
                return interrupt.is_set()

            controls = Controls(
                config.eps_x, self._threads, config.time_limit, config.start, report
            )
            try:
                sample = runner.sample(config.solver, self._given.system, controls, least_seconds)
            except SolverFailed as failure:
                self.failure = failure
                return
            except MemoryError:
                raise UsageError(_out_of_memory(config, self._given.system)) from None
            finally:
                self._loaded = runner.loaded or self._loaded
        self.interrupted |= interrupt.is_set()
        self._times += [time.perf_counter() - sample.elapsed, time.perf_counter()]
        if runner not in self._runners:
            self._runners.append(runner)
        self._verify(sample.outcome)
        self.samples.append(sample)

    def _verify(self, outcome: Outcome) -> None:
        """Ours give the same bits each time. A function may not, and its worst answer counts."""
        solver, began = self.config.solver, time.perf_counter()
        if not isinstance(solver, FunctionSolver):
            self._answer = self._answer or (outcome, self._judge.judge(solver, outcome))
        elif self._answer is None or (
            self.verified and (outcome.dispatch != self._answer[0].dispatch).any()
        ):
            used_piqp = self._loaded is not None and "piqp" in self._loaded.versions
            solution = self._judge.judge_foreign(solver, outcome, used_piqp)
            if self._answer is None or not solution.verified:
                self._answer = outcome, solution
        self._verify_seconds += time.perf_counter() - began

    def store(self, key: str, seat: Seat | None = None) -> Record:
        """`key` goes into the folder's name, where a resumed run looks for it."""
        config = self.config
        run_dir = (
            config.results / "runs" / unique_name(config.problem.name, config.solver_name, key)
        )
        steps = [s.seconds / s.outcome.iterations for s in self.samples if s.outcome.iterations]
        common = Record(
            id=run_dir.name,
            problem=config.problem.name,
            solver=config.solver_name,
            solver_info=provenance.solver_info(config, self._loaded),
            eps_x=config.eps_x,
            status="",
            verified=False,
            message="",
            config=config.to_dict(),
            environment=provenance.environment(self._loaded),
            contest=seat and replace(seat, iteration_samples=steps),
            run_dir=str(run_dir),
        )
        with on_interrupt(lambda: None):  # a second Ctrl-C must not cost the result
            if (failure := self.failure) is not None:
                cause = {
                    name: getattr(failure, name) for name in ("status", "message", "traceback")
                }
                record: Record = Failure(**vars(common) | cause)
                run_folder.store(record)
            else:
                assert self._answer is not None
                record = self._run(common, *self._answer)
                given = self._given
                run_folder.store(record, given.system, self._answer[0], given.files, given.labels)
        return record

    def _run(self, common: Record, outcome: Outcome, solution: Solution) -> Run:
        config, system = self.config, self._given.system
        status, status_message = outcome.status, outcome.message
        kept = [sample for sample in self.samples if sample.outcome.status != INTERRUPTED]
        if self.interrupted and status != INTERRUPTED:
            status, status_message = INTERRUPTED, "Interrupted after a whole solve."
        elif self.timed_out and status != INTERRUPTED:
            status, status_message = TIME_LIMIT, "Out of time. Raise time_limit."
        times = [sample.seconds for sample in kept or self.samples]
        elapsed = sum(sample.elapsed for sample in kept)
        growths = [sample.growth for sample in kept if sample.growth is not None]
        judged: dict[str, Any] = {
            each.name: getattr(solution, each.name)
            for each in dataclasses.fields(solution)
            if each.name not in ("dispatch", "prices")
        }
        judged["status"] = status
        return Run(
            **vars(common) | judged,
            status_message=status_message,
            note=config.problem.note,
            units=system.units,
            periods=system.periods,
            n=system.n,
            data_sha256=system.sha256(),
            input_notes=self._given.notes,
            understood=self._given.understood,
            period_minutes=self._given.period_minutes,
            case_id=provenance.case_id(config, system.sha256()),
            x_sha256=provenance.answer_hash(outcome.dispatch),
            seconds=statistics.median(times),
            samples=times,
            spread=noise.spread(times),
            processes=len(self._runners),
            sampled_over=self._times[-1] - self._times[0],
            noise=noise.warning(times, elapsed, sum(sample.others_seconds for sample in kept)),
            compile_seconds=self._loaded.seconds if self._loaded else 0.0,
            verify_seconds=self._verify_seconds,
            peak_growth_bytes=None if config.about.program else max(growths, default=None),
            machine=config.machine.name,
            threads=outcome.threads,
            threads_allowed=self._threads,
            concurrent=self._concurrent,
        )
