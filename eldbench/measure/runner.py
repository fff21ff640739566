"""Asking a Stopwatch for samples: what to load first, how long to wait, and whose fault it is."""

import math
from dataclasses import replace
from typing import Any

from eld.solvers.base import Controls, Solver
from eld.solvers.function import SolverFailed
from eldbench.config.paths import import_environment
from eldbench.config.problems import Made
from eldbench.config.schema import Config
from eldbench.host.provenance import Loaded
from eldbench.measure.stopwatch import Solved, Stopwatch
from eldbench.measure.worker import Worker, WorkerFailed, WorkerHung
from eldbench.problems.base import Problem
from eldbench.store.record import TIME_LIMIT
from eldbench.store.sample import Sample

_START_SECONDS = 120  # beyond the time limit, for imports and compilation
_GRACE_SECONDS = 2.0  # beyond the time limit, to hand an answer over
_GRACE_SHARE = 0.1


class Runner:
    """Takes one solver's samples, and stays warm for them until it is closed.

    A user's solver may remember anything, so each of its solves gets a process of its own.
    """

    def __init__(self, config: Config, in_this_process: bool = False) -> None:
        self.loaded: Loaded | None = None
        self._machine, self._folders = config.machine, list(map(str, config.code_folders))
        self._here = Stopwatch() if in_this_process else None
        environment = import_environment() | config.machine.compiler_environment()
        self._worker = Worker([f"{Stopwatch.__module__}:Stopwatch"], environment)
        self._ready: set[str] = set()

    def make(self, section: Made, time_limit: float | None) -> Problem:
        patience = (time_limit or math.inf) + _START_SECONDS
        if not section.is_ours:
            self._ask(Controls(), patience, "look_in", self._folders)
        return self._ask(Controls(), patience, "make", section)  # type: ignore[no-any-return]

    def load(self, solver: Solver, problem: Problem, controls: Controls) -> None:
        """Import, compile and warm up, unless this process has."""
        if not (self._here or self._worker.is_running):
            self._ready.clear()
        if problem.preparation in self._ready:
            return
        limit = controls.time_limit or math.inf
        patience = limit + _START_SECONDS
        try:
            if solver.users_target or problem.runs_users_code:
                self._ask(controls, patience, "look_in", self._folders)
            self.loaded = self._ask(controls, patience, "load", solver, problem)
            if not solver.is_built_in:
                short = _with_grace(limit) if solver.users_target else patience
                self._ask(controls, short, "warm_up", solver, problem)
                self.loaded = self._ask(controls, patience, "load", solver, problem)
        except BaseException:
            self.close()
            raise
        self._ready.add(problem.preparation)

    def solve(
        self, solver: Solver, problem: Problem, controls: Controls, least: float, stamped: bool
    ) -> Solved:
        self.load(solver, problem, controls)
        least = 0.0 if solver.users_target else least
        patience = math.inf  # a built-in solver keeps the limit, and stops with its best point
        if not solver.is_built_in:
            patience = _with_grace(controls.time_limit or math.inf) + least
        request = "solve", solver, problem, replace(controls, progress=None), least, stamped
        try:
            solved: Solved = self._ask(controls, patience, *request, can_stop=solver.is_built_in)
        finally:
            if solver.users_target:
                self.close()
        self.loaded = solved.loaded
        answers = [(outcome, self._signed(sample)) for outcome, sample in solved.answers]
        return replace(solved, answers=answers)

    def burst(self, solver: Solver, problem: Problem, controls: Controls) -> Sample:
        self.load(solver, problem, controls)
        return self._signed(self._ask(controls, math.inf, "burst", solver, problem, controls))

    def ask(self, *request: Any) -> Any:
        """Any other method of the Stopwatch."""
        answer = self._ask(Controls(), math.inf, *request)
        return self._signed(answer) if isinstance(answer, Sample) else answer

    def close(self) -> None:
        self._worker.close()

    def _signed(self, sample: Sample) -> Sample:
        return replace(sample, process=self._worker.starts)

    def _ask(
        self, controls: Controls, patience: float, *request: Any, can_stop: bool = False
    ) -> Any:
        progress = controls.progress
        with self._machine.pinned():
            if self._here:
                self._here.report = progress
                return getattr(self._here, request[0])(*request[1:])
            try:
                return self._worker.ask(
                    *request, patience=patience, progress=progress, can_stop=can_stop
                )
            except WorkerHung:
                message = "Out of time, with no answer. Raise time_limit."
                raise SolverFailed(message, TIME_LIMIT) from None
            except WorkerFailed as failure:
                message = f"{failure}" if failure.trace else f"The solver's {failure}"
                raise SolverFailed(message, trace=failure.trace) from None


def _with_grace(time_limit: float) -> float:
    return (1 + _GRACE_SHARE) * time_limit + _GRACE_SECONDS
