"""The search over prices in place of outputs, by either method of docs/explanation/dual.md."""

from dataclasses import dataclass

from eld.errors import DataError
from eld.model import System
from eld.solvers.base import Controls, Outcome, Solver
from eld.solvers.memory import check_fits, conditions_for_dual, needed_bytes
from eld.solvers.session import Session
from eld.verification import Verification
from ralg.options import Options, check_positive

MAX_RALG_PERIODS = 1000  # its iterations grow with the periods, and each one with their square


@dataclass(frozen=True)
class Dual(Solver):
    """The dual solver searches for each period's price. It is the fastest, and proves its answer.

    Parameters
    ----------
    alpha, q1 : float
        The r-algorithm's settings, which count only if `newton` is false.
    gap : float
        It stops when the cost is this close to its lower bound, relatively.
    newton : bool
        Whether Newton's method does the search, or the r-algorithm.
    max_iterations : int
        The most steps to take.

    Examples
    --------
    >>> import eld
    >>> eld.solve(eld.bundled("wood3"), eld.Dual(gap=1e-12)).prices.round(3).tolist()
    [9.148]
    """

    alpha: float = 3.0
    q1: float = 0.9
    gap: float = 1e-10
    newton: bool = True
    max_iterations: int = 100_000

    uses_eps_x = False

    def __post_init__(self) -> None:
        Options(alpha=self.alpha, q1=self.q1, max_iterations=self.max_iterations)
        check_positive("gap", self.gap)

    def check_size(self, units: int, periods: int) -> None:
        if not self.newton and periods > MAX_RALG_PERIODS:
            raise DataError(
                f"{periods} periods is over the {MAX_RALG_PERIODS} that solver.newton=false takes: "
                "the r-algorithm keeps a matrix of periods x periods. "
                f"Use solver.newton=true{conditions_for_dual(units, periods)}"
            )
        check_fits(units, periods, needed_bytes(units, periods))

    def run(self, system: System, controls: Controls) -> Outcome:
        session = Session(controls, self.max_iterations)
        if self.newton:  # imported late, so that no other solver's start pays for these kernels
            from eld.solvers.newton import solve_by_newton

            return solve_by_newton(system, self.gap, session)
        from eld.solvers.price_search import solve_by_ralg

        return solve_by_ralg(system, self.gap, session, self.alpha, self.q1)

    def remedy(self, outcome: Outcome, verdict: Verification) -> str:
        if outcome.status == "converged":
            return f"{outcome.message} Lower solver.gap."
        if not self.newton:
            return f"{outcome.message} Use solver.newton=true."
        return (
            f"{outcome.message} Rounding allows no more on this data: raise verify.max_gap or "
            "verify.max_violation, or draw in costs and limits that dwarf the others."
        )
