"""The tables of a benchmark: the solvers on one problem, and their standings over a set."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from eldbench.analysis.benchmarks import (
    SOLVED,
    WITH_A_REASON,
    State,
    by_benchmark,
    changed_settings,
    chosen_settings,
    conditions,
)
from eldbench.analysis.convergence import ACCURACIES, calls_to
from eldbench.analysis.frames import Row
from eldbench.analysis.standings import FACTORS, SHIFT, Standings, all_standings
from eldbench.output.tables import Table, number, significant

_CALLS_NOTE = (
    "A call gives a value and a subgradient; the harness counts them. The error is the best "
    "value's distance above the optimum f, or above the best value found, over |f| + 1. Brackets "
    "hold the least error of a solver that stopped, or ran out of calls, short of the accuracy."
)


def tables(rows: pd.DataFrame) -> list[Table]:
    """Those of every set, and then those of the single problems."""
    sets = [table for _, each in of_sets(rows) for table in each]
    return sets + [table for _, table in of_problems(rows)]


def markdown(rows: pd.DataFrame) -> str:
    return "\n".join(table.markdown() for table in tables(rows))


def of_sets(rows: pd.DataFrame) -> list[tuple[Standings, list[Table]]]:
    found = all_standings(rows)
    endings = _telling_apart([(f"{s.name} {s.host}", s.problems[0]) for s in found])
    return [
        (standings, [replace(table, title=table.title + ending) for table in of_set(standings)])
        for standings, ending in zip(found, endings, strict=True)
    ]


def of_problems(rows: pd.DataFrame) -> list[tuple[list[Row], Table]]:
    """For each benchmark that is of no set, its rows and its table."""
    groups = by_benchmark(rows[rows["set"].isna()])
    endings = _telling_apart([(group[0]["title"], group) for group in groups], "config.problem.")
    return [(g, of_problem(g, ending)) for g, ending in zip(groups, endings, strict=True)]


def _telling_apart(titled: list[tuple[str, list[Row]]], prefix: str | None = None) -> list[str]:
    """For each benchmark, the keys in which it differs from another of the same title."""

    def keys(group: list[Row]) -> dict[tuple[str, str], Any]:
        more = (key for key in group[0] if prefix and key.startswith(prefix))
        return conditions(group) | {("", k.removeprefix("config.")): group[0][k] for k in more}

    found, endings = [(title, keys(group)) for title, group in titled], []
    for title, own in found:
        others = [each for other, each in found if other == title]
        odd = sorted(key for key in own if any(o.get(key, own[key]) != own[key] for o in others))
        words = dict.fromkeys(f"{key[1]}={_plain(own[key])}" for key in odd)
        endings.append(f" ({', '.join(words)})" if words else "")
    return endings


def _plain(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _settings(row: Row) -> list[str]:
    changed = (f"{key}={_plain(value)}" for key, value in changed_settings(row["settings"]).items())
    return [*map(str, chosen_settings(row).values()), *changed]


def of_problem(group: list[Row], ending: str = "") -> Table:
    """A column that no solver fills is left out."""
    first = group[0]
    floor = next((row["seconds_per_iteration"] for row in group if row["family"] == "floor"), None)
    lines = []
    for row in group:
        step = row["seconds_per_iteration"] if row["family"] in ("matrix", "floor") else None
        what = " ".join([row["description"], row["version"] or "", *_settings(row)])
        growth = row["peak_growth_bytes"]
        line = {
            "peer": row["solver"],
            "what": " ".join(what.split()),
            "result": str(row["state"]),
            "seconds": significant(row["seconds"]),
            "of which set-up": significant(row["setup_seconds"]),
            "spread": number(row["spread"], ".0%"),
            "iterations": number(row["iterations"], "d"),
            "us per iteration": significant(step and 1e6 * step),
            "floor passes": significant(step / floor if step and floor else None),
            "threads": number(row["threads"] or None, "d"),
            "gap": number(row["gap"], ".0e"),
            "peak MB": number(None if growth is None else growth / 1e6, ",.0f"),
        }
        if first["max_calls"]:
            for accuracy in ACCURACIES:
                line[f"calls to {accuracy:.0e}"] = _calls_cell(row, accuracy)
            line["calls in all"] = number(row["calls"], ",d")
        lines.append(line)
    header = [name for name in lines[0] if any(line[name] != "-" for line in lines)]
    notes = [f"{row['solver']}: {remark}" for row in group if (remark := _remark(row))]
    notes += [
        first["contest.note"],
        f"{_how_measured(group)} Peak MB is the growth of a warm process.",
    ]
    if first["max_calls"]:
        notes.append(f"{_CALLS_NOTE} The budget is {first['max_calls']:,} calls.")
    cells = [[line[name] for name in header] for line in lines]
    return Table(first["title"] + ending, header, cells, list(filter(None, notes)), 3)


def reason(row: Row) -> str:
    """The state, or in its place the reason for it."""
    if row["state"] not in WITH_A_REASON:
        return str(row["state"])
    return "skipped: " * (row["state"] == State.SKIPPED) + str(row["message"])


def _remark(row: Row) -> str | None:
    return reason(row) if row["state"] in WITH_A_REASON else row["disagreement"]


def _calls_cell(row: Row, accuracy: float) -> str:
    curve = row["convergence"]
    if (calls := calls_to(curve, accuracy)) < math.inf:
        return f"{calls:,.0f}"
    if row["state"] == State.TOO_SLOW:
        return "CUT BY THE CLOCK"
    return f"({curve[-1][2]:.0e})" if curve else "-"


def _how_measured(group: list[Row]) -> str:
    first = group[0]
    most, count = first["contest.threads"], first["rounds"]
    threads = f"up to {most} threads" if most > 1 else "one thread"
    rounds = f"medians of {count} interleaved rounds" if count > 1 else "one round"
    text = (
        f"{first['computer']}; {threads}; {rounds}, "
        f"set-up included, with a limit of {first['time_limit']:g} s. "
        f"Verified means a gap of {first['max_gap']:g} or less."
    )
    if any(row["family"] == "qp" for row in group):
        text += " Each QP solver has its fastest method, and the loosest tolerance that will do."
    return text


def of_set(standings: Standings) -> list[Table]:
    if not standings.problems:
        return []
    count = len(standings.problems) + len(standings.refused)
    part = f", {count} of its {standings.size} problems" if count < standings.size else ""
    title = f"The set {standings.name} on {standings.host}{part}"
    by_calls = of_calls(title, standings) if standings.counted else []
    return [_seconds(title, standings), _ranking(title, standings), *by_calls]


def _by_problem(groups: list[list[Row]], solvers: Sequence[str], cell: Any) -> list[list[str]]:
    lines = []
    for group in groups:
        cells = {row["solver"]: cell(row) + "*" * bool(row["disagreement"]) for row in group}
        lines.append([group[0]["title"], *(cells.get(solver, "-") for solver in solvers)])
    return lines


def _disagreements(groups: list[list[Row]]) -> list[str]:
    rows = (row for group in groups for row in group if row["disagreement"])
    return [f"* {row['solver']} on {row['title']}: {row['disagreement']}" for row in rows]


def _seconds(title: str, standings: Standings) -> Table:
    def cell(row: Row) -> str:
        if row["state"] in SOLVED:
            return significant(row["seconds"])
        return "time limit" if row["state"] == State.TOO_SLOW else str(row["state"])

    groups, solvers = standings.problems, standings.solvers
    rows = [row for group in groups for row in group if row["solver"] in solvers]
    reasons = {r["solver"]: reason(r) for r in reversed(rows) if r["state"] in WITH_A_REASON}
    changed = {row["solver"]: changed_settings(row["settings"]) for row in rows}
    notes = [*dict.fromkeys(filter(None, (group[0]["contest.note"] for group in groups)))]
    notes += [f"{solver}: {reasons[solver]}" for solver in solvers if solver in reasons]
    notes += [
        f"{solver} has {', '.join(f'{key}={_plain(value)}' for key, value in settings.items())}."
        for solver, settings in changed.items()
        if settings
    ]
    notes += _disagreements(groups)
    notes += [f"{row['title']} was refused: {row['message']}" for row in standings.refused]
    notes.append(_how_measured(groups[0]))
    lines = _by_problem(groups, solvers, cell)
    return Table(f"{title}: seconds", ["problem", *solvers], lines, notes)


def _setup_and_threads(rows: pd.DataFrame) -> tuple[str, str]:
    shares = (rows["setup_seconds"].astype(float) / rows["seconds"].astype(float)).dropna()
    threads = sorted(rows["threads"].dropna())
    ends = dict.fromkeys(f"{count:.0f}" for count in threads[:1] + threads[-1:])
    return f"{shares.median():.0%}" if len(shares) else "-", " to ".join(ends) or "-"


def _ranking(title: str, standings: Standings) -> Table:
    lines = [
        [
            row["solver"],
            f"{row['verified']} of {row['problems']} ({row['verified'] / row['problems']:.0%})",
            significant(row["shifted_mean_seconds"]),
            significant(row["ratio_to_first"]),
            *_setup_and_threads(standings.rows[standings.rows["solver"] == row["solver"]]),
            *(f"{math.floor(100 * share + 1e-9)}%" for share in row["profile"].values()),
        ]
        for row in standings.by_seconds()
    ]
    header = ["solver", "verified", "shifted geometric mean, s", "ratio to first", "set-up"]
    header += ["threads", "fastest"] + [f"within {factor}x" for factor in FACTORS[1:]]
    notes = [
        f"The mean is shifted by {1e3 * SHIFT:g} ms, and a problem without a verified answer "
        "counts as the time limit. The ratio is a plain geometric mean, over the problems that "
        "both solved. Set-up is its median share of the time. "
        "The last columns are the Dolan-More performance profile: the share of the "
        "problems solved within that factor of the fastest solver.",
        *(f"{solver} was skipped: {why}." for solver, why in standings.absent.items()),
    ]
    return Table(f"{title}: standings", header, lines, notes)


def of_calls(title: str, standings: Standings) -> list[Table]:
    """Each solver's calls on each problem, and the standings by them."""
    groups, solvers, tightest = standings.counted, standings.solvers, ACCURACIES[-1]
    by_problem = Table(
        f"{title}: calls to an error of {tightest:.0e}",
        ["problem", *solvers],
        _by_problem(groups, solvers, lambda row: _calls_cell(row, tightest)),
        [_CALLS_NOTE, *_disagreements(groups)],
    )
    lines = [
        [
            row["solver"],
            *(f"{count} of {row['problems']}" for count in row["reached"].values()),
            significant(row["calls_over_first"]),
            str(row["fewest"]),
        ]
        for row in standings.by_calls()
    ]
    header = ["solver", *(f"reaches {accuracy:.0e}" for accuracy in ACCURACIES)]
    header += ["calls over the first's", "has the fewest"]
    notes = [
        f"The last two columns are for an error of {tightest:.0e}. The ratio is a geometric "
        "mean, over the problems on which both solvers reached it."
    ]
    if any(row["state"] == State.TOO_SLOW for group in groups for row in group):
        notes.append("The clock cut some runs short, so these are too low: raise peers.time_limit.")
    return [by_problem, Table(f"{title}: standings by calls", header, lines, notes)]
