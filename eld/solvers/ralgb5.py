"""The paper's method to the letter: one run of ralgb5 on the penalty (10)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from eld.model import Array, System
from eld.penalty import penalty_oracle
from eld.solvers.base import Controls, Outcome, Solver
from eld.solvers.session import Session
from eld.verification import Verification
from ralg import CompiledOracle
from ralg.options import Options, check_positive

_BATCH = 500


@dataclass(frozen=True)
class Ralgb5(Solver):
    """The paper's solver is one run of the r-algorithm on a penalty. The defaults are the paper's.

    Parameters
    ----------
    alpha : float
        How much space is dilated at each iteration.
    h0 : float
        The first step, in MW.
    q1, q2, n_h : float, float, int
        The step shrinks by `q1` after a search of one step, and grows by `q2` after each `n_h`.
    eps_g : float
        It stops at a subgradient that is shorter than this.
    max_iterations : int
        The most iterations to take.
    Q1, Q2, Q3 : float
        The penalties for each MW by which the balance, a ramp and a limit are broken.

    Examples
    --------
    >>> import eld
    >>> round(eld.solve(eld.bundled("wood3"), eld.Ralgb5(alpha=3)).cost, 2)
    8194.36
    """

    alpha: float = 4.0
    h0: float = 500.0
    q1: float = 0.95
    q2: float = 1.1
    n_h: int = 3
    eps_g: float = 1e-6
    max_iterations: int = 300_000
    Q1: float = 1000.0
    Q2: float = 1000.0
    Q3: float = 1000.0

    def __post_init__(self) -> None:
        Options(**self.ralg_settings())
        for name in ("Q1", "Q2", "Q3"):
            check_positive(name, getattr(self, name))

    def ralg_settings(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("Q")}

    def oracle(self, system: System) -> CompiledOracle:
        return penalty_oracle(system, self.Q1, self.Q2, self.Q3, self.Q3)

    def run(self, system: System, controls: Controls) -> Outcome:
        session = Session(controls, self.max_iterations)
        result = session.minimize(
            self.oracle(system),
            controls.perturb(midpoint(system)),
            eps_x=controls.eps_x,
            batch_size=_BATCH,
            **self.ralg_settings(),
        )
        dispatch = result.x.reshape(system.periods, system.units)
        return session.outcome(dispatch, result.status.name.lower(), result.message)

    def remedy(self, outcome: Outcome, verdict: Verification) -> str:
        # An exact penalty never goes below the optimum, so a lower value proves it too weak.
        if verdict.optimum is not None and len(outcome.trace):
            rounding = 1e-9 * (abs(verdict.optimum) + 1)
            if outcome.trace[-1, 1] < verdict.optimum - rounding:
                return (
                    "The penalty is too weak for these costs: breaking a constraint pays. "
                    "Use solver=tuned, or raise solver.Q1, solver.Q2 and solver.Q3."
                )
        return (
            f"The method stopped early, short of the optimum ({outcome.status}). "
            "Use solver=tuned, or lower eps_x."
        )


def midpoint(system: System) -> Array:
    """Our start, flattened; the paper gives none."""
    return (np.add(*system.limits()) / 2).ravel()
