"""Kinks and moving limits at sizes that are too slow for the tests.

    python scripts/check_days.py FOLDER

Exits 1 if a solve is not verified.
"""

import argparse
import itertools
import json
import statistics
import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import eld
from benchmarks.days import rts_year
from eld.model import first_periods
from eld.solvers.base import Controls, Solver
from eld.solving import Judge, warm_up
from eld.synthetic import random_day
from eld.verification import Tolerances
from eldbench.output.tables import Table

GAP = 1e-7
_RANDOM_DAYS = 500
_LOG = "trials.jsonl"

Row = dict[str, Any]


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
    constants = {i: points[0][1] for i, points in enumerate(data.get("cost_points", [])) if points}
    lines += [(i, 0.0, 0.0, constants.get(i, 0.0)) for i in range(units) if i not in curved]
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


def random_row(seed: int) -> Row:
    system = random_day(seed)
    solution, optimum = eld.solve(system, max_gap=GAP), optimum_of(system)
    assert solution.lower_bound is not None
    gap = max(abs(solution.cost - optimum), abs(solution.lower_bound - optimum))
    gap /= abs(optimum) + 1
    return {
        "seed": seed,
        "verified": bool(solution.verified and gap <= GAP),
        "gap": gap,
        "violation": solution.max_violation,
        "iterations": solution.iterations,
    }


def timed_row(name: str, solver: Solver, system: eld.System, threads: int, repeats: int) -> Row:
    warm_up(solver, system)
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        solver.run(system, Controls(threads=threads))
        times.append(time.perf_counter() - began)
    tracemalloc.start()
    outcome = solver.run(system, Controls(threads=threads))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    solution = Judge(system, Tolerances(GAP)).judge(solver, outcome)
    return {
        "solver": name,
        "hours": system.periods,
        "variables": system.n,
        "threads": outcome.threads,
        "seconds": times,
        "bytes": peak,
        "verified": solution.verified,
        "gap": solution.gap,
        "iterations": solution.iterations,
    }


def measured() -> Iterator[Row]:
    yield from map(random_row, range(_RANDOM_DAYS))
    day = first_periods(eld.from_pglib_uc("rts_gmlc/2020-01-27"), 24)
    yield timed_row("tuned", eld.Tuned(), day, threads=2, repeats=3)
    for system in (day, rts_year(876), rts_year(8760)):
        yield timed_row("dual", eld.Dual(), system, threads=1, repeats=5)


def logged(folder: Path, key: str) -> list[Row]:
    return [row for row in map(json.loads, (folder / _LOG).read_text().splitlines()) if key in row]


def random_days(folder: Path) -> Table:
    rows = logged(folder, "seed")
    cells = [
        f"{sum(row['verified'] for row in rows)} of {len(rows)}",
        *(f"{max(row[key] for row in rows):.1e}" for key in ("gap", "violation")),
        *(f"{of(row['iterations'] for row in rows):g}" for of in (statistics.median, max)),
    ]
    header = ["verified", "worst gap", "worst violation, MW", "median steps", "most steps"]
    return Table("Random days", header, [cells])


def horizons(folder: Path) -> Table:
    rows = [
        [
            row["solver"],
            *(f"{row[key]:,}" for key in ("hours", "variables", "threads", "iterations")),
            f"{min(row['seconds']):.2g}",
            f"{row['bytes'] / 1e6:.1f}",
            f"{row['gap']:.0e}" if row["verified"] else "not verified",
        ]
        for row in logged(folder, "solver")
    ]
    header = ["solver", "hours", "variables", "threads", "iterations", "seconds", "MB", "gap"]
    return Table("RTS-GMLC, from a day to a year", header, rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    rows = list(measured())
    (folder / _LOG).write_text("".join(f"{json.dumps(row)}\n" for row in rows))
    random_days(folder).show()
    horizons(folder).show()
    return int(not all(row["verified"] for row in rows))


if __name__ == "__main__":
    raise SystemExit(main())
