"""A set of problems for a benchmark: one YAML file in conf/sets/, or in a --config-dir's sets/."""

import shlex
from dataclasses import dataclass
from pathlib import Path

import yaml

from eldbench.config.arguments import quote_paths
from eldbench.config.composing import compose, config_folders, expand
from eldbench.config.exits import UsageError
from eldbench.config.paths import CONF
from eldbench.config.problems import ProblemConfig
from eldbench.config.sections import did_you_mean, typed


@dataclass(frozen=True)
class ProblemSet:
    problems: list[str]  # each as on a command line; ranges and commas are swept
    solvers: list[str] | None = None  # who takes part, unless peers.only says

    def __post_init__(self) -> None:
        if not self.problems:
            raise ValueError("problems must list at least one")


def load_set(name: str) -> tuple[list[ProblemConfig], list[str] | None]:
    """The set's problems, and its choice of solvers. `name` may be the file's path."""
    path = _find(name)
    try:
        content = yaml.safe_load(path.read_text(encoding="utf-8-sig"))
        if not isinstance(content, dict):
            raise UsageError("it must have the key problems, with a list")
        found = typed(ProblemSet, content, "")
        problems = [problem for line in found.problems for problem in _problems(line)]
    except (UsageError, ValueError, yaml.YAMLError) as error:
        raise UsageError(f"{path}: {' '.join(str(error).split())}") from None
    return list({repr(problem): problem for problem in problems}.values()), found.solvers


def is_set(name: str) -> bool:
    return name.endswith((".yaml", ".yml")) or name in _known()


def _known() -> dict[str, Path]:
    folders = (CONF, *config_folders())
    return {path.stem: path for folder in folders for path in sorted(folder.glob("sets/*.yaml"))}


def _find(name: str) -> Path:
    if not is_set(name):
        raise UsageError(f"There is no set named {name!r}. {did_you_mean(name, list(_known()))}")
    return _known().get(name, Path(name).expanduser())


def _problems(line: str) -> list[ProblemConfig]:
    words = shlex.split(line)
    for word in words or [line]:
        if not word.lstrip("+").startswith(("problem=", "problem.")):
            raise UsageError(f"{word!r} is not problem=NAME or problem.KEY=VALUE")
    return [compose(*each).problem for each in expand(quote_paths(words, sweeping=True))]
