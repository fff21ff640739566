"""Loading a config's problem, and telling the user what was made of their files."""

import contextlib
import warnings

from eld.solvers.function import SolverFailed
from eldbench.config.exits import UsageError
from eldbench.config.problems import Made
from eldbench.config.schema import Config
from eldbench.measure.runner import Runner
from eldbench.output import terminal
from eldbench.problems.base import Problem
from eldbench.problems.dispatch import Dispatch
from eldbench.studies.lineup import mismatch, with_stand_in


def prepare(config: Config) -> tuple[Config, Problem]:
    """The problem, and a config whose solver takes it."""
    problem = load(config)
    if (suited := with_stand_in(config, problem)) is not config and config.task == "solve":
        terminal.note(f"solver={suited.solver_name} has the settings for a {problem.kind}.")
    if reason := mismatch(suited, problem):
        raise UsageError(f"solver={suited.solver_name} cannot run: {reason}")
    return suited, problem


def load(config: Config) -> Problem:
    problem = _made(config, config.problem) if isinstance(config.problem, Made) else _read(config)
    return problem.limited_to(config.max_calls, is_benchmark=config.task == "peers")


def _made(config: Config, section: Made) -> Problem:
    """A user's code runs in a worker, where it can neither print into our output nor end us."""
    with contextlib.closing(Runner(config.machine, False, section.is_ours)) as runner:
        try:
            return runner.make(section, config.time_limit or config.peers.time_limit)
        except SolverFailed as failure:
            cause = failure.message.removeprefix("The solver's ")
            raise UsageError(f"{section.target} gave no problem: {cause}") from None


def _read(config: Config) -> Problem:
    """What the readers assumed is also shown, even if they then refuse the files."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            reading = config.problem.read_for(config.solver)
        finally:
            notes = [str(warning.message) for warning in caught]
            for note in notes:
                terminal.warn(note)
    if config.task != "solve":  # whose summary has them
        terminal.understood(reading.lines)
    return Dispatch.of_reading(reading, config.problem, notes)
