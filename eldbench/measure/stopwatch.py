"""Timing solves and slices of them, in the process that does the work: a worker, or this one."""

import contextlib
import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from eld import DataError, System
from eld.solvers.base import Controls, Outcome, Solver
from eld.solvers.function import BadTarget, FunctionSolver, SolverFailed
from eld.solvers.session import CUT_SHORT
from eldbench.config.exits import UsageError
from eldbench.config.problems import Made
from eldbench.host import cpu, memory, sources
from eldbench.host.provenance import Loaded, library_versions
from eldbench.measure.noise import others_cpu_seconds
from eldbench.measure.worker import Progress
from eldbench.problems.base import Problem
from eldbench.problems.dispatch import Dispatch
from eldbench.store.record import INTERRUPTED
from eldbench.store.sample import SLICE, Sample
from ralg.kernels import clock
from ralg.kernels.jit import target

_SLICE = 8  # iterations: one cycle of held updates, so that any two slices do the same work
_ENTRIES_PER_BURST = 200_000_000  # of B: some 30 ms
_SHORTEST_BURST, _LONGEST_BURST = 3 * _SLICE, 128 * _SLICE
_BURST_SECONDS = 0.005  # for which a solve that is a single slice is repeated


@dataclass(frozen=True)
class Solved:
    outcome: Outcome
    sample: Sample
    elapsed: float  # with every repeat
    growth: int | None  # bytes by which the process grew at its peak
    loaded: Loaded


class Stopwatch:
    PASSED_ON = (DataError, UsageError, SolverFailed, MemoryError)

    def __init__(self) -> None:
        self.report: Progress | None = None
        self._loaded: dict[type, Loaded] = {}  # by the solver's class

    def look_in(self, folders: list[str]) -> None:
        """For a user's code."""
        sys.path[:0] = [folder for folder in folders if folder not in sys.path]
        sys.dont_write_bytecode = True  # Python would miss an edit of equal size within a second

    def make(self, section: Made) -> Problem:
        from eldbench.problems.function import Function
        from eldbench.problems.making import make

        made = make(section)
        return Dispatch(made) if isinstance(made, System) else Function.of(section, made)

    def load(self, solver: Solver, problem: Problem) -> Loaded:
        began = time.perf_counter()
        if isinstance(solver, FunctionSolver):
            try:
                uses_eps_x = "eps_x" in solver.load()[1]
            except BadTarget as error:
                raise UsageError(str(error)) from None
        else:
            uses_eps_x = solver.uses_eps_x
        problem.prepare(solver)
        self._loaded.setdefault(type(solver), replace(self.loaded(), uses_eps_x=uses_eps_x))
        return self._note_imports(solver, time.perf_counter() - began)

    def warm_up(self, solver: FunctionSolver, problem: Problem) -> Loaded:
        began = time.perf_counter()
        with contextlib.suppress(SolverFailed):  # it may be made for other problems
            problem.warm_up(solver)
        return self._note_imports(solver, time.perf_counter() - began)

    def solve(
        self, solver: Solver, problem: Problem, controls: Controls, least: float, stamped: bool
    ) -> Solved:
        """A solve that is quicker than `least` seconds is repeated, and the median taken."""
        controls, samples = replace(controls, progress=self.report), []
        with _blas_threads(solver, controls.threads):
            memory.reset_peak()
            idle, others, began = memory.peak_bytes(), others_cpu_seconds(), time.perf_counter()
            while True:
                outcome, sample, _ = _timed(solver, problem, controls, stamped)
                samples.append(sample)
                elapsed = time.perf_counter() - began
                if elapsed >= least or outcome.status in CUT_SHORT:
                    break
        others, peak = max(0.0, others_cpu_seconds() - others), memory.peak_bytes()
        if outcome.status not in CUT_SHORT:
            sample = sorted(samples, key=lambda each: each.seconds)[len(samples) // 2]
        growth = None if peak is None or idle is None else peak - idle
        sample = replace(sample, other_cores=round(others / elapsed, 2))
        return Solved(outcome, sample, elapsed, growth, self._note_imports(solver, 0.0))

    def burst(self, solver: Solver, problem: Problem, controls: Controls) -> Sample:
        """The median slice of a solve's first iterations. A solve without stamps is one slice."""
        from eldbench.host.probes import with_clock

        length = max(_SHORTEST_BURST, min(_ENTRIES_PER_BURST // problem.n**2, _LONGEST_BURST))
        solver = problem.shortened(solver, length)

        def median_slice() -> Sample:
            end, whole = time.perf_counter() + _BURST_SECONDS, list[float]()
            while not whole or time.perf_counter() < end:
                outcome, sample, steps = _timed(solver, problem, controls, stamped=True)
                if outcome.status == INTERRUPTED:  # ralg takes Ctrl-C for a request to stop
                    raise KeyboardInterrupt
                if steps:
                    ends = range(_SLICE, len(steps) + 1, _SLICE)
                    seconds = statistics.median(sum(steps[k - _SLICE : k]) for k in ends)
                    return replace(
                        sample, seconds=seconds, iterations=_SLICE, calls=0, status=SLICE
                    )
                whole.append(sample.seconds)
            seconds = statistics.median(whole)
            return Sample(seconds=seconds, iterations=outcome.iterations, threads=outcome.threads)

        with _blas_threads(solver, controls.threads):
            return with_clock(median_slice, problem.working_bytes(solver))

    def probe(self, name: str, *arguments: Any) -> Any:
        from eldbench.host import probes

        return getattr(probes, name)(*arguments)

    def fingerprint(self, name: str, threads: int) -> Any:
        from eldbench.host import fingerprints

        return fingerprints.fingerprint(name, threads)

    def loaded(self) -> Loaded:
        return Loaded(cpu.vector_set(), target()[0], {}, uses_eps_x=False)

    def _note_imports(self, solver: Solver, seconds: float) -> Loaded:
        """A file is hashed when it is first seen, so that a later edit is not taken for it."""
        old = self._loaded[type(solver)]
        known = old.sources
        if isinstance(solver, FunctionSolver) and not solver.is_ours:
            known = sources.hashes(solver.target) | known
        new = replace(
            old, versions=library_versions(), sources=known, seconds=old.seconds + seconds
        )
        self._loaded[type(solver)] = new
        return new


def _timed(
    solver: Solver, problem: Problem, controls: Controls, stamped: bool
) -> tuple[Outcome, Sample, list[float]]:
    """The list has the seconds of each of the first iterations, if the loop stamped enough."""
    if not stamped or isinstance(solver, FunctionSolver):
        timed, loop_share, steps = problem.solve(solver, controls), None, []
    else:
        recording = clock.Recording(_LONGEST_BURST)
        with _setup_watch(controls) as (watched, setup), recording:
            timed = problem.solve(solver, watched)
        steps = recording.iteration_seconds
        timed = timed._replace(setup_seconds=setup[0] if setup else recording.setup_seconds)
        if len(steps) < 2 * _SLICE:
            loop_share, steps = None, []
        else:
            loop_share = round(
                recording.loop_share / (1 - (timed.setup_seconds or 0) / timed.seconds), 4
            )
    outcome = timed.outcome
    sample = Sample(
        seconds=timed.seconds,
        iterations=outcome.iterations,
        calls=outcome.calls,
        threads=outcome.threads,
        status=outcome.status,
        setup_seconds=timed.setup_seconds,
        loop_share=loop_share,
    )
    return outcome, sample, steps


@contextlib.contextmanager
def _setup_watch(controls: Controls) -> Iterator[tuple[Controls, list[float]]]:
    """Newton's method has no stamps, and reports once before its first step."""
    began, setup, report = time.perf_counter(), list[float](), controls.progress

    def progress(iterations: int, best: float) -> bool:
        if not (iterations or setup):
            setup.append(time.perf_counter() - began)
        return report is not None and report(iterations, best)

    yield replace(controls, progress=progress), setup


def _blas_threads(solver: Solver, threads: int | None) -> contextlib.AbstractContextManager[object]:
    if not isinstance(solver, FunctionSolver):  # ours use no BLAS
        return contextlib.nullcontext()
    from threadpoolctl import threadpool_limits

    return threadpool_limits(threads)  # type: ignore[no-any-return]
