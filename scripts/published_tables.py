"""Each published table, picture and headline, as a function of the studies' samples."""

import functools
import statistics
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import check_comparison
import check_days
import check_search
import method_picture
import nightly_rates

from eldbench.analysis.call_profiles import CallStandings
from eldbench.analysis.claims import Groups
from eldbench.analysis.profiles import Standings, all_standings
from eldbench.analysis.ranking import ranking
from eldbench.output import (
    benchmark_figures,
    benchmark_tables,
    call_tables,
    paper_table,
    report,
    roofline_figures,
    roofline_tables,
)
from eldbench.output.tables import Table, number, significant
from eldbench.problems.convex.large import NONOPT
from eldbench.store.instances import Instance, newest_instances
from eldbench.store.machine_file import all_machines
from eldbench.store.reading import all_records, finished_runs
from eldbench.store.record import Run
from eldbench.store.run_folder import stored_table

Texts = dict[str, str]


class Study:
    def __init__(self, folder: Path) -> None:
        self.folder, self.records = folder, all_records(folder)
        self.runs = finished_runs(self.records)

    @functools.cached_property
    def instances(self) -> list[Instance]:
        return newest_instances(self.records, self.folder)

    @functools.cached_property
    def sets(self) -> dict[str, Standings]:
        return {standings.name: standings for standings in all_standings(self.instances)}

    def starts(self, solver: str) -> Groups:
        groups: Groups = defaultdict(list)
        for run in sorted(self.runs, key=lambda run: (run.n, run.eps_x, run.start)):
            if run.solver == solver:
                groups[run.problem, run.eps_x].append(run)
        return dict(groups)


def everything(studies: dict[str, Study]) -> tuple[Texts, Texts]:
    """Whole files by their paths, and the pages' blocks by their names."""
    table, functions = studies["table"], studies["functions"]
    kernel, dual, days = studies["kernel"], studies["dual"], studies["days"]
    machines = all_machines(studies["machine"].folder)
    (example,) = (each for each in functions.instances if each.title.startswith("unit_commitment"))
    files = {
        f"results/{name}": text
        for name, text in paper_table.files([*table.starts("ralgb5").values()]).items()
    } | {
        "results/peers.md": benchmark_tables.markdown(
            kernel.instances + dual.instances + days.instances
        ),
        "results/functions.md": _calls_by_problem(functions),
        "docs/pictures/roofline.svg": [*roofline_figures.limit_charts(machines).values()][-1],
        "docs/pictures/ravine.svg": method_picture.ravine(),
        "docs/pictures/errors.svg": benchmark_figures.convergence(example) or "",
        "docs/pictures/profiles.svg": benchmark_figures.call_profiles(_untuned(functions)),
    }
    tables = {
        "claims": _claims(table),
        "roofline": replace(roofline_tables.tables(machines)[0], notes=[]),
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
        "nonopt": _nonopt(functions),
    }
    blocks = {name: each.markdown().partition("\n")[2] for name, each in tables.items()}
    return files, blocks | {"headline": _headline(table, kernel, days, functions)}


def _claims(study: Study) -> Table:
    claims = report.judged_claims(study.starts("ralgb5"), study.starts("ralgb5_retuned"))
    rows = [[claim.statement, claim.measured, claim.verdict] for claim in claims]
    return Table("", ["claim", "on stand-in data", "verdict"], rows, text_columns=3)


def _iteration_ratio(instance: Instance, peer: str) -> float | None:
    paces = {r.peer: r.seconds_per_iteration for r in instance.results if r.seconds_per_iteration}
    return paces[peer] / paces["ralgb5"] if peer in paces else None


def _kernel(study: Study) -> Table:
    peers = ("blas", "numpy", "intvalpy", "octave")
    rows = [
        [
            str(each.n),
            f"{1 / (_iteration_ratio(each, 'floor') or 1):.1f}",
            *(number(_iteration_ratio(each, peer), ".1f") for peer in peers),
        ]
        for each in study.instances
    ]
    header = ["n", "an iteration, in floor passes", "times faster than blas"]
    return Table("", header + [f"than {peer}" for peer in peers[1:]], rows, text_columns=0)


def _lead(instance: Instance, *peers: str) -> float | None:
    """The fastest of these QP peers' time, or of all of them, over the dual solver's."""
    solved = {r.peer: r for r in instance.results if r.is_solved}
    rivals = [r for r in solved.values() if r.kind == "qp" and (not peers or r.peer in peers)]
    times = [result.seconds for result in rivals if result.seconds]
    return min(times) / (solved["dual"].seconds or 0) if times else None


def _leads(instances: list[Instance], *peers: str) -> list[float]:
    return [lead for each in instances if (lead := _lead(each, *peers))]


def _dual(kernel: Study, dual: Study, days: Study) -> Table:
    real = days.sets["pglib_uc"].instances
    groups = {"The set pglib_uc": real}
    for family in ("rts_gmlc", "ca", "ferc"):
        groups[f"Its {family} days"] = [each for each in real if each.title.startswith(family)]
    groups["The set pglib"] = dual.sets["pglib"].instances
    singles = [each for each in kernel.instances + dual.instances if "dual" in each.entrants]
    groups |= {each.title: [each] for each in singles if not each.set}
    rows = []
    for title, instances in groups.items():
        best = _leads(instances)
        means = [
            f"{statistics.geometric_mean(leads):.1f}" if (leads := _leads(instances, peer)) else "-"
            for peer in ("piqp", "highs")
        ]
        ends = f"{min(best):.1f} to {max(best):.1f}" if len(best) > 1 else ""
        rows.append([title, *means, f"{statistics.geometric_mean(best):.1f}", ends])
    return Table("", ["problem", "PIQP", "HiGHS", "the fastest peer", "its range"], rows)


def _tuned(study: Study) -> Table:
    rows = []
    for problem in ("random", "n40", "n12", "n10"):
        ranked = ranking([run for run in study.runs if run.problem == problem])
        (row,) = (row for row in ranked if row["settings"].startswith("tuned"))
        ratios = (f"{row[key]:.2f}" for key in ("ratio", "median_ratio", "worst_ratio"))
        rows.append([problem, f"{row['verified']} of {row['runs']}", str(row["paired"]), *ratios])
    return Table("", ["systems", "verified", "pairs", "geometric mean", "median", "worst"], rows)


def _calls_by_problem(study: Study) -> str:
    """Without their times, which one round cannot give."""
    sets = {f"The set {name}": CallStandings(each) for name, each in study.sets.items()}
    shown = (call_tables.by_problem, call_tables.ranking)
    return "\n".join(table(*pair).markdown() for pair in sets.items() for table in shown)


def _untuned(study: Study) -> CallStandings:
    instances = study.sets["applied"].instances + study.sets["families"].instances
    return CallStandings(Standings("", instances, len(instances)))


def _function_sets(study: Study) -> Table:
    solvers = list(study.sets["applied"].times)
    rows = []
    for name in ("applied", "families", "classical", "large"):
        standings = CallStandings(study.sets[name])
        cells = {
            row["solver"]: f"{row['reached']['1e-06']}"
            + (
                f" ({ratio:.1f})"
                if (ratio := standings.paired_ratio(row["solver"], "auto"))
                else ""
            )
            for row in standings.rows()
        }
        rows.append([name, str(len(standings.instances)), *(cells.get(s, "-") for s in solvers)])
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
    blas = [_iteration_ratio(each, "blas") or 0 for each in kernel.instances]
    n40 = table.starts("ralgb5")["n40", 1e-6][0]
    fleets, untuned = days.sets["pglib_uc"].instances, _untuned(functions)
    ours, rival, *_ = untuned.rows()
    assert ours["solver"] == "auto", "the headline needs other words"
    return (
        f"- An iteration of the paper's method is **{min(blas):.1f} to {max(blas):.1f} times** "
        "faster than the same recurrences on BLAS. With 40 units and eps_x = 1e-6, a solve takes "
        f"{n40.seconds:.1f} s; the paper reports 180 s in Octave, on its own data.\n"
        f"- `solver=dual` is **{statistics.geometric_mean(_leads(fleets)):.0f} times** faster than "
        f"the better of HiGHS and PIQP as a geometric mean, and at least {min(_leads(fleets)):.1f} "
        f"times, on the {len(fleets)} feasible real days of the library pglib-uc. Their choice of "
        "which plants to switch on is relaxed.\n"
        f"- `ralg.minimize` solves {ours['reached']['1e-06']} of {ours['problems']} convex "
        f"functions that it was not tuned on. The next best, `{rival['solver']}`, solves "
        f"{rival['reached']['1e-06']}, with **{significant(rival['calls_over_first'])} times** the "
        "calls."
    )
