"""The tables of a benchmark: one problem's instance, and the standings over a set."""

import math
import statistics

from eldbench.analysis.call_profiles import CallStandings
from eldbench.analysis.convergence import ACCURACIES
from eldbench.analysis.profiles import FACTORS, SHIFT, Standings, all_standings
from eldbench.output import call_tables
from eldbench.output.call_tables import CALLS_NOTE, calls_cell
from eldbench.output.tables import Table, number, significant
from eldbench.store.instances import NOT_VERIFIED, SHORT, TOO_SLOW, Instance, SolverResult


def markdown(instances: list[Instance]) -> str:
    """peers.md: every set, and then the single problems."""
    tables = [table for standings in all_standings(instances) for table in of_set(standings)]
    tables += [of_instance(instance) for instance in instances if not instance.set]
    return "\n".join(table.markdown() for table in tables)


def of_instance(instance: Instance) -> Table:
    """A column that no solver fills is left out."""
    floor = next((r.seconds_per_iteration for r in instance.results if r.kind == "floor"), None)
    rows = []
    for result in instance.results:
        step = result.seconds_per_iteration if result.kind in ("matrix", "floor") else None
        what = " ".join(
            [result.description, result.version or "", *map(str, result.settings.values())]
        )
        growth = result.peak_growth_bytes
        rows.append(
            {
                "peer": result.peer,
                "what": " ".join(what.split()),
                "result": result.outcome.partition(": ")[0],
                "seconds": significant(result.seconds),
                "of which set-up": significant(result.setup_seconds),
                "spread": number(result.spread, ".0%"),
                "iterations": number(result.iterations, "d"),
                "us per iteration": significant(step and 1e6 * step),
                "floor passes": significant(step / floor if step and floor else None),
                "threads": number(result.threads, "d"),
                "gap": number(result.gap, ".0e"),
                "peak MB": number(None if growth is None else growth / 1e6, ",.0f"),
            }
            | (_calls(result) if instance.max_calls else {})
        )
    header = [name for name in rows[0] if any(row[name] != "-" for row in rows)]
    notes = [f"{each.peer}: {each.outcome}" for each in instance.results if ": " in each.outcome]
    notes += [instance.note, f"{_conditions(instance)} Peak MB is the growth of a warm process."]
    if instance.max_calls:
        notes.append(f"{CALLS_NOTE} The budget is {instance.max_calls:,} calls.")
    cells = [[row[name] for name in header] for row in rows]
    return Table(instance.title, header, cells, list(filter(None, notes)), 3)


def _calls(result: SolverResult) -> dict[str, str]:
    cells = {f"calls to {each:.0e}": calls_cell(result, each) for each in ACCURACIES}
    return cells | {"calls in all": number(result.calls, ",d")}


def _conditions(instance: Instance) -> str:
    here, settings = instance.environment, instance.config["peers"]
    threads = f"up to {instance.threads} threads" if instance.threads > 1 else "one thread"
    rounds = (
        f"medians of {instance.rounds} interleaved rounds" if instance.rounds > 1 else "one round"
    )
    text = (
        f"{here.cpu} ({here.isa}), {threads}; {rounds}, "
        f"set-up included, with a limit of {settings['time_limit']:g} s. "
        f"Verified means a gap of {settings['max_gap']:g} or less."
    )
    if any(result.kind == "qp" for result in instance.results):
        text += " Each QP solver has its fastest method, and the loosest tolerance that will do."
    return text


def of_set(standings: Standings) -> list[Table]:
    if not standings.instances:
        return []
    tables, title = [_seconds(standings), _ranking(standings)], _title(standings)
    if (counted := CallStandings(standings)).solvers:
        tables += [call_tables.by_problem(title, counted), call_tables.ranking(title, counted)]
    return tables


def _title(standings: Standings) -> str:
    count, host = len(standings.instances) + len(standings.refused), standings.host
    part = f", {count} of its {standings.size} problems" if count < standings.size else ""
    return f"The set {standings.name} on {host}{part}"


def _seconds(standings: Standings) -> Table:
    def cell(entry: SolverResult) -> str:
        if entry.is_solved:
            return significant(entry.seconds)
        if entry.outcome not in (NOT_VERIFIED, SHORT, TOO_SLOW):
            causes.setdefault(entry.peer, f"{entry.peer}: {entry.outcome}")
            return "skipped" if entry.outcome.startswith("skipped") else "FAILED"
        return "time limit" if entry.outcome == TOO_SLOW else entry.outcome

    causes: dict[str, str] = {}
    rows = []
    for instance in standings.instances:
        entries = {entry.peer: entry for entry in instance.results}
        rows.append(
            [
                instance.title,
                *(
                    cell(entries[solver]) if solver in entries else "-"
                    for solver in standings.times
                ),
            ]
        )
    notes = [
        *dict.fromkeys(instance.note for instance in standings.instances if instance.note),
        *causes.values(),
    ]
    notes += [f"{each.title} was refused: {each.refusal}" for each in standings.refused]
    notes.append(_conditions(standings.instances[0]))
    return Table(f"{_title(standings)}: seconds", ["problem", *standings.times], rows, notes)


def _setup_and_threads(standings: Standings, solver: str) -> tuple[str, str]:
    results = [r for each in standings.instances for r in each.results if r.peer == solver]
    shares = [r.setup_seconds / r.seconds for r in results if r.setup_seconds and r.seconds]
    threads = sorted({result.threads for result in results if result.threads})
    ends = dict.fromkeys(map(str, threads[:1] + threads[-1:]))
    return f"{statistics.median(shares):.0%}" if shares else "-", " to ".join(ends) or "-"


def _ranking(standings: Standings) -> Table:
    rows = [
        [
            row["solver"],
            f"{row['verified']} of {row['problems']} ({row['verified'] / row['problems']:.0%})",
            significant(row["shifted_mean_seconds"]),
            significant(row["ratio_to_first"]),
            *_setup_and_threads(standings, row["solver"]),
            *(f"{math.floor(100 * share + 1e-9)}%" for share in row["profile"].values()),
        ]
        for row in standings.rows()
    ]
    header = ["solver", "verified", "shifted geometric mean, s", "ratio to first", "set-up"]
    header += ["threads", "fastest"] + [f"within {factor}x" for factor in FACTORS[1:]]
    notes = [
        f"The mean is shifted by {1e3 * SHIFT:g} ms, and a problem without a verified answer "
        "counts as the time limit. The ratio is a plain geometric mean, over the problems that "
        "both solved. Set-up is its median share of the time. "
        "The last columns are the Dolan-More performance profile: the share of the "
        "problems solved within that factor of the fastest solver.",
        *(f"{solver} was {reason}." for solver, reason in standings.absent.items()),
    ]
    return Table(f"{_title(standings)}: standings", header, rows, notes)
