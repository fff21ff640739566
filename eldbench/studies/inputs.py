"""Loading a config's problem, with what is to be stored beside it."""

import warnings
from dataclasses import dataclass, field
from pathlib import Path

from eld import System
from eldbench.config.schema import Config
from eldbench.output import terminal


@dataclass(frozen=True)
class Input:
    system: System
    files: dict[str, Path] = field(default_factory=dict)  # the user's, by their role
    notes: list[str] = field(default_factory=list)  # what the readers assumed
    understood: list[str] = field(default_factory=list)  # what they made of the files
    labels: list[str] | None = None  # of the periods
    period_minutes: float | None = None


def load(config: Config) -> Input:
    """What the readers assumed is also shown, even if they then refuse the files."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            reading = config.problem.read_for(config.solver)
        finally:
            notes = [str(warning.message) for warning in caught]
            for note in notes:
                terminal.warn(note)
    labels = None if reading.labels is None else list(reading.labels)
    files, lines = config.problem.files(), list(reading.lines)
    if config.task != "solve":  # whose summary has them
        terminal.understood(lines)
    return Input(reading.system, files, notes, lines, labels, reading.period_minutes)
