"""The `solver` section: one of our methods, or a function that `_target_` names."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from eld.solvers.base import Solver
from eld.solvers.function import FunctionSolver
from eld.solving import SOLVERS
from eldbench.config.about import BUILT_IN, About
from eldbench.config.exits import UsageError
from eldbench.config.sections import section, typed
from eldbench.config.targets import TARGET, checked_target

ABOUT = "_about_"


@dataclass(frozen=True)
class ChosenSolver:
    """A solver with its name, and with what a benchmark needs to know of it."""

    solver: Solver
    solver_name: str
    about: About

    @property
    def method(self) -> str:
        """One of our three, or the import path of a function."""
        if isinstance(self.solver, FunctionSolver):
            return self.solver.target
        return next(name for name, kind in SOLVERS.items() if type(self.solver) is kind)

    @property
    def pickled(self) -> bytes | None:
        """The function itself, if it was handed to the Python API."""
        return self.solver.pickled if isinstance(self.solver, FunctionSolver) else None

    @property
    def solves(self) -> str | None:
        """The kind of problem that it is for; None for a user's that does not say."""
        is_for_dispatch = self.method in SOLVERS or self.method.startswith("eld.peers.")
        return "dispatch" if is_for_dispatch else self.about.solves

    def solver_section(self) -> dict[str, Any]:
        """In the shape that `parse_solver` reads."""
        key = "method" if self.solver.is_built_in else TARGET
        plain = {key: self.method, "name": self.solver_name, **self.solver.parameters()}
        if self.about != BUILT_IN.get(self.method, About()):
            plain[ABOUT] = dataclasses.asdict(self.about)
        return plain


def parse_solver(section_values: dict[str, Any]) -> ChosenSolver:
    """Imports nothing, whatever the section names."""
    values = dict(section_values)
    name, target = values.pop("name", None), values.pop(TARGET, None)
    given = section(values, ABOUT) if ABOUT in values else {}
    if target is not None:
        checked_target("solver", target)
        about = typed(About, given, f"solver.{ABOUT}.")
        if "method" in values and target.startswith("eld.peers."):  # a port of ours: same keys
            _built_in(dict(values))
        solver = FunctionSolver(target, values, about.family in ("matrix", "floor"))
        return ChosenSolver(solver, str(name or target), about)
    method = values.get("method")
    ours = _built_in(values)
    about = typed(About, vars(BUILT_IN[str(method)]) | given, f"solver.{ABOUT}.")
    return ChosenSolver(ours, str(name or method), about)


def _built_in(values: dict[str, Any]) -> Solver:
    method = values.pop("method", None)
    if method not in tuple(SOLVERS):
        raise UsageError(
            f"solver.method must be one of {', '.join(SOLVERS)}, not {method!r}. "
            f"For a function of your own, give solver.{TARGET}."
        )
    return typed(SOLVERS[method], values, "solver.")
