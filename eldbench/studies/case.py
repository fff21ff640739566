"""A case: a problem, a solver, its settings and its limits, all resolved before anything runs."""

import contextlib
import functools
import time
import warnings
from dataclasses import dataclass

from eld import DataError
from eld.solvers.function import SolverFailed
from eldbench.config.exits import UsageError
from eldbench.config.problems import Made
from eldbench.config.schema import Config
from eldbench.measure.runner import Runner
from eldbench.problems.base import Problem, Verifier
from eldbench.problems.dispatch import Dispatch


@dataclass(frozen=True)
class Case:
    config: Config
    problem: Problem
    verify: Verifier
    reference_seconds: float  # what it took to find the optimum that `verify` checks against

    @staticmethod
    def of(config: Config, problem: Problem) -> "Case":
        """Raises DataError if the problem has no solution."""
        began = time.perf_counter()
        try:
            verify = problem.verifier(config.verify)
        except DataError as error:
            for line in problem.read.understood:  # a misread column is a likely cause
                error.add_note(f"read: {line}")
            raise
        return Case(config, problem, verify, time.perf_counter() - began)

    @functools.cached_property
    def refusal(self) -> str | None:
        return why_it_cannot_run(self.config, self.problem)


def why_it_cannot_run(config: Config, problem: Problem) -> str | None:
    """The reason, if the solver does not take this problem or is not installed."""
    if config.solves in (None, problem.kind):
        return problem.refusal(config.solver) or config.about.missing()
    others = problem.stand_ins.get(config.solver_name) or ", ".join(problem.usual_solvers)
    return (
        f"it is for a {config.solves} problem, and problem={config.problem.name} is a "
        f"{problem.kind} problem. Use {others}"
    )


def load_problem(config: Config) -> Problem:
    return _made(config, config.problem) if isinstance(config.problem, Made) else _read(config)


def _made(config: Config, section: Made) -> Problem:
    """A user's code runs in a worker, where it can neither print into our output nor end us."""
    with contextlib.closing(Runner(config, in_this_process=section.is_ours)) as runner:
        try:
            return runner.make(section, config.time_limit or config.peers.time_limit)
        except SolverFailed as failure:
            cause = failure.message.removeprefix("The solver's ")
            raise UsageError(f"{section.target} gave no problem: {cause}") from None


def _read(config: Config) -> Problem:
    """What the readers assumed is kept, and is a warning too, even if they refuse the files."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            reading = config.problem.read_for(config.solver)
    finally:
        for warning in caught:
            warnings.warn(warning.message, stacklevel=2)
    return Dispatch.of_reading(reading, config.problem, [str(each.message) for each in caught])
