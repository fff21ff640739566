"""One solver on one instance of a benchmark. Its first turn settles on its best settings."""

import itertools
import math
import time
from dataclasses import replace

from eld import DataError
from eld.solvers.function import FunctionSolver, SolverFailed
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.measure.runner import Runner
from eldbench.problems.base import Judge, Problem
from eldbench.store.record import SKIPPED
from eldbench.studies.lineup import mismatch
from eldbench.studies.trial import SHORTEST_SAMPLE, Trial

_QP_TOLERANCES = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10)
_THREAD_TRIAL_SECONDS = 0.5
_HOPELESS = 3  # times the best choice so far: another is not waited for any longer
_BLAS_SPIN_SECONDS = 0.1  # BLAS threads keep a core busy for a moment after their work


class Competitor:
    def __init__(
        self, config: Config, runner: Runner, problem: Problem, judge: Judge, rounds: int
    ) -> None:
        self._config, self._runner, self._problem, self._judge = config, runner, problem, judge
        self._least_seconds = SHORTEST_SAMPLE / (1 if rounds > 1 else 10)
        self.trial = Trial(config, problem, judge)
        if reason := mismatch(config, problem) or config.about.missing():
            self.trial.failure = SolverFailed(reason, SKIPPED)

    def take_turn(self, number: int) -> None:
        config, trial = self._config, self.trial
        solver, family = config.solver, config.about.family
        if trial.failure or (trial.timed_out and family not in ("matrix", "floor")):
            return  # for those two, the time of an iteration is still of use
        if trial.solves or not isinstance(solver, FunctionSolver):
            self._sample(trial, number)
        else:
            threads = self._best_threads() if family == "matrix" else config.threads
            self.trial = self._best_choice(replace(config, threads=threads), solver)

    def _best_choice(self, config: Config, solver: FunctionSolver) -> Trial:
        """The fastest that is verified, or else the first."""
        choices, best = config.about.choices, None
        for values in itertools.product(*choices.values()):
            chosen = replace(
                solver, settings=solver.settings | dict(zip(choices, values, strict=True))
            )
            to_beat = best.solves[0].seconds if best and best.verified else math.inf
            patience = _HOPELESS * to_beat + SHORTEST_SAMPLE
            trial = self._at_loosest_tolerance(config, chosen, patience)
            if not best or (
                trial.verified and not trial.timed_out and trial.solves[0].seconds < to_beat
            ):
                best = trial
        assert best is not None
        best.controls = replace(best.controls, time_limit=config.time_limit)
        return best

    def _at_loosest_tolerance(
        self, config: Config, solver: FunctionSolver, patience: float
    ) -> Trial:
        has_tolerance = config.about.family == "qp" and "tolerance" in solver.settings
        for loose in [{"tolerance": each} for each in _QP_TOLERANCES] if has_tolerance else [{}]:
            trial = self._tried(
                replace(config, solver=replace(solver, settings=solver.settings | loose)), patience
            )
            if trial.verified or trial.has_ended:
                break
        return trial

    def _best_threads(self) -> int:
        """By the time of an iteration in short runs. More threads often make BLAS slower."""
        most = self._config.allowed_threads()
        best = dict.fromkeys([*(2**k for k in range((most - 1).bit_length())), most], math.inf)
        for threads in [*best, *best] if most > 1 else ():
            trial = self._tried(replace(self._config, threads=threads), _THREAD_TRIAL_SECONDS)
            best[threads] = min([best[threads], *(sample.pace for sample in trial.solves)])
        return min(reversed(best), key=best.__getitem__)

    def _tried(self, config: Config, patience: float) -> Trial:
        trial = Trial(config, self._problem, self._judge)
        if patience < (config.time_limit or math.inf):
            trial.controls = replace(trial.controls, time_limit=patience)
        self._sample(trial, 0)
        return trial

    def _sample(self, trial: Trial, number: int) -> None:
        try:
            trial.solve(self._runner, number, self._least_seconds)
        except (UsageError, DataError) as error:  # one solver's fault stops no other
            trial.failure = SolverFailed(str(error))
        if trial.interrupted:
            raise KeyboardInterrupt
        is_foreign = isinstance(trial.config.solver, FunctionSolver)
        if is_foreign and self._config.about.family != "qp" and trial.controls.threads != 1:
            time.sleep(_BLAS_SPIN_SECONDS)
