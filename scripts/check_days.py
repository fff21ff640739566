"""The slow checks of piecewise-linear costs and moving limits, whose figures are in docs/dual.md.

python -m scripts.check_days random   # 500 random days against a programme of its own
python -m scripts.check_days year     # a year of hours, and a tenth of it
python -m scripts.check_days tuned    # solver=tuned on one day of RTS-GMLC
"""

import argparse
import itertools
import statistics
import time
import tracemalloc

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import eld
from benchmarks.days import rts_year
from eld.model import first_periods
from eld.solvers.base import Controls
from eld.solving import Judge, warm_up
from eld.synthetic import random_day
from eld.verification import Tolerances

GAP = 1e-7


def optimum_of(system: eld.System) -> float:
    """By HiGHS, or by Clarabel if a cost is quadratic, and with no code of eld's.

    Where eld has a variable for each segment, this has an output and a cost above every line.
    """
    data, periods, units, n = system.to_dict(), system.periods, system.units, system.n
    scale = np.median(np.abs(system.b[system.b != 0])) if system.b.any() else 1.0
    lines = [
        (i, (y1 - y0) / (x1 - x0), x0, y0)
        for i, points in enumerate(data.get("cost_points", []))
        for (x0, y0), (x1, y1) in itertools.pairwise(points or [])
    ]
    if lines:
        scale = np.median([slope for _, slope, _, _ in lines]) or 1.0
    curved = {line[0] for line in lines}
    lines += [(i, 0.0, 0.0, 0.0) for i in range(units) if i not in curved]
    unit, slope, x0, y0 = map(np.array, zip(*lines, strict=True))

    each_period, outputs = sparse.identity(periods), sparse.identity(n, format="csr")
    choose = sparse.identity(units, format="csr")[unit]
    rise = outputs - sparse.eye(n, k=-units)
    before = np.r_[system.initial, np.zeros(n - units)]
    low, high = (np.broadcast_to(p, (periods, units)).ravel() for p in (system.p_min, system.p_max))
    on_lines = sparse.kron(each_period, sparse.diags(slope / scale) @ choose)
    blocks = [[rise, None], [-rise, None], [outputs, None], [-outputs, None]]
    rows = sparse.bmat([*blocks, [on_lines, -sparse.kron(each_period, choose)]], format="csr")
    up, down = np.tile(system.ramp_up, periods), np.tile(system.ramp_down, periods)
    most = np.r_[
        up + before, down - before, high, -low, np.tile((slope * x0 - y0) / scale, periods)
    ]
    rows, most = rows[np.isfinite(most)], most[np.isfinite(most)]
    supply = sparse.kron(each_period, np.ones((1, units)))
    balance = sparse.hstack([supply, sparse.csr_matrix((periods, n))])
    linear = np.r_[np.tile(system.b / scale, periods), np.ones(n)]

    if system.a.any():
        import clarabel

        curvature = sparse.diags(np.r_[np.tile(2 * system.a / scale, periods), np.zeros(n)])
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
        cones = [clarabel.ZeroConeT(periods), clarabel.NonnegativeConeT(len(most))]
        matrix, sides = sparse.vstack([balance, rows], format="csc"), np.r_[system.demand, most]
        solver = clarabel.DefaultSolver(curvature.tocsc(), linear, matrix, sides, cones, settings)
        least = solver.solve().obj_val
    else:
        least = linprog(linear, rows, most, balance, system.demand, bounds=(None, None)).fun
    return float(scale * least + periods * system.c.sum())


def check_random(count: int) -> bool:
    gaps, violations, steps, failed = [], [], [], []
    for seed in range(count):
        system = random_day(seed)
        solution, optimum = eld.solve(system, max_gap=GAP), optimum_of(system)
        assert solution.lower_bound is not None
        gap = max(abs(solution.cost - optimum), abs(solution.lower_bound - optimum))
        gaps.append(gap / (abs(optimum) + 1))
        violations.append(solution.max_violation)
        steps.append(solution.iterations)
        if not (solution.verified and gaps[-1] <= GAP):
            failed.append(seed)
    print(f"{count - len(failed)} of {count} verified to {GAP:g}; failed: {failed or 'none'}")
    print(f"worst gap of a cost or a bound {max(gaps):.1e}, violation {max(violations):.1e} MW")
    print(f"steps: median {statistics.median(steps):g}, most {max(steps)}")
    return not failed


def check_year(threads: int) -> bool:
    verified = True
    for periods in (876, 8760):
        system, solver, times = rts_year(periods), eld.Dual(), []
        warm_up(solver, system)
        for _ in range(5):
            began = time.perf_counter()
            solver.run(system, Controls(threads=threads))
            times.append(time.perf_counter() - began)
        tracemalloc.start()
        outcome = solver.run(system, Controls(threads=threads))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        solution = Judge(system, Tolerances(GAP)).judge(solver, outcome)
        verified &= solution.verified
        print(
            f"{system.units} units x {periods} hours: {min(times):.3f} s at best, "
            f"{peak / 1e6:.0f} MB, {outcome.iterations} steps, gap {solution.gap:.1e}"
        )
    return verified


def check_tuned(threads: int, periods: int) -> bool:
    system = first_periods(eld.from_pglib_uc("rts_gmlc/2020-01-27"), periods)
    warm_up(eld.Tuned(), system)
    began = time.perf_counter()
    outcome = eld.Tuned().run(system, Controls(threads=threads))
    seconds = time.perf_counter() - began
    solution = Judge(system, Tolerances()).judge(eld.Tuned(), outcome)
    print(
        f"{system.n} variables: {seconds:.1f} s, {outcome.iterations} iterations, "
        f"{outcome.calls} calls, gap {solution.gap:.1e}. {solution.message}"
    )
    return solution.verified


def main() -> int:
    parser = argparse.ArgumentParser(description="Slow checks of curves and moving limits.")
    parser.add_argument("check", choices=["random", "year", "tuned"])
    parser.add_argument("--count", type=int, default=500, help="of random days")
    parser.add_argument("--periods", type=int, default=24, help="of tuned's day, up to 48")
    parser.add_argument("--threads", type=int, default=1)
    given = parser.parse_args()
    checks = {
        "random": lambda: check_random(given.count),
        "year": lambda: check_year(given.threads),
        "tuned": lambda: check_tuned(given.threads, given.periods),
    }
    return 0 if checks[given.check]() else 1


if __name__ == "__main__":
    raise SystemExit(main())
