"""Timing a solver in this process. A child process does the same, on its parent's behalf."""

import contextlib
import statistics
import time
from dataclasses import dataclass, replace

from eld import System
from eld.solvers.base import Controls, Outcome, Solver
from eld.solvers.function import BadTarget, FunctionSolver, SolverFailed
from eld.solvers.session import CUT_SHORT
from eld.solving import warm_up, warm_up_system
from eldbench.config.exits import UsageError
from eldbench.host import cpu, memory, sources
from eldbench.host.provenance import Loaded, library_versions
from eldbench.measure.noise import others_cpu_seconds
from ralg.kernels.jit import target

_WARM_UP_LIMIT = 0.05  # seconds, for a function that watches the clock


@dataclass(frozen=True)
class Sample:
    outcome: Outcome
    seconds: float
    elapsed: float  # with every repeat
    others_seconds: float  # what other work took of our cores meanwhile
    growth: int | None  # bytes by which the process grew at its peak


class Local:
    def __init__(self) -> None:
        self.loaded: Loaded | None = None

    def load(self, solver: Solver) -> None:
        began = time.perf_counter()
        if isinstance(solver, FunctionSolver):
            try:
                uses_eps_x = "eps_x" in solver.load()[1]
            except BadTarget as error:
                raise UsageError(str(error)) from None
        else:
            warm_up(solver)
            uses_eps_x = solver.uses_eps_x
        self.loaded = Loaded(cpu.vector_set(), target()[0], {}, uses_eps_x)
        self._note_imports(solver, time.perf_counter() - began)

    def warm_up(self, solver: FunctionSolver) -> None:
        """One untimed call on a tiny system, for whatever the function imports or compiles."""
        began = time.perf_counter()
        with contextlib.suppress(SolverFailed):  # it may be made for other systems
            solver.run(warm_up_system(), Controls(threads=1, time_limit=_WARM_UP_LIMIT))
        self._note_imports(solver, time.perf_counter() - began)

    def sample(
        self, solver: Solver, system: System, controls: Controls, least_seconds: float = 0.0
    ) -> Sample:
        """A solve that is quicker than `least_seconds` is repeated, and the median taken."""
        with _blas_threads(solver, controls.threads):
            memory.reset_peak()
            idle, others = memory.peak_bytes(), others_cpu_seconds()
            began, times = time.perf_counter(), []
            while True:
                outcome, seconds = _timed(solver, system, controls)
                times.append(seconds)
                elapsed = time.perf_counter() - began
                if elapsed >= least_seconds or outcome.status in CUT_SHORT:
                    break
        others, peak = others_cpu_seconds() - others, memory.peak_bytes()
        self._note_imports(solver, 0.0)
        growth = None if peak is None or idle is None else peak - idle
        return Sample(outcome, statistics.median(times), elapsed, others, growth)

    def _note_imports(self, solver: Solver, seconds: float) -> None:
        """A file is hashed when it is first seen, so that a later edit is not taken for it."""
        assert self.loaded is not None
        known = dict(self.loaded.sources)
        if isinstance(solver, FunctionSolver) and not solver.is_ours:
            for path in sources.loaded_files(solver.target):
                if path not in known and (found := sources.file_hash(path)):
                    known[path] = found
        seconds += self.loaded.seconds
        self.loaded = replace(
            self.loaded, versions=library_versions(), sources=known, seconds=seconds
        )


def _timed(solver: Solver, system: System, controls: Controls) -> tuple[Outcome, float]:
    if isinstance(solver, FunctionSolver):
        return solver.timed_run(system, controls)
    began = time.perf_counter()
    outcome = solver.run(system, controls)
    return outcome, time.perf_counter() - began


def _blas_threads(solver: Solver, threads: int | None) -> contextlib.AbstractContextManager[object]:
    if not isinstance(solver, FunctionSolver):  # ours use no BLAS
        return contextlib.nullcontext()
    from threadpoolctl import threadpool_limits

    return threadpool_limits(threads)  # type: ignore[no-any-return]
