"""The tables of a contest: one problem's heat, and the standings over a set."""

import math

from eldbench.analysis.profiles import FACTORS, SHIFT, Standings
from eldbench.output.tables import Table, number, significant
from eldbench.store.heats import NOT_VERIFIED, TOO_SLOW, VERIFIED, Entry, Heat


def of_heat(heat: Heat) -> Table:
    floor = next((e.seconds_per_iteration for e in heat.results if e.kind == "floor"), None)
    rows = []
    for entry in heat.results:
        step = entry.seconds_per_iteration if entry.kind in ("matrix", "floor") else None
        growth = entry.peak_growth_bytes
        rows.append(
            [
                entry.peer,
                f"{entry.description} {entry.version or ''}".strip(),
                entry.outcome,
                significant(entry.seconds),
                number(entry.spread, ".0%"),
                number(entry.iterations, "d"),
                significant(step and 1e6 * step),
                significant(step / floor if step and floor else None),
                number(entry.threads if step else None, "d"),
                number(entry.gap, ".0e"),
                number(None if growth is None else growth / 1e6, ",.0f"),
            ]
        )
    header = ["peer", "what", "result", "seconds", "spread", "iterations", "us per iteration"]
    header += ["floor passes", "threads", "gap", "peak MB"]
    conditions = f"{_conditions(heat)} Peak MB is the growth of a warm process."
    return Table(heat.title, header, rows, [*filter(None, [heat.note]), conditions], 3)


def _conditions(heat: Heat) -> str:
    here, settings = heat.environment, heat.config["peers"]
    return (
        f"{here.cpu} ({here.isa}), up to {heat.threads} threads; medians of {heat.rounds} "
        f"interleaved rounds, set-up included, with a limit of {settings['time_limit']:g} s. Each "
        "QP solver has the loosest tolerance at which it is verified to a gap of "
        f"{settings['max_gap']:g}."
    )


def of_set(standings: Standings) -> list[Table]:
    return [_seconds(standings), _ranking(standings)]


def _title(standings: Standings) -> str:
    count, host = len(standings.heats), standings.heats[0].environment.host
    part = f", {count} of its {standings.size} problems" if count < standings.size else ""
    return f"The set {standings.name} on {host}{part}"


def _seconds(standings: Standings) -> Table:
    def cell(entry: Entry) -> str:
        if entry.outcome == VERIFIED:
            return significant(entry.seconds)
        if entry.outcome not in (NOT_VERIFIED, TOO_SLOW):
            causes.setdefault(entry.peer, f"{entry.peer}: {entry.outcome}")
            return "skipped" if entry.outcome.startswith("skipped") else "FAILED"
        return "time limit" if entry.outcome == TOO_SLOW else NOT_VERIFIED

    causes: dict[str, str] = {}
    rows = []
    for heat in standings.heats:
        entries = {entry.peer: entry for entry in heat.results}
        rows.append([heat.title, *(cell(entries[solver]) for solver in standings.times)])
    notes = [*dict.fromkeys(heat.note for heat in standings.heats if heat.note), *causes.values()]
    notes.append(_conditions(standings.heats[0]))
    return Table(f"{_title(standings)}: seconds", ["problem", *standings.times], rows, notes)


def _ranking(standings: Standings) -> Table:
    rows = [
        [
            row["solver"],
            f"{row['verified']} of {row['problems']} ({row['verified'] / row['problems']:.0%})",
            significant(row["shifted_mean_seconds"]),
            significant(row["ratio_to_first"]),
            *(f"{math.floor(100 * share + 1e-9)}%" for share in row["profile"].values()),
        ]
        for row in standings.rows()
    ]
    header = ["solver", "verified", "shifted geometric mean, s", "ratio to first", "fastest"]
    header += [f"within {factor}x" for factor in FACTORS[1:]]
    notes = [
        f"The mean is shifted by {1e3 * SHIFT:g} ms, and a problem without a verified answer "
        "counts as the time limit. The ratio is a plain geometric mean, over the problems that "
        "both solved. The last columns are the Dolan-More performance profile: the share of the "
        "problems solved within that factor of the fastest solver.",
        *(f"{solver} was {reason}." for solver, reason in standings.absent.items()),
    ]
    return Table(f"{_title(standings)}: standings", header, rows, notes)
