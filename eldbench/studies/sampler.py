"""Taking one case's samples, and verifying every answer that was timed."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from eld.solvers.base import Controls, Outcome
from eld.solvers.function import SolverFailed
from eldbench.analysis.undisturbed import Undisturbed
from eldbench.config.exits import UsageError
from eldbench.config.wording import counted
from eldbench.host import provenance
from eldbench.host.provenance import Loaded
from eldbench.measure.interrupts import on_interrupt
from eldbench.measure.runner import Runner
from eldbench.measure.stopwatch import Solved, is_same_answer
from eldbench.problems.base import Verdict
from eldbench.store.record import INTERRUPTED, SKIPPED, TIME_LIMIT
from eldbench.store.sample import Sample, median_by_pace
from eldbench.studies.case import Case

_LONG_SLICE = 0.1  # seconds; a solve that is one such slice is sliced only once in a round


class Observer:
    """Is told how far the work is. This one shows nothing, and the command line's does."""

    def compiling(self) -> contextlib.AbstractContextManager[object]:
        return contextlib.nullcontext()

    def progress(self, label: str) -> contextlib.AbstractContextManager[Callable[[str], None]]:
        return contextlib.nullcontext(lambda state: None)


@dataclass(frozen=True)
class Solve:
    """One timed solve, and what the verifier made of it."""

    outcome: Outcome
    verdict: Verdict
    sample: Sample
    sources: dict[str, str]  # the user's files that it had read

    @property
    def work(self) -> tuple[object, ...]:
        return self.outcome.iterations, self.outcome.calls, self.sources


class Sampler:
    """Whatever goes wrong ends this case alone, and is kept in `error`."""

    def __init__(self, case: Case, runner: Runner, observer: Observer) -> None:
        self.case, self.runner, self.observer = case, runner, observer
        config = case.config
        threads = config.allowed_threads()
        self.controls = Controls(config.eps_x, threads, config.time_limit, config.start)
        self.error: Exception | None = SolverFailed(case.refusal, SKIPPED) if case.refusal else None
        self.solves: list[Solve] = []
        self.slices: list[Sample] = []
        self.loaded: Loaded | None = None
        self.verify_seconds = case.reference_seconds
        self.growths: list[int] = []  # of the process, in bytes
        self.elapsed = self.others_seconds = 0.0  # of whole solves, and of other work meanwhile
        self.times: list[float] = []  # at which samples began and ended

    @property
    def timed_out(self) -> bool:
        return any(solve.outcome.status == TIME_LIMIT for solve in self.solves)

    @property
    def has_ended(self) -> bool:
        return bool(self.error or self.timed_out)

    @property
    def verified(self) -> bool:
        return self.error is None and bool(self.solves) and self.shown.verdict.verified

    @property
    def whole_solves(self) -> list[Solve]:
        """Without one that Ctrl-C cut short, unless there is no other."""
        return [s for s in self.solves if s.outcome.status != INTERRUPTED] or self.solves

    @property
    def shown(self) -> Solve:
        """The solve that the record describes: the worst that is not verified, or else the first.

        Of solves that the clock cut short, it is that of the median pace.
        """
        solves = self.whole_solves
        cut = [solve for solve in solves if solve.outcome.status == TIME_LIMIT]
        wrong = [s for s in solves if not (s.verdict.verified or s.outcome.status == TIME_LIMIT)]
        if cut and not wrong:
            return cut[median_by_pace([solve.sample.pace for solve in cut])]
        tolerance = self.case.config.verify.max_violation
        return max(wrong, key=lambda solve: _badness(solve.verdict, tolerance), default=solves[0])

    def samples(self) -> list[Sample]:
        """Those of the solves that did the same work as the one that is shown."""
        shown = self.shown
        is_cut = shown.outcome.status == TIME_LIMIT
        alike = (solve for solve in self.whole_solves if is_cut or solve.work == shown.work)
        return [solve.sample for solve in alike]

    def disagreement(self) -> str | None:
        solves, shown = self.whole_solves, self.shown
        if shown.outcome.status == TIME_LIMIT or all(_agree(solve, shown) for solve in solves):
            return None
        wrong = sum(not solve.verdict.verified for solve in solves)
        which = "the worst" if wrong else "the first"
        if 0 < wrong < len(solves):
            fault = f"{wrong} of {len(solves)} solves {'is' if wrong == 1 else 'are'} not verified"
        elif len(calls := {solve.outcome.calls for solve in solves}) > 1:
            fault = f"they took from {min(calls)} to {counted(max(calls), 'call')}"
        elif any(solve.sources != shown.sources for solve in solves):
            fault = "a later solve read other files than the first, perhaps a cache"
        else:
            fault = "their answers or their iterations differ"
        return f"The repeats disagree: {fault}. The figures are those of {which}."

    def undisturbed(self) -> Undisturbed | None:
        if self.has_ended or not (self.solves and self.slices):
            return None
        samples = [solve.sample for solve in self.solves] + self.slices
        here = provenance.environment(self.loaded)
        return Undisturbed.of(samples, here, self.shown.outcome.iterations)

    def load(self) -> None:
        """Compile. Ctrl-C waits for the end of that, since LLVM's callbacks would swallow it."""
        interrupt = threading.Event()
        with on_interrupt(interrupt.set), self.observer.compiling(), self._keeping_errors():
            self.runner.load(self.case.config.solver, self.case.problem, self.controls)
        if interrupt.is_set():
            raise KeyboardInterrupt

    def solve(self, round_number: int, least_seconds: float = 0.0, stamped: bool = True) -> None:
        """On Ctrl-C a built-in solver stops with its best point, which is kept."""
        config, problem, interrupt = self.case.config, self.case.problem, threading.Event()
        label = f"{config.problem.name} {config.solver_name}"
        with self._keeping_errors():
            with self.observer.progress(label) as show, on_interrupt(interrupt.set):

                def report(iterations: int, best: float) -> bool:
                    show(f"iteration {iterations:,}, best {best:.10g}," if iterations else "")
                    return interrupt.is_set()

                controls = replace(self.controls, progress=report)
                solved = self.runner.solve(config.solver, problem, controls, least_seconds, stamped)
            self._keep(solved, round_number)
        if interrupt.is_set() or any(s.outcome.status == INTERRUPTED for s in self.solves):
            raise KeyboardInterrupt

    def slice(self, round_number: int) -> Sample | None:
        """Take one short burst, for the undisturbed time."""
        solver, problem = self.case.config.solver, self.case.problem
        last = self.slices[-1] if self.slices else None
        if last and last.round == round_number and last.seconds > _LONG_SLICE:
            return None
        if self.solves and not self.has_ended and problem.can_be_sliced(solver):
            with self._keeping_errors():
                sample = self.runner.burst(solver, problem, self.controls)
                self.add_slice(replace(sample, round=round_number))
                return self.slices[-1]
        return None

    def add_slice(self, sample: Sample) -> None:
        self.slices.append(sample)
        self.times.append(time.perf_counter())

    @contextlib.contextmanager
    def _keeping_errors(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            self.error = UsageError(self.case.problem.out_of_memory(self.case.config.solver))
        except Exception as error:
            self.error, self.loaded = error, self.loaded or self.runner.loaded

    def _keep(self, solved: Solved, round_number: int) -> None:
        began, loaded = time.perf_counter(), solved.loaded
        self.loaded = self.loaded or loaded
        self.times += [began - solved.elapsed, began]
        for outcome, sample in solved.answers:
            same = (s.verdict for s in self.solves if is_same_answer(s.outcome, outcome))
            verdict = next(same, None) or self.case.verify(
                self.case.config.solver, outcome, loaded.versions
            )
            sample = replace(sample, round=round_number)
            self.solves.append(Solve(outcome, verdict, sample, loaded.sources))
        if outcome.status != INTERRUPTED:
            self.elapsed += solved.elapsed
            self.others_seconds += solved.elapsed * (sample.other_cores or 0.0)
            self.growths += [] if solved.growth is None else [solved.growth]
        self.verify_seconds += time.perf_counter() - began


def _badness(verdict: Verdict, tolerance: float) -> tuple[bool, float]:
    is_infeasible = not verdict.max_violation <= tolerance
    return is_infeasible, verdict.max_violation if is_infeasible else verdict.cost


def _agree(one: Solve, other: Solve) -> bool:
    return one.work == other.work and is_same_answer(one.outcome, other.outcome)
