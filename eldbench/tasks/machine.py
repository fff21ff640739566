"""Measure this computer, and write the one file that others need to compare it with theirs."""

from eld.solvers.function import SolverFailed
from eldbench.analysis.frames import frame_of
from eldbench.config import exits
from eldbench.config.schema import Config
from eldbench.output import machine_tables, paper_table, terminal
from eldbench.output.tables import present
from eldbench.store import machine_file
from eldbench.store.files import ensure_folder
from eldbench.studies.machine import measure_machine
from eldbench.tasks import study_for


def run(config: Config) -> int:
    config.machine.check_host()
    ensure_folder(config.results / machine_file.FOLDER)
    try:
        with study_for(config, resumes=False) as study:
            machine, rows = measure_machine(study, config)
    except SolverFailed as failure:
        terminal.note(f"error: a probe of this computer failed. {failure}")
        return exits.NOT_VERIFIED

    path = machine_file.store(config.results, machine)
    as_solved = frame_of(rows).drop_duplicates(["problem", "eps_x"], keep="last")
    tables = [paper_table.table(as_solved), *machine_tables.tables([machine])]
    present(config.format, machine.to_dict(), tables)
    terminal.note(f"Written to {path}. task=compare reads it anywhere below its results_dir.")
    if wrong := machine_tables.warnings([machine]):
        terminal.note(f"error: {wrong[0]} Its counts and answers may differ from other computers'.")
        return exits.NOT_VERIFIED
    return max(row.exit_status for row in rows)
