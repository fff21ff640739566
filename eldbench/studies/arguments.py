"""From the Python API's arguments, which are names, objects and functions, to configs."""

import functools
import os
import shlex
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eld import System
from eld.solvers.base import Solver
from eld.solvers.function import FunctionSolver
from eldbench.config.about import BUILT_IN, About
from eldbench.config.arguments import quote_paths
from eldbench.config.composing import compose, compose_plain, keys_of
from eldbench.config.exits import UsageError
from eldbench.config.problems import InMemory, Made, ProblemConfig
from eldbench.config.schema import Config, parse
from eldbench.config.solvers import ChosenSolver
from eldbench.config.targets import OBJECTIVE
from eldbench.problems.objective import Objective
from eldbench.studies.planning import SolverOrName


def config_of(task: str, keys: dict[str, Any], problem: Any = None, solver: Any = None) -> Config:
    """`keys` are the command line's, with Python's values."""
    keys = dict(keys)
    for key in keys.keys() & {"task", "format", "peers.only", "peers.set"}:
        raise UsageError(f"{key} is a key of the command line alone")
    for key in (key for key in keys if key.startswith("problem.") and not isinstance(problem, str)):
        raise UsageError(f"{key} needs a problem's name. Write it after the name: 'scaled seed=1'")
    named = {"problem": problem, "solver": solver, "machine": keys.pop("machine", None)}
    words = [
        w for group, name in named.items() if isinstance(name, str) for w in _words(group, name)
    ]
    if not isinstance(named["machine"], str | None):
        raise UsageError(f"machine must be a profile's name, not {named['machine']!r}")
    plain = compose_plain(f"task={task}", *words)
    chosen = None if isinstance(solver, str | None) else _solver_object(solver, None)
    if chosen:
        plain["solver"] = chosen.solver_section()
    for key, value in keys.items():
        group, _, inner = key.rpartition(".")
        if not isinstance(section := plain.get(group) if group else plain, dict):
            raise UsageError(f"There is no key {key}")
        section[inner] = _plain(value)
    config = parse(plain, [*keys_of(words), *keys], [Path.cwd(), *map(Path, sys.path)])
    if chosen and isinstance(config.solver, FunctionSolver):
        config = replace(config, solver=replace(config.solver, pickled=chosen.pickled))
    if not isinstance(problem, str | None):
        config = replace(config, problem=_problem_object(problem, None))
    return config


def problems_of(problems: Any) -> list[ProblemConfig]:
    found = []
    for name, problem in _named(problems, "problems"):
        if isinstance(problem, str):
            found.append(compose(*_words("problem", problem)).problem)
        else:
            found.append(_problem_object(problem, name))
    return found


def solvers_of(solvers: Any) -> list[SolverOrName]:
    found: list[SolverOrName] = []
    for name, solver in _named(solvers, "solvers"):
        if not isinstance(solver, str):
            found.append(_solver_object(solver, name))
        elif name == solver and len(_words("solver", solver)) == 1:
            compose(*_words("solver", solver))  # so that a wrong name is refused before any solve
            found.append(solver)
        else:
            config = compose(*_words("solver", solver))
            found.append(ChosenSolver(config.solver, name, config.about))
    return found


def _words(group: str, text: str) -> list[str]:
    """ "scaled n_units=400" is the command line's problem=scaled problem.n_units=400."""
    name, *settings = shlex.split(text) or [""]
    keys = (f"{group}.{setting.removeprefix(f'{group}.')}" for setting in settings)
    return quote_paths([f"{group}={name}", *keys])


def _named(things: Any, what: str) -> list[tuple[str, Any]]:
    """Each with a name of its own: its key, or one that is made up for it."""
    if isinstance(things, Mapping):
        named = {str(name): thing for name, thing in things.items()}
    else:
        named = {}
        for thing in things if isinstance(things, list | tuple) else [things]:
            name, count = _usual_name(thing), 1
            while name in named and not (isinstance(thing, str) and named[name] == thing):
                count += 1
                name = f"{_usual_name(thing)} {count}"
            named[name] = thing
    if not named:
        raise UsageError(f"{what} must list at least one")
    return list(named.items())


def _usual_name(thing: Any) -> str:
    if isinstance(thing, str):
        return thing
    if isinstance(thing, Objective):
        return _usual_name(thing.fun)
    if isinstance(thing, functools.partial):
        simple = {k: v for k, v in thing.keywords.items() if isinstance(v, int | float | str)}
        return " ".join([_usual_name(thing.func), *(f"{k}={v}" for k, v in simple.items())])
    return str(getattr(thing, "__name__", type(thing).__name__.lower())).strip("<>")


def _problem_object(problem: Any, name: str | None) -> ProblemConfig:
    name = name or _usual_name(problem)
    if isinstance(problem, System):
        return InMemory("in_memory", name, "", problem)
    if isinstance(problem, Objective):
        return Made("made", name, "", OBJECTIVE, pickled=_pickled(problem, name))
    raise UsageError(
        "A problem is a name, an eldbench.Objective or an eld.System, "
        f"not a {type(problem).__name__}"
    )


def _solver_object(solver: Any, name: str | None) -> ChosenSolver:
    name = name or _usual_name(solver)
    if isinstance(solver, Solver) and type(solver).__name__.lower() in BUILT_IN:
        return ChosenSolver(solver, name, BUILT_IN[type(solver).__name__.lower()])
    if isinstance(solver, type) or not callable(solver):
        raise UsageError(
            f"A solver is a name, a function or one such as eld.Tuned(), not {solver!r}"
        )
    function = solver.func if isinstance(solver, functools.partial) else solver
    target = f"{getattr(function, '__module__', None) or '__main__'}.{_usual_name(function)}"
    return ChosenSolver(FunctionSolver(target, pickled=_pickled(solver, name)), name, About())


def _pickled(thing: Any, name: str) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(thing))
    except Exception as error:
        raise UsageError(f"{name} cannot be sent to the process that runs it: {error}") from None


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return os.fspath(value) if isinstance(value, os.PathLike) else value
