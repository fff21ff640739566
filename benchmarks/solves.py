"""Whole solves: the nine rows of the paper's table, and its problems with tuned and dual."""

from dataclasses import replace

from eldbench.cases import Case, solve_cases

from .support import Timed, attributes, wanted

_CASES = list(solve_cases())

Figures = dict[str, dict[str, float] | str]


class Tracked:
    """One solve of each case feeds every series here."""

    version = "1"
    timeout = 1800
    params = (_CASES,)
    param_names = ("case",)

    def setup_cache(self) -> Figures:
        figures: Figures = {}
        for name in wanted(_CASES):
            try:
                config = solve_cases()[name]
                alone = Case(replace(config, threads=1))  # the same bits, and no wait if busy
                figures[name] = Case(config).verified_figures(alone.solve())
            except Exception as error:  # fails this case's series, and no other's
                figures[name] = repr(error)
        return figures

    @attributes(unit="iterations")
    def track_iterations(self, figures: Figures, case: str) -> float:
        return _figure(figures, case, "iterations")

    @attributes(unit="calls")
    def track_calls(self, figures: Figures, case: str) -> float:
        return _figure(figures, case, "calls")

    @attributes(unit="relative")
    def track_gap(self, figures: Figures, case: str) -> float:
        return _figure(figures, case, "gap")

    @attributes(unit="MW")
    def track_violation(self, figures: Figures, case: str) -> float:
        return _figure(figures, case, "violation")

    @attributes(
        unit="id",
        params=(_CASES, ["answer", "case", "source", "threads"]),
        param_names=("case", "part"),
    )
    def track_fingerprint(self, figures: Figures, case: str, part: str) -> float:
        """Hashes as numbers. They tell task=compare what was solved, and whether the bits agree."""
        return _figure(figures, case, part)


def _figure(figures: Figures, case: str, name: str) -> float:
    found = figures[case]
    if isinstance(found, str):
        raise RuntimeError(found)
    return found[name]


class Seconds(Timed):
    version = "1"
    params = (_CASES,)
    param_names = ("case",)
    repeat = (1, 25, 0.5)

    def setup(self, case: str) -> None:
        self.case = Case(solve_cases()[case])

    def time_solve(self, case: str) -> None:
        self.outcome = self.case.solve()

    def teardown(self, case: str) -> None:
        self.case.verified_figures(self.outcome)
