"""The work whose instructions are counted, and the short slices that two commits alternate at.

It runs against the wheels of old commits too, so it uses released names only.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import eld
from eldbench.cases import Case, fleet, fleet_of_size


@dataclass(frozen=True)
class Work:
    run: Callable[[], Any]
    check: Callable[[Any], object]  # raises if `run` gave a wrong answer: quitting early is no gain
    steps: int = 1  # a count is given for one step


def iterations(n: int, count: int, threads: int | None = 1) -> Work:
    case = Case(replace(fleet_of_size(n, count), threads=threads))
    return Work(case.solve, lambda outcome: _expect(outcome.iterations, count, "iterations"), count)


def penalty(calls: int) -> Work:
    call = Case(fleet_of_size(960, 1)).penalty_call()

    def run() -> None:
        for _ in range(calls):
            call()

    return Work(run, lambda _: None, calls)  # every solve checks the penalty's values


def solve(solver: str, units: int) -> Work:
    case = Case(replace(fleet(units, solver), threads=1))
    return Work(case.solve, case.verified_figures)


def reading(units: int, periods: int) -> Work:
    """Writes its two files into the current folder."""
    paths = Path(f"units-{units}.csv"), Path(f"demand-{periods}.csv")
    rows = (
        f"G{k},{(k % 89 + 1) / 1e4},{10 + k % 397 / 16},{50 + k},{k % 40},{100 + k % 300},45,50.5\n"
        for k in range(units)
    )
    paths[0].write_text("unit,a,b,c,p_min,p_max,ramp_up,ramp_down\n" + "".join(rows))
    rows = (f"{k + 1},{units * (60 + k % 24 / 8)}\n" for k in range(periods))
    paths[1].write_text("period,demand\n" + "".join(rows))
    read = functools.partial(eld.from_files, *paths)
    return Work(read, lambda system: _expect(system.n, units * periods, "variables"))


def faults(workloads: dict[str, Callable[[], Work]]) -> dict[str, str | None]:
    found: dict[str, str | None] = dict.fromkeys(workloads)
    for name, make in workloads.items():
        try:
            work = make()
            work.check(work.run())
        except Exception as error:
            found[name] = repr(error)
    return found


def _expect(found: int, wanted: int, what: str) -> None:
    if found != wanted:
        raise RuntimeError(f"{found} {what}, where {wanted} were due")


COUNTED: dict[str, Callable[[], Work]] = {
    "iteration 240": lambda: iterations(240, 1000),
    "iteration 960": lambda: iterations(960, 100),
    "penalty": lambda: penalty(1000),
    "tuned": lambda: solve("tuned", 10),
    "dual": lambda: solve("dual", 400),
    "reading": lambda: reading(2000, 8760),
}
# 2 to 15 ms each: the shorter a slice, the more alike the machine is for both sides.
# A name that ends in "threads" gets every core, and the others share one.
TIMED: dict[str, Callable[[], Work]] = {
    "iteration 240": lambda: iterations(240, 200),
    "iteration 288": lambda: iterations(288, 150),
    "iteration 960": lambda: iterations(960, 40),
    "iteration 960, threads": lambda: iterations(960, 60, None),
    "penalty": lambda: penalty(500),
    "tuned": lambda: solve("tuned", 3),
    "dual": lambda: solve("dual", 200),
    "reading": lambda: reading(50, 24),
}
