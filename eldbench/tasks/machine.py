"""Measure this computer, and write the one file that others need to compare it with theirs."""

from pathlib import Path

from eld.solvers.function import SolverFailed
from eldbench.analysis.frames import frame_of
from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.host import cpu
from eldbench.output import paper_table, roofline_tables, terminal
from eldbench.output.tables import present
from eldbench.store import machine_file
from eldbench.store.files import ensure_folder
from eldbench.store.reading import DamagedRecord
from eldbench.studies.machine import machine_name, measure_machine
from eldbench.tasks import study_for


def run(config: Config) -> int:
    config.machine.check_host()
    path = machine_file.path_for(config.results, machine_name(config))
    ensure_folder(path.parent)
    _spare_a_namesake(path)
    try:
        with study_for(config, resumes=False) as study:
            machine, rows = measure_machine(study, config)
    except SolverFailed as failure:
        terminal.note(f"error: a probe of this computer failed. {failure}")
        return exits.NOT_VERIFIED

    machine_file.write(path, machine)
    tables = [paper_table.table(frame_of(rows)), *roofline_tables.tables([machine])]
    present(config.format, machine.to_dict(), tables)
    terminal.note(f"Written to {path}. task=compare reads it anywhere below its results_dir.")
    if wrong := roofline_tables.warnings([machine]):
        terminal.note(f"error: {wrong[0]} Its counts and answers may differ from other computers'.")
        return exits.NOT_VERIFIED
    return max(row.exit_status for row in rows)


def _spare_a_namesake(path: Path) -> None:
    """A new measurement replaces this computer's last one, but nobody else's."""
    if not path.exists():
        return
    remedy = "Move it, or set ELDBENCH_MACHINE to another name."
    try:
        theirs = machine_file.read(path).environment.cpu
    except DamagedRecord as error:
        raise UsageError(f"{error}. {remedy}") from None
    if theirs != cpu.cpu_name():
        raise UsageError(f"{path} is from another computer, with {theirs}. {remedy}")
