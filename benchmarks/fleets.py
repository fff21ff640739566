"""The dual solver on large synthetic fleets."""

from eldbench.cases import Case, fleet

from .support import Timed


class Fleet(Timed):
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
