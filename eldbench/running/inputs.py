"""Loading a config's problem, with what is to be stored beside it."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path

from eld import System
from eldbench.config.schema import Config
from eldbench.running import terminal


@dataclass(frozen=True)
class Input:
    system: System
    files: dict[str, Path] = field(default_factory=dict)  # the user's, by their role
    notes: list[str] = field(default_factory=list)  # what the readers assumed


def load(config: Config) -> Input:
    """What the readers assumed is also shown."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        system = config.problem.load_for(config.solver)
    notes = [str(warning.message) for warning in caught]
    for note in notes:
        terminal.warn(note)
    return Input(system, config.problem.files(), notes)
