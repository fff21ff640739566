"""Each published table, picture and headline, as a function of the studies' samples."""

import functools
import statistics
from dataclasses import replace
from pathlib import Path

import check_comparison
import check_constraints
import check_days
import check_search
import method_picture
import nightly_rates
import pandas as pd
from measure_published import ROOT

from eldbench.analysis.benchmarks import SOLVED, by_benchmark, size_of
from eldbench.analysis.comparison import Comparison
from eldbench.analysis.frames import Row, frame_of
from eldbench.analysis.ranking import ranking
from eldbench.analysis.standings import Standings, all_standings, paired_ratio
from eldbench.output import (
    benchmark_figures,
    benchmark_tables,
    comparison_tables,
    machine_figures,
    machine_tables,
    paper_table,
    report,
)
from eldbench.output.contents import Contents
from eldbench.output.tables import Table, number, significant
from eldbench.problems.convex.large import NONOPT
from eldbench.store.machine_file import MachineFile, read
from eldbench.store.reading import all_records, finished_runs
from eldbench.store.record import Record, Run
from eldbench.store.run_folder import stored_table

Texts = dict[str, str]


_HEADLINE_ROW = ("n40", "ralgb5", 1e-6, 0)

Benchmark = list[Row]  # the solvers on one problem


class Study:
    def __init__(self, folder: Path) -> None:
        self.folder, records = folder, all_records(folder)
        self.runs = finished_runs(records)
        self.contents = Contents(records, self._starts("ralgb5"), self._starts("ralgb5_retuned"))

    @functools.cached_property
    def benchmarks(self) -> list[Benchmark]:
        return by_benchmark(self.contents.benchmarks)

    @functools.cached_property
    def sets(self) -> dict[str, Standings]:
        return {each.name: each for each in all_standings(self.contents.benchmarks)}

    def _starts(self, solver: str) -> list[Record]:
        runs = (run for run in self.runs if run.solver == solver)
        return [*sorted(runs, key=lambda run: (run.start, run.n, run.eps_x))]


def everything(studies: dict[str, Study]) -> tuple[Texts, Texts]:
    """Whole files by their paths, and the pages' blocks by their names."""
    table, functions = studies["table"], studies["functions"]
    kernel, dual, days = studies["kernel"], studies["dual"], studies["days"]
    machines = list(map(read, sorted(ROOT.glob("results/machines/published-*.json"))))
    (example,) = (each for each in functions.benchmarks if each[0]["problem"] == "unit_commitment")
    errors = benchmark_figures.convergence(example)
    assert errors is not None
    outputs = paper_table.outputs(table.contents.rows(table.contents.table))
    files = {f"results/{name}": text for name, text in paper_table.files(outputs).items()} | {
        "results/peers.md": benchmark_tables.markdown(
            pd.concat(
                [each.contents.benchmarks for each in (kernel, dual, days)], ignore_index=True
            )
        ),
        "results/functions.md": _calls_by_problem(functions),
        "docs/pictures/roofline.svg": [*machine_figures.rooflines(machines).values()][-1],
        "docs/pictures/ravine.svg": method_picture.ravine(),
        "docs/pictures/errors.svg": errors.svg(),
        "docs/pictures/profiles.svg": benchmark_figures.call_profiles(_untuned(functions)).svg(),
    }
    tables = {
        "claims": _claims(table),
        "computers": _computers(machines),
        "parts": replace(machine_tables.tables(machines)[-1], notes=[]),
        "comparison": check_comparison.table(studies["comparison"].folder),
        "nightly": nightly_rates.table(studies["nightly"].folder),
        "kernel": _kernel(kernel),
        "dual": _dual(kernel, dual, days),
        "random days": check_days.random_days(studies["horizons"].folder),
        "horizons": check_days.horizons(studies["horizons"].folder),
        "tuned": _tuned(studies["tuned"]),
        "function sets": _function_sets(functions),
        "successes": check_search.successes(studies["search"].folder),
        "bounds": check_search.bounds(studies["search"].folder),
        "proofs": check_search.proofs(studies["search"].folder),
        "constraints": check_constraints.table(studies["constraints"].folder),
        "nonopt": _nonopt(functions),
    }
    blocks = {name: each.markdown().partition("\n")[2] for name, each in tables.items()}
    return files, blocks | {"headline": _headline(table, kernel, days, functions)}


def _computers(machines: list[MachineFile]) -> Table:
    rows = [row for machine in machines for row in machine.rows]
    return comparison_tables.by_computer(Comparison(frame_of(rows)))


def _claims(study: Study) -> Table:
    claims = report.checked_claims(study.contents)
    rows = [[claim.statement, claim.measured, claim.verdict] for claim in claims]
    return Table("", ["claim", "on stand-in data", "verdict"], rows, text_columns=3)


def _iteration_ratios(benchmark: Benchmark) -> dict[str, float]:
    """Each solver's time for an iteration, over ralgb5's."""
    paces = {
        r["solver"]: r["seconds_per_iteration"] for r in benchmark if r["seconds_per_iteration"]
    }
    return {solver: pace / paces["ralgb5"] for solver, pace in paces.items()}


def _kernel(study: Study) -> Table:
    peers, rows = ("blas", "numpy", "intvalpy", "octave"), []
    for benchmark in study.benchmarks:
        ratios = _iteration_ratios(benchmark)
        cells = (number(ratios.get(peer), ".1f") for peer in peers)
        rows.append([str(size_of(benchmark[0])), f"{1 / ratios['floor']:.1f}", *cells])
    header = ["n", "an iteration, in floor passes", "times faster than blas"]
    return Table("", header + [f"than {peer}" for peer in peers[1:]], rows, text_columns=0)


def _leads(benchmarks: list[Benchmark], *peers: str) -> list[float]:
    """On each problem, the fastest of these QP peers' time, or of all, over the dual solver's."""
    leads = []
    for benchmark in benchmarks:
        solved = {row["solver"]: row for row in benchmark if row["state"] in SOLVED}
        rivals = [row for name, row in solved.items() if name in (peers or solved)]
        if times := [row["seconds"] for row in rivals if row["family"] == "qp"]:
            leads.append(min(times) / solved["dual"]["seconds"])
    return leads


def _dual(kernel: Study, dual: Study, days: Study) -> Table:
    real = days.sets["pglib_uc"].problems
    groups = {"The set pglib_uc": real}
    for family in ("rts_gmlc", "ca", "ferc"):
        groups[f"Its {family} days"] = [
            each for each in real if each[0]["title"].startswith(family)
        ]
    groups["The set pglib"] = dual.sets["pglib"].problems
    for each in kernel.benchmarks + dual.benchmarks:
        if "dual" in each[0]["solvers"] and not each[0]["set"]:
            groups[each[0]["title"]] = [each]
    rows = []
    for title, benchmarks in groups.items():
        best = _leads(benchmarks)
        means = [
            f"{statistics.geometric_mean(leads):.1f}"
            if (leads := _leads(benchmarks, peer))
            else "-"
            for peer in ("piqp", "highs")
        ]
        ends = f"{min(best):.1f} to {max(best):.1f}" if len(best) > 1 else ""
        rows.append([title, *means, f"{statistics.geometric_mean(best):.1f}", ends])
    return Table("", ["problem", "PIQP", "HiGHS", "the fastest peer", "its range"], rows)


def _tuned(study: Study) -> Table:
    rows, runs = [], study.contents.rows([*study.runs])
    for problem in ("random", "n40", "n12", "n10"):
        ranked = ranking(runs[runs["problem"] == problem])
        (row,) = (row for row in ranked if row["settings"].startswith("tuned"))
        ratios = (f"{row[key]:.2f}" for key in ("ratio", "median_ratio", "worst_ratio"))
        rows.append([problem, f"{row['verified']} of {row['runs']}", str(row["paired"]), *ratios])
    return Table("", ["systems", "verified", "pairs", "geometric mean", "median", "worst"], rows)


def _calls_by_problem(study: Study) -> str:
    """Without their times, which one round cannot give."""
    tables = (benchmark_tables.of_calls(f"The set {k}", each) for k, each in study.sets.items())
    return "\n".join(table.markdown() for pair in tables for table in pair)


def _untuned(study: Study) -> Standings:
    return Standings(pd.concat([study.sets["applied"].rows, study.sets["families"].rows]))


def _function_sets(study: Study) -> Table:
    solvers, rows = study.sets["applied"].solvers, []
    for name in ("applied", "families", "classical", "large"):
        standings, cells = study.sets[name], {}
        for row in standings.by_calls():
            ratio = paired_ratio(standings.calls(), row["solver"], "auto")
            cells[row["solver"]] = str(row["reached"]["1e-06"]) + (
                f" ({ratio:.1f})" if ratio else ""
            )
        rows.append([name, str(len(standings.problems)), *(cells.get(s, "-") for s in solvers)])
    return Table("", ["set", "problems", *solvers], rows)


def _nonopt(study: Study) -> Table:
    def row(run: Run) -> list[str]:
        published, trace = NONOPT[run.problem], stored_table(run, "trace.csv")
        errors = trace[:, 2] - (run.optimum or 0.0)
        calls = trace[errors <= published.error, 1]
        return [
            run.problem,
            f"{published.error:.3g}",
            f"{published.values:,}",
            f"{calls[0]:,.0f}" if len(calls) else "-",
            f"{run.calls:,}",
            f"{abs(errors[-1]):.0e}",
        ]

    runs = [run for run in study.runs if (run.solver, run.n) == ("auto", 1000)]
    header = ["n = 1000", "NonOpt's error", "its values", "auto's calls to that error"]
    return Table("", [*header, "to its own end", "error there"], list(map(row, runs)))


def _headline(table: Study, kernel: Study, days: Study, functions: Study) -> str:
    blas = [_iteration_ratios(each)["blas"] for each in kernel.benchmarks]
    n40 = next(r for r in table.runs if (r.problem, r.solver, r.eps_x, r.start) == _HEADLINE_ROW)
    fleets, untuned = days.sets["pglib_uc"].problems, _untuned(functions)
    ours, rival, *_ = untuned.by_calls()
    assert ours["solver"] == "auto", "the headline needs other words"
    return (
        f"- An iteration of the paper's method is **{min(blas):.1f} to {max(blas):.1f} times** "
        "faster than the same recurrences on BLAS. With 40 units and eps_x = 1e-6, a solve takes "
        f"{n40.seconds:.1f} s; the paper reports 180 s in Octave, on its own data.\n"
        f"- `solver=dual` is **{statistics.geometric_mean(_leads(fleets)):.0f} times** faster than "
        f"the better of HiGHS and PIQP as a geometric mean, and at least {min(_leads(fleets)):.1f} "
        f"times, on the {len(fleets)} real days of the library pglib-uc. Their choice of "
        "which plants to switch on is relaxed.\n"
        f"- `ralg.minimize` solves {ours['reached']['1e-06']} of {ours['problems']} convex "
        f"functions that it was not tuned on. The next best, `{rival['solver']}`, solves "
        f"{rival['reached']['1e-06']}, with **{significant(rival['calls_over_first'])} times** the "
        "calls."
    )
