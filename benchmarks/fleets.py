"""The dual solver on large synthetic fleets, on real fleets and on a whole year."""

from importlib.util import find_spec

from eld import Dual
from eld.solvers.base import Controls
from eld.solving import Judge, warm_up
from eld.verification import Tolerances
from eldbench.cases import Case, compose, fleet

from .days import rts_year
from .support import Timed, attributes, compile_for


class _Dual(Timed):
    @attributes(timeout=1800)
    def setup_cache(self) -> None:
        compile_for("dual")


class Fleet(_Dual):
    version = "1"
    params = ([400, 4000, 40_000],)
    param_names = ("units",)

    def setup(self, units: int) -> None:
        self.case = Case(fleet(units, "dual"))

    def time_dual(self, units: int) -> None:
        self.outcome = self.case.solve()

    def peakmem_dual(self, units: int) -> None:
        self.outcome = self.case.solve()

    def teardown(self, units: int) -> None:
        self.case.verified_figures(self.outcome)


class Pglib(_Dual):
    """The problems of conf/sets/pglib.yaml, as case/periods."""

    version = "1"
    params = (
        [
            *("39_epri/24", "24_ieee_rts/24", "118_ieee/24", "300_ieee/48", "118_ieee/168"),
            *("200_activ/744", "73_ieee_rts/744", "500_goc/96", "2000_goc/24", "1354_pegase/168"),
            *("2383wp_k/48", "2869_pegase/24", "9241_pegase/24", "10000_goc/24"),
        ],
    )
    param_names = ("problem",)

    def setup(self, problem: str) -> None:
        if find_spec("eld.pglib") is None:
            raise NotImplementedError("this commit has no problem=pglib")
        case, periods = problem.split("/")
        keys = f"problem.case={case}", f"problem.periods={periods}"
        self.case = Case(compose("problem=pglib", *keys, "solver=dual"))

    def time_dual(self, problem: str) -> None:
        self.outcome = self.case.solve()

    def teardown(self, problem: str) -> None:
        if hasattr(self, "outcome"):  # asv tears a skipped benchmark down too
            self.case.verified_figures(self.outcome)


class Year(Pglib):
    """A year of hours and a tenth of it, to show the growth."""

    params = (["118_ieee/876", "118_ieee/8760", "73_ieee_rts/876", "73_ieee_rts/8760"],)

    def peakmem_dual(self, problem: str) -> None:
        self.outcome = self.case.solve()


class PglibUc(Pglib):
    """Of conf/sets/pglib_uc.yaml: each fleet, and ferc with a narrow and a wide range of prices."""

    params = (
        [
            *("rts_gmlc/2020-01-27", "ca/2014-09-01_reserves_0"),
            *("ferc/2015-07-01_hw", "ferc/2015-08-01_lw"),
        ],
    )
    param_names = ("instance",)

    def setup(self, instance: str) -> None:
        if find_spec("eld.presolve") is None:
            raise NotImplementedError("this commit solves no piecewise-linear costs")
        self.case = Case(compose("problem=pglib_uc", f"problem.instance={instance}", "solver=dual"))


class MovingYear(_Dual):
    """A year of hours with piecewise-linear costs and moving limits, and a tenth of it."""

    version = "1"
    params = ([876, 8760],)
    param_names = ("periods",)

    def setup(self, periods: int) -> None:
        if find_spec("eld.presolve") is None:
            raise NotImplementedError("this commit solves no piecewise-linear costs")
        self.system = rts_year(periods)
        warm_up(Dual(), self.system)

    def time_dual(self, periods: int) -> None:
        self.outcome = Dual().run(self.system, Controls())

    def teardown(self, periods: int) -> None:
        if not hasattr(self, "outcome"):  # it was skipped
            return
        solution = Judge(self.system, Tolerances()).judge(Dual(), self.outcome)
        if not solution.verified:
            raise RuntimeError(f"Not verified. {solution.message}")
