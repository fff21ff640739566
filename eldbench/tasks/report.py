"""Write the HTML report from what is stored, after measuring what its table and claims lack."""

from dataclasses import replace

from eld import Ralgb5
from eldbench.analysis.claims import TIGHT
from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.host import provenance
from eldbench.output import terminal
from eldbench.output.contents import Contents
from eldbench.output.report import render
from eldbench.output.summary import row_line
from eldbench.output.tables import present
from eldbench.store.files import write_text
from eldbench.store.machine_file import MachineFile, all_machines
from eldbench.store.reading import all_records, finished_runs, named_record
from eldbench.store.record import Record, Run
from eldbench.studies import experiments
from eldbench.studies.case import Case
from eldbench.studies.planning import preset, row_configs
from eldbench.studies.schedules import Alone, Interleaved
from eldbench.studies.study import Study
from eldbench.tasks import study_for


def run(config: Config) -> int:
    chosen, schedule = _chosen_run(config), Interleaved(config)
    with study_for(config, resumes=True) as study:
        rows = experiments.table_cases(study, row_configs(config))
        cases = [row for row in rows if isinstance(row, Case)]
        table = list(filter(None, study.stored(cases, schedule))) if config.resume else []
        if len(table) < len(rows) and config.resume:
            table = _from_a_machine_file(cases, all_machines(config.results)) or table
        if len(table) < len(rows) and not chosen:
            terminal.note(f"Measuring {len(rows) - len(table)} of the table's rows.")
            table = experiments.table(study, rows, schedule)
        is_verified = all(row.verified for row in table)

        known = {run.start for run in finished_runs(all_records(config.results))}
        count = config.starts if config.starts > 1 and not chosen else 0
        asked = range(config.start, config.start + count)
        table += _starts(study, cases if table else [], asked[1:], known - {config.start})
        retuned = _starts(study, _retuned(cases) if config.solver == Ralgb5() else [], asked, known)

    contents = replace(
        Contents.stored_in(config.results), table=table, retuned=retuned, chosen=chosen
    )
    path = config.results / "report.html"
    write_text(path, render(contents))
    present(config.format, {"report": str(path)}, [])
    terminal.note(f"Written to {path}")
    return exits.OK if chosen or is_verified else exits.NOT_VERIFIED


def _chosen_run(config: Config) -> Run | None:
    if config.record is None:
        return None
    record = named_record(config.record, config.results)
    if not isinstance(record, Run):
        raise UsageError(f"{config.record} has no answer to show: {record.message}")
    return record


def _from_a_machine_file(cases: list[Case], machines: list[MachineFile]) -> list[Record]:
    """task=machine measures the table too. Its rows serve for the same cases, code and computer."""
    here = provenance.environment()
    wanted = [
        (provenance.case_id(config, problem.sha256), config.machine.name, here.source_id)
        for config, problem in ((case.config, case.problem) for case in cases)
    ]
    for machine in reversed(machines):
        rows = {(row.case_id, row.machine, row.code_id): row for row in machine.rows}
        if machine.environment.computer == here.computer and rows.keys() >= set(wanted):
            return [rows[key] for key in wanted]
    return []


def _retuned(cases: list[Case]) -> list[Case]:
    solver, tight = (
        preset("solver", "ralgb5_retuned"),
        [c for c in cases if c.config.eps_x == TIGHT],
    )
    return [replace(case, config=case.config.with_solver(solver)) for case in tight]


def _starts(study: Study, cases: list[Case], asked: range, known: set[int]) -> list[Record]:
    """The runs from the starts that were asked for, and from any others that are stored."""
    records = []
    for record in experiments.from_other_starts(study, cases, asked):
        records.append(record)
        if not record.reused:
            terminal.note(row_line(record))
    others = sorted(known - set(asked))
    stored = study.stored(experiments.other_starts(cases, others), Alone(1))
    return [*records, *filter(None, stored)]
