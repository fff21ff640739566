"""Solvers side by side: one heat for each problem, in interleaved rounds."""

import contextlib
import dataclasses
import math
import secrets
import time
from collections.abc import Iterator
from dataclasses import replace

from eld import DataError, Dual
from eld.solvers.function import FunctionSolver, SolverFailed
from eld.solving import Judge
from eldbench.config.exits import UsageError
from eldbench.config.problems import ProblemConfig
from eldbench.config.schema import Config
from eldbench.host import sources
from eldbench.measure.child import Child
from eldbench.store.files import ensure_folder
from eldbench.store.heats import whole_heats
from eldbench.store.reading import records_with_key
from eldbench.store.record import FAILED, ID_DIGITS, SKIPPED, Record, Seat, digest
from eldbench.studies import inputs
from eldbench.studies.inputs import Input
from eldbench.studies.resuming import KEY_DIGITS, resume_key
from eldbench.studies.trial import SHORTEST_SAMPLE, Trial

_ROUNDS = 3
_QP_TOLERANCES = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10)
_THREAD_TRIAL_SECONDS = 0.5
_BLAS_SPIN_SECONDS = 0.1  # BLAS threads keep a core busy for a moment after their work


def run_contest(
    config: Config, entrants: list[Config], problems: list[ProblemConfig]
) -> Iterator[list[Record]]:
    """Each heat's records, as it ends. In a set, a finished heat is reused."""
    config.machine.check_host()
    if config.machine.compiler_environment():
        raise UsageError(
            f"task=peers cannot hold other solvers to machine.isa={config.machine.isa}"
        )
    ensure_folder(config.results / "runs")
    with contextlib.ExitStack() as cleanup:
        children = [
            cleanup.enter_context(contextlib.closing(Child(config.machine, warm=True)))
            for _ in entrants
        ]
        for problem in problems:
            given = inputs.load(replace(config, problem=problem, solver=Dual()))  # takes any size
            field = [replace(entrant, problem=problem) for entrant in entrants]
            seat = _seat(config, field, given, problems)
            stored = _finished_heat(config, seat) if config.peers.set and config.resume else None
            yield stored or _run_heat(field, children, given, seat)


def _seat(config: Config, field: list[Config], given: Input, problems: list[ProblemConfig]) -> Seat:
    def name(problem: ProblemConfig) -> str:
        return digest(dataclasses.asdict(problem))[:ID_DIGITS]

    system, problem = given.system, field[0].problem
    linear = int((system.a == 0).sum())
    size = f"{system.units} units" + (f" ({linear} linear)" if linear else "")
    keys = [[resume_key(entrant, given), entrant.about.missing()] for entrant in field]
    return Seat(
        heat=secrets.token_hex(8),
        key=digest([config.peers.set, config.repeats, keys])[:KEY_DIGITS],
        problem=name(problem),
        title=f"{problem.label()}: {size} x {system.periods} periods",
        note=problem.note,
        units=system.units,
        periods=system.periods,
        data_sha256=system.sha256(),
        entrants=[entrant.solver_name for entrant in field],
        rounds=config.repeats or _ROUNDS,
        threads=config.machine.allowed_threads(config.threads),
        set=config.peers.set,
        members=[name(each) for each in problems],
    )


def _finished_heat(config: Config, seat: Seat) -> list[Record] | None:
    """Reused whole or not at all, since only times taken side by side make a ratio."""
    for heat in whole_heats(records_with_key(config.results / "runs", seat.key)):
        if all(r.status != FAILED and sources.are_unchanged(r.solver_info.sources) for r in heat):
            return [replace(record, reused=True) for record in heat]
    return None


def _run_heat(field: list[Config], children: list[Child], given: Input, seat: Seat) -> list[Record]:
    judge = Judge(given.system, field[0].verify)
    with field[0].machine.pinned():
        entries = [_Entry(*pair, given, judge) for pair in zip(field, children, strict=True)]
        for _ in range(seat.rounds):
            for entry in entries:
                entry.take_turn()
    return [entry.trial.store(seat.key, seat) for entry in entries]


class _Entry:
    """One solver on one problem. Its first turn settles on its best settings."""

    def __init__(self, config: Config, child: Child, given: Input, judge: Judge) -> None:
        self._config, self._child, self._given, self._judge = config, child, given, judge
        self.trial = Trial(config, given, judge)
        try:
            config.solver.check_size(given.system.units, given.system.periods)
            reason = config.about.missing()
        except DataError:
            reason = "the n x n matrix is too large"
        if reason:
            self.trial.failure = SolverFailed(reason, SKIPPED)

    def take_turn(self) -> None:
        config, trial = self._config, self.trial
        solver, family = config.solver, config.about.family
        if trial.failure or (trial.timed_out and family not in ("matrix", "floor")):
            return  # for those two, the time of an iteration is still of use
        if trial.samples or not isinstance(solver, FunctionSolver):
            self._sample(trial)
        elif family == "qp" and "tolerance" in solver.settings:
            self.trial = self._at_loosest_tolerance(solver)
        else:
            threads = self._best_threads() if family == "matrix" else config.threads
            self.trial = self._tried(replace(config, threads=threads))

    def _at_loosest_tolerance(self, solver: FunctionSolver) -> Trial:
        for tolerance in _QP_TOLERANCES:
            loose = replace(solver, settings=solver.settings | {"tolerance": tolerance})
            trial = self._tried(replace(self._config, solver=loose))
            if trial.verified or trial.failure or trial.timed_out:
                break
        return trial

    def _best_threads(self) -> int:
        """By the time of an iteration in short runs. More threads often make BLAS slower."""
        most = self._config.allowed_threads()
        best = dict.fromkeys([*(2**k for k in range((most - 1).bit_length())), most], math.inf)
        limit = min(_THREAD_TRIAL_SECONDS, self._config.time_limit or math.inf)
        for threads in [*best, *best] if most > 1 else ():
            trial = self._tried(replace(self._config, threads=threads, time_limit=limit))
            for sample in trial.samples:
                step = sample.seconds / max(1, sample.outcome.iterations)
                best[threads] = min(best[threads], step)
        return min(reversed(best), key=best.__getitem__)

    def _tried(self, config: Config) -> Trial:
        trial = Trial(config, self._given, self._judge)
        self._sample(trial)
        return trial

    def _sample(self, trial: Trial) -> None:
        try:
            trial.take_sample(self._child, SHORTEST_SAMPLE)
        except (UsageError, DataError) as error:  # one solver's fault stops no other
            trial.failure = SolverFailed(str(error))
        if trial.interrupted:
            raise KeyboardInterrupt
        if isinstance(trial.config.solver, FunctionSolver) and self._config.about.family != "qp":
            time.sleep(_BLAS_SPIN_SECONDS)
