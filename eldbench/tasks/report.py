"""Write the HTML report from what is stored, after measuring what its table and claims lack."""

from dataclasses import replace

from eld import Ralgb5
from eldbench.analysis.claims import TIGHT, Groups
from eldbench.config import exits
from eldbench.config.composing import compose
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.output import terminal
from eldbench.output.report import render
from eldbench.output.summary import row_line
from eldbench.output.tables import present
from eldbench.store.files import write_text
from eldbench.store.machine_file import all_machines, with_rows
from eldbench.store.reading import all_records, finished_runs, named_record
from eldbench.store.record import Record, Run
from eldbench.studies.stored_rows import stored_starts, timed_run
from eldbench.studies.table import measure_rows, other_starts, row_configs

_RETUNED = "ralgb5_retuned"


def run(config: Config) -> int:
    chosen = _chosen_run(config)
    rows = row_configs(config)
    retuned_rows = []
    if config.solver == Ralgb5():
        preset = compose(f"solver={_RETUNED}").solver
        tight = [row for row in rows if row.eps_x == TIGHT]
        retuned_rows = [replace(row, solver=preset, solver_name=_RETUNED) for row in tight]
    machines = all_machines(config.results)
    records = with_rows(all_records(config.results), machines)
    measured = [] if chosen else _missing_rows(rows, finished_runs(records))
    records += [record for record in measured if not record.reused]
    if config.starts > 1 and not chosen:
        records += _missing_starts([*rows, *retuned_rows], finished_runs(records))

    runs = finished_runs(records)
    table: list[Record] = [found for row in rows if (found := timed_run(runs, row))]
    table += [r for r in measured if not (isinstance(r, Run) and r.ran_to_its_end)]
    path = config.results / "report.html"
    groups, retuned = _groups(runs, rows), _groups(runs, retuned_rows)
    write_text(path, render(table, groups, retuned, chosen, records, machines, config.results))
    present(config.format, {"report": str(path)}, [])
    terminal.note(f"Written to {path}")
    return exits.OK if chosen or all(row.verified for row in table) else exits.NOT_VERIFIED


def _chosen_run(config: Config) -> Run | None:
    if config.record is None:
        return None
    record = named_record(config.record, config.results)
    if not isinstance(record, Run):
        raise UsageError(f"{config.record} has no answer to show: {record.message}")
    return record


def _missing_rows(rows: list[Config], runs: list[Run]) -> list[Record]:
    missing = [row for row in rows if not (row.resume and timed_run(runs, row))]
    if missing:
        terminal.note(f"Measuring {len(missing)} of the table's rows.")
    with terminal.steps("The table") as advance:
        return measure_rows(missing, advance)


def _missing_starts(rows: list[Config], runs: list[Run]) -> list[Record]:
    measured = []
    for row in rows:
        known = {run.start for run in stored_starts(runs, row)}
        starts = [k for k in range(row.start, row.start + row.starts) if k not in known]
        for record in other_starts(row, starts):
            terminal.note(row_line(record))
            measured.append(record)
    return measured


def _groups(runs: list[Run], rows: list[Config]) -> Groups:
    runs = sorted(runs, key=lambda run: bool(run.run_dir))  # one that has its trace comes last
    found = {(row.problem.name, row.eps_x): stored_starts(runs, row) for row in rows}
    return {key: group for key, group in found.items() if group}
