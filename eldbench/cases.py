"""What the asv suites ask of the installed wheel.

Today's benchmarks/ also runs against the wheels of old commits, so the names here must not change.
"""

import functools
from collections.abc import Callable
from dataclasses import replace

from eld.penalty import evaluate
from eld.solvers.base import Controls, Outcome
from eld.solvers.ralgb5 import Ralgb5, midpoint
from eld.solving import Judge, warm_up
from eldbench.config.composing import compose
from eldbench.config.schema import Config
from eldbench.host import provenance
from eldbench.store.record import ID_DIGITS
from eldbench.studies.planning import row_configs

_FLEET_PERIODS = 24


@functools.cache
def solve_cases() -> dict[str, Config]:
    """The table's rows with the default solver, and its problems with the other two."""
    configs = list(row_configs(compose()))
    for name in ("tuned", "dual"):
        base = compose(f"solver={name}")
        configs += row_configs(replace(base, table=replace(base.table, eps_x=[base.eps_x])))
    return {f"{c.problem.name} {c.solver_name} {c.eps_x:.0e}": c for c in configs}


@functools.cache
def fleet(n_units: int, solver: str, max_iterations: int | None = None) -> Config:
    limit = [] if max_iterations is None else [f"solver.max_iterations={max_iterations}"]
    return compose("problem=scaled", f"problem.n_units={n_units}", f"solver={solver}", *limit)


def fleet_of_size(n: int, max_iterations: int) -> Config:
    return fleet(n // _FLEET_PERIODS, "ralgb5", max_iterations)


class Case:
    """A config that is loaded and compiled, so that `solve` is the solver's work alone."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._system = config.problem.load_for(config.solver)
        self._threads = config.allowed_threads()
        warm_up(config.solver, self._system)

    def solve(self) -> Outcome:
        return self._config.solver.run(self._system, Controls(self._config.eps_x, self._threads))

    def verified_figures(self, outcome: Outcome) -> dict[str, float]:
        """Raises RuntimeError for an unverified answer: quitting early is no gain."""
        config = self._config
        solution = Judge(self._system, config.verify).judge(config.solver, outcome)
        if not solution.verified:
            raise RuntimeError(f"Not verified. {solution.message}")
        ids = {
            "case": provenance.case_id(config, self._system.sha256()),
            "source": provenance.source_id(),
            "answer": provenance.answer_hash(outcome.dispatch),
        }
        return {name: int(digits[:ID_DIGITS], 16) for name, digits in ids.items()} | {
            "threads": self._threads,
            "iterations": outcome.iterations,
            "calls": outcome.calls,
            "gap": solution.gap,
            "violation": solution.max_violation,
        }

    def penalty_call(self) -> Callable[[], object]:
        return functools.partial(evaluate, Ralgb5().oracle(self._system), midpoint(self._system))
