"""Loading a config's problem, and telling the user what was made of their files."""

import warnings

from eldbench.config.schema import Config
from eldbench.output import terminal
from eldbench.problems.base import Problem
from eldbench.problems.dispatch import Dispatch


def load(config: Config) -> Problem:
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
    return Dispatch.of_reading(reading, config.problem.files(), notes)


def prepare(config: Config) -> tuple[Config, Problem]:
    return config, load(config)
