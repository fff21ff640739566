"""Economic load dispatch as a problem of the harness."""

import json
import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from eld import DataError, Dual, Ralgb5, System, Tuned, solving
from eld.model import Array, with_unserved_price
from eld.reading import Reading
from eld.solvers.base import Controls, Outcome, Solver, Timed
from eld.verification import Tolerances
from eldbench.config.problems import ProblemConfig
from eldbench.config.wording import counted
from eldbench.problems.base import Problem, Verdict, Verifier, WhatWasRead
from eldbench.store.files import to_csv
from eldbench.store.record import Run
from eldbench.store.run_folder import LABELS_FILE, stored_labels, stored_system, trace_csv

_WARM_UP_LIMIT = 0.05  # seconds, for a function that watches the clock
_DUAL_BYTES = 110  # for each variable


@dataclass(frozen=True)
class Dispatch(Problem):
    system: System
    inputs: dict[str, Path] = field(default_factory=dict)  # the user's files, by their role
    labels: list[str] | None = None  # of the periods
    read: WhatWasRead = field(default_factory=WhatWasRead)

    kind = "dispatch"
    usual_solvers = (
        *("ralgb5", "ralgb5_serial", "floor", "tuned", "dual"),
        *("blas", "numpy", "intvalpy", "octave", "piqp", "clarabel", "osqp", "highs"),
    )
    usual_time_limit = 30.0

    def __post_init__(self) -> None:
        system = self.system
        vars(self).update(
            n=system.n, sha256=system.sha256(), units=system.units, periods=system.periods
        )

    @staticmethod
    def of_reading(reading: Reading, section: ProblemConfig, notes: list[str]) -> "Dispatch":
        read = WhatWasRead(notes, list(reading.lines), list(reading.unread), reading.period_minutes)
        labels = None if reading.labels is None else list(reading.labels)
        system = with_unserved_price(reading.system, section.unserved_price)
        return Dispatch(system, section.files(), labels, read)

    def size(self) -> str:
        system, linear = self.system, int((self.system.a == 0).sum())
        units = counted(system.units, "unit") + (f" ({linear} linear)" if linear else "")
        return f"{units} x {counted(system.periods, 'period')}"

    def identity(self) -> list[Any]:
        return [self.sha256, self.system.names, self.labels, vars(self.read)]

    def refusal(self, solver: Solver) -> str | None:
        try:
            solver.check_size(self.system.units, self.system.periods)
        except DataError as error:
            return str(error)
        return None

    def verifier(self, tolerances: Tolerances) -> Verifier:
        checker = solving.Judge(self.system, tolerances)

        def verify(solver: Solver, outcome: Outcome, libraries: dict[str, str]) -> Verdict:
            if solver.is_built_in:
                solution = checker.judge(solver, outcome)
            else:
                solution = checker.judge_foreign(solver, outcome, used_piqp="piqp" in libraries)
            return Verdict(
                verified=solution.verified,
                message=solution.message,
                status=solution.status,
                cost=solution.cost,
                gap=solution.gap,
                max_violation=solution.max_violation,
                violations=dict(solution.violations),
                verified_by=solution.verified_by,
                optimum=solution.optimum,
                lower_bound=solution.lower_bound,
                short_periods=_short_periods(solution.shortfall, tolerances.max_violation),
            )

        return verify

    def files(self, outcome: Outcome) -> dict[str, str | Path]:
        files: dict[str, str | Path] = {
            "input/system.json": json.dumps(self.system.to_dict()),
            "trace.csv": trace_csv(outcome.trace),
            "dispatch.csv": _by_period(self.system.names, outcome.dispatch),
        }
        if outcome.prices is not None:
            files["prices.csv"] = _by_period(("price",), outcome.prices[:, None])
        if (shortfall := self.system.shortfall(outcome.dispatch)) is not None:
            files["shortfall.csv"] = _by_period(("shortfall",), shortfall[:, None])
        if self.labels is not None:
            files[LABELS_FILE] = to_csv([("period", "label"), *enumerate(self.labels, start=1)])
        for role, path in self.inputs.items():
            if path.is_file():  # a pipe cannot be read twice; system.json has its numbers
                files[f"input/{role}{path.suffix}"] = path
        return files

    def convergence(self, solver: Solver, outcome: Outcome, seconds: float, best: float) -> Array:
        """Iterations cost about the same, so the solve's time is shared out among them."""
        calls, values = outcome.trace.T
        rows = np.c_[calls, np.linspace(0, seconds, len(calls) + 1)[1:], abs(values - best)]
        if isinstance(solver, Dual) and len(values):  # what it minimises is not the cost
            rows[:, 2] = np.maximum(values - values[-1], solver.gap * (abs(best) + 1))
        return rows

    def out_of_memory(self, solver: Solver) -> str:
        remedy = "solver=dual needs far less"
        if isinstance(solver, Dual):
            remedy = "Close other programs, or solve fewer periods at a time"
        system = self.system
        return f"Out of memory at {system.units} units x {system.periods} periods. {remedy}."

    @property
    def preparation(self) -> str:
        return f"{self.kind} {self.system.has_curves} {self.system.has_moving_limits}"

    def prepare(self, solver: Solver) -> None:
        if solver.is_built_in:
            solving.warm_up(solver, self.system)

    def warm_up(self, solver: Solver) -> None:
        solver.run(
            solving.warm_up_system(self.system), Controls(threads=1, time_limit=_WARM_UP_LIMIT)
        )

    def solve(self, solver: Solver, controls: Controls) -> Timed:
        return solver.timed_run(self.system, controls)

    def shortened(self, solver: Solver, iterations: int) -> Solver:
        if not isinstance(solver, Ralgb5 | Tuned):
            return solver
        return replace(solver, max_iterations=min(iterations, solver.max_iterations))

    def working_bytes(self, solver: Solver) -> int:
        return _DUAL_BYTES * self.n if isinstance(solver, Dual) else super().working_bytes(solver)


def stored_problem(run: Run) -> Problem | None:
    """From the run's own copy of the data, if its problem is of a kind that has one."""
    if run.problem_kind != Dispatch.kind:
        return None
    read = WhatWasRead(run.input_notes, run.understood, run.unread, run.period_minutes)
    return Dispatch(stored_system(run), labels=stored_labels(run), read=read)


def _short_periods(shortfall: Array | None, least: float) -> dict[str, float] | None:
    if shortfall is None:
        return None
    return {str(t): mw for t, mw in enumerate(shortfall.tolist(), 1) if least < mw < math.inf}


def _by_period(names: tuple[str, ...], values: Array) -> str:
    """Numbers need no quoting, and over a year the csv module would take longer than the solve."""
    rows = (f"{t},{','.join(map(repr, row.tolist()))}\r\n" for t, row in enumerate(values, 1))
    return to_csv([("period", *names)]) + "".join(rows)
