"""Asking a Stopwatch for samples: what to load first, how long to wait, and whose fault it is."""

import math
from dataclasses import replace
from typing import Any

from eld.solvers.base import Controls, Solver
from eld.solvers.function import FunctionSolver, SolverFailed
from eldbench.config.composing import code_folders
from eldbench.config.machines import Machine
from eldbench.config.paths import import_environment
from eldbench.config.problems import Made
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
    """Stays warm for one solver's samples, until it is closed.

    With `warm`, a user's solver gets an untimed call first. Our own solvers and peers always do.
    """

    def __init__(self, machine: Machine, warm: bool, in_this_process: bool = False) -> None:
        self.loaded: Loaded | None = None
        self._machine, self._warm = machine, warm
        self._here = Stopwatch() if in_this_process else None
        environment = import_environment() | machine.compiler_environment()
        self._worker = Worker([f"{Stopwatch.__module__}:Stopwatch"], environment)
        self._ready: set[str] = set()

    def make(self, section: Made, time_limit: float | None) -> Problem:
        patience = (time_limit or math.inf) + _START_SECONDS
        if not section.is_ours:
            self._ask(Controls(), patience, "look_in", list(map(str, code_folders())))
        return self._ask(Controls(), patience, "make", section)  # type: ignore[no-any-return]

    def load(self, solver: Solver, problem: Problem, controls: Controls) -> None:
        """Import, compile and warm up, unless this process has."""
        if not (self._here or self._worker.is_running):
            self._ready.clear()
        if (key := f"{type(solver)} {problem.preparation}") in self._ready:
            return
        limit = controls.time_limit or math.inf
        is_users = isinstance(solver, FunctionSolver) and not solver.is_ours
        try:
            if is_users or problem.runs_users_code:
                folders = list(map(str, code_folders()))
                self._ask(controls, limit + _START_SECONDS, "look_in", folders)
            self.loaded = self._ask(controls, limit + _START_SECONDS, "load", solver, problem)
            if isinstance(solver, FunctionSolver) and (self._warm or not is_users):
                patience = limit + (_GRACE_SECONDS if is_users else _START_SECONDS)
                self.loaded = self._ask(controls, patience, "warm_up", solver, problem)
        except BaseException:
            self.close()
            raise
        self._ready.add(key)

    def solve(
        self, solver: Solver, problem: Problem, controls: Controls, least: float, stamped: bool
    ) -> Solved:
        self.load(solver, problem, controls)
        patience = math.inf  # ours keep the limit themselves, and stop with their best point
        if isinstance(solver, FunctionSolver):
            patience = (
                (1 + _GRACE_SHARE) * (controls.time_limit or math.inf) + least + _GRACE_SECONDS
            )
        request = "solve", solver, problem, replace(controls, progress=None), least, stamped
        can_stop = not isinstance(solver, FunctionSolver)
        solved: Solved = self._ask(controls, patience, *request, can_stop=can_stop)
        self.loaded = solved.loaded
        return replace(solved, sample=self._signed(solved.sample))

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
