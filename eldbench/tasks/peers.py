"""Solvers side by side, on one problem or on a set."""

import dataclasses

from eldbench.analysis.profiles import Standings, all_standings
from eldbench.config import exits
from eldbench.config.schema import Config
from eldbench.config.sets import load_set
from eldbench.output import contest_tables, terminal
from eldbench.output.tables import present
from eldbench.store.files import write_text
from eldbench.store.heats import heat_of, newest_heats
from eldbench.store.reading import all_records
from eldbench.store.record import TIME_LIMIT, Run
from eldbench.studies.contest import run_contest
from eldbench.studies.entrants import entrants


def run(config: Config) -> int:
    name = config.peers.set
    problems, usual = load_set(name) if name else ([config.problem], None)
    heats, status = [], exits.OK
    for records in run_contest(config, entrants(config, usual), problems):
        heats.append(heat_of(records))
        if name:
            origin = " (stored earlier)" if records[0].reused else ""
            terminal.note(f"{len(heats)} of {len(problems)}: {heats[-1].title}{origin}")
        ours = [r for r in records if isinstance(r, Run) and r.method and r.status != TIME_LIMIT]
        status = max([status, *(record.exit_status for record in ours)])

    stored = newest_heats(all_records(config.results), config.results)
    tables = [table for found in all_standings(stored) for table in contest_tables.of_set(found)]
    tables += [contest_tables.of_heat(heat) for heat in stored if not heat.set]
    write_text(config.results / "peers.md", "\n".join(table.markdown() for table in tables))
    if name:
        standings = Standings(name, heats, len(problems))
        data = {"set": name, "standings": standings.rows()}
        data |= {"problems": [dataclasses.asdict(heat) for heat in heats]}
        present(config.format, data, contest_tables.of_set(standings))
    else:
        present(config.format, dataclasses.asdict(heats[0]), [contest_tables.of_heat(heats[0])])
    terminal.note(f"Stored in {config.results}: runs/ and peers.md.")
    return status
