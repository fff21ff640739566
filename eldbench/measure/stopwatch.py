"""Timing solves and slices of them, in the process that does the work: a worker, or this one."""

import contextlib
import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eld import DataError, System
from eld.model import Array
from eld.solvers.base import Controls, Outcome, Solver
from eld.solvers.function import BadTarget, SolverFailed
from eld.solvers.session import CUT_SHORT
from eldbench.config.exits import UsageError
from eldbench.config.problems import Made
from eldbench.host import cpu, sources
from eldbench.host.provenance import Loaded, library_versions
from eldbench.measure.usage import others_cpu_seconds, peak_bytes, reset_peak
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
_WARM_UP_SECONDS = 0.05  # a user's solver is timed only once, so it must be up to speed by then
_BURST_SECONDS = 0.005  # for which a solve that is a single slice is repeated


@dataclass(frozen=True)
class Solved:
    """A solve, or several quick ones in a row."""

    answers: list[tuple[Outcome, Sample]]  # a second one only if a repeat did not match the first
    elapsed: float  # with every repeat
    growth: int | None  # bytes by which the process grew at its peak
    loaded: Loaded


class Stopwatch:
    """Serves one solver."""

    PASSED_ON = (DataError, UsageError, SolverFailed, MemoryError)

    def __init__(self) -> None:
        self.report: Progress | None = None
        self._loaded = Loaded(cpu.vector_set(), target()[0], {}, uses_eps_x=False)
        self._top_clock = 0.0

    def look_in(self, folders: list[str]) -> None:
        """Get ready for a user's code."""
        sys.path[:0] = [folder for folder in folders if folder not in sys.path]
        sys.dont_write_bytecode = True  # Python would miss an edit of equal size within a second

    def make(self, section: Made) -> Problem:
        from eldbench.problems.function import Function
        from eldbench.problems.making import make

        if not section.is_ours:
            sources.watch_data_files()
        made = make(section)
        return Dispatch(made) if isinstance(made, System) else Function.of(section, made)

    def load(self, solver: Solver, problem: Problem) -> Loaded:
        began = time.perf_counter()
        if solver.users_target:
            sources.watch_data_files()
        try:
            self._loaded = replace(self._loaded, uses_eps_x=solver.takes_eps_x())
        except BadTarget as error:
            raise UsageError(str(error)) from None
        problem.prepare(solver)
        return self._note_imports(solver, time.perf_counter() - began)

    def warm_up(self, solver: Solver, problem: Problem) -> Loaded:
        began = time.perf_counter()
        with contextlib.suppress(SolverFailed):  # it may be made for other problems
            problem.warm_up(solver)
            while solver.users_target and time.perf_counter() - began < _WARM_UP_SECONDS:
                problem.warm_up(solver)
        return self._note_imports(solver, time.perf_counter() - began)

    def solve(
        self, solver: Solver, problem: Problem, controls: Controls, least: float, stamped: bool
    ) -> Solved:
        """Repeat a quick solve for `least` seconds, or until its answer changes."""
        controls = replace(controls, progress=self.report)
        with _blas_threads(solver, controls.threads):
            reset_peak()
            idle, others, began = peak_bytes(), others_cpu_seconds(), time.perf_counter()
            first, sample, _ = _timed(solver, problem, controls, stamped)
            samples, odd = [sample], list[tuple[Outcome, Sample]]()
            while time.perf_counter() - began < least and not (odd or first.status in CUT_SHORT):
                outcome, sample, _ = _timed(solver, problem, controls, stamped)
                if is_same_answer(outcome, first):
                    first = outcome  # a later one's trace has the times of a warm solve
                    samples.append(sample)
                else:
                    odd.append((outcome, sample))
            elapsed = time.perf_counter() - began
        others, peak = max(0.0, others_cpu_seconds() - others), peak_bytes()
        median = sorted(samples, key=lambda each: each.seconds)[len(samples) // 2]
        answers = [
            (outcome, replace(sample, other_cores=round(others / elapsed, 2)))
            for outcome, sample in [(first, median), *odd]
        ]
        growth = None if peak is None or idle is None else peak - idle
        return Solved(answers, elapsed, growth, self._note_imports(solver, 0.0))

    def burst(
        self, solver: Solver, problem: Problem, controls: Controls, by_part: bool = False
    ) -> Sample:
        """The median slice of a solve's first iterations. A solve without stamps is one slice."""
        from eldbench.host.probes import with_clock

        length = max(_SHORTEST_BURST, min(_ENTRIES_PER_BURST // problem.n**2, _LONGEST_BURST))
        solver = problem.shortened(solver, length)

        def median_slice() -> Sample:
            end, whole = time.perf_counter() + _BURST_SECONDS, list[float]()
            while not whole or time.perf_counter() < end:
                outcome, sample, steps = _timed(solver, problem, controls, True, by_part)
                if outcome.status == INTERRUPTED:  # ralg takes Ctrl-C for a request to stop
                    raise KeyboardInterrupt
                if steps is not None:
                    return _median_slice(sample, steps, by_part)
                whole.append(sample.seconds)
            seconds = statistics.median(whole)
            return Sample(seconds=seconds, iterations=outcome.iterations, threads=outcome.threads)

        with _blas_threads(solver, controls.threads):
            sample = with_clock(median_slice, problem.working_bytes(solver))
        if sample.clock is None:
            return sample
        # A shared host reaches its top rate only now and then, so any burst may vouch for it.
        self._top_clock = max(self._top_clock, sample.clock)
        return replace(sample, top_clock=self._top_clock)

    def probe(self, name: str, *arguments: Any) -> Any:
        from eldbench.host import probes

        return getattr(probes, name)(*arguments)

    def fingerprint(self, name: str, threads: int) -> Any:
        from eldbench.host import fingerprints

        return fingerprints.fingerprint(name, threads)

    def loaded(self) -> Loaded:
        return self._loaded

    def _note_imports(self, solver: Solver, seconds: float) -> Loaded:
        user, seconds = solver.users_target, self._loaded.seconds + seconds
        files = sources.code_hashes(user) | sources.data_hashes() if user else {}
        versions = library_versions()
        self._loaded = replace(self._loaded, versions=versions, sources=files, seconds=seconds)
        return self._loaded


def is_same_answer(one: Outcome, other: Outcome) -> bool:
    """Whether two solves did the same work, and ended with the same bits."""
    work = [(each.status, each.iterations, each.calls) for each in (one, other)]
    return work[0] == work[1] and one.x.tobytes() == other.x.tobytes()


def _median_slice(solve: Sample, steps: Array, by_part: bool) -> Sample:
    count = len(steps) // _SLICE
    slices = steps[: count * _SLICE].reshape(count, _SLICE, -1).sum(axis=1)
    parts = _usual_parts(slices[1:]) if by_part else None  # the first has no updates to apply
    seconds = float(np.median(slices.sum(axis=1)))
    return replace(solve, seconds=seconds, iterations=_SLICE, calls=0, status=SLICE, parts=parts)


def _usual_parts(slices: Array) -> list[float]:
    """The mean of the middle half. Each part's own median would leave out most of the waiting."""
    ordered, quarter = slices[np.argsort(slices.sum(axis=1))], len(slices) // 4
    return list(map(float, ordered[quarter : len(slices) - quarter].mean(axis=0)))


def _timed(
    solver: Solver, problem: Problem, controls: Controls, stamped: bool, by_part: bool = False
) -> tuple[Outcome, Sample, Array | None]:
    """The array has the seconds of each of the first iterations, if the loop stamped enough."""
    if not (stamped and solver.is_built_in):
        timed, loop_share, steps = problem.solve(solver, controls), None, None
    else:
        recording = clock.Recording(_LONGEST_BURST, by_part)
        with _setup_watch(controls) as (watched, setup), recording:
            timed = problem.solve(solver, watched)
        steps = recording.seconds
        timed = timed._replace(setup_seconds=setup[0] if setup else recording.setup_seconds)
        if len(steps) < 2 * _SLICE:
            loop_share, steps = None, None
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
    if solver.is_built_in:  # which uses no BLAS
        return contextlib.nullcontext()
    from threadpoolctl import threadpool_limits

    return threadpool_limits(threads)  # type: ignore[no-any-return]
