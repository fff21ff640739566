"""From a config to a stored record: load, resume or measure, and store failures."""

import os
import traceback
import warnings
from pathlib import Path
from typing import Any

from eld import DataError, System
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.running import provenance, terminal
from eldbench.running.measuring import Job, measure
from eldbench.store import run_folder
from eldbench.store.files import ensure_folder, unique_name
from eldbench.store.record import (
    FAILED,
    RECORD_FILE,
    DamagedRecord,
    Record,
    new_record,
    ran_to_its_end,
    read_record,
    skip,
)

INPUT_ERRORS = (UsageError, DataError, DamagedRecord)

_KEYS_WITHOUT_EFFECT = (
    "task",
    "format",
    "resume",
    "results_dir",
    "starts",
    "record",
    "table",
    "peers",
)


def run(
    config: Config, *, resume: bool = False, concurrent: bool = False, system: System | None = None
) -> Record:
    """With `resume`, a finished run of the same config, data, code and machine is reused."""
    config.machine.check_host()
    inputs = {} if system else config.problem.files()
    notes: list[str] = []
    if system is None:
        system, notes = load(config)
    runs = config.results / "runs"
    ensure_folder(runs)

    key = _resume_key(config, system, concurrent)
    if resume and (finished := _finished_run(runs, key)):
        return finished | {"reused": True}
    run_dir = runs / unique_name(config.problem.name, config.solver_name, key)
    job = Job(config, system, run_dir, concurrent, inputs, notes)
    try:
        if config.machine.compiler_environment():
            from eldbench.running.child import measure_in_child

            return measure_in_child(job)
        return measure(job)
    except MemoryError:
        raise UsageError(f"Out of memory at n = {system.n}. solver=dual needs far less.") from None


def load(config: Config) -> tuple[System, list[str]]:
    """The system, and what its readers assumed, which is also shown."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        system = config.problem.load_for(config.solver)
    notes = [str(warning.message) for warning in caught]
    for note in notes:
        terminal.warn(note)
    return system, notes


def store_failure(raw_config: dict[str, Any], error: Exception) -> Record:
    """The record of a job that gave no answer. Its config may be the very fault."""
    bad_input = isinstance(error, INPUT_ERRORS)
    problem, solver = (
        str(section.get("name") if isinstance(section, dict) else section)
        for section in (raw_config.get("problem"), raw_config.get("solver"))
    )
    runs = Path(str(raw_config["results_dir"])).expanduser().absolute() / "runs"
    record = new_record(
        runs / unique_name(problem, solver, FAILED),
        problem=problem,
        solver=solver,
        status=FAILED,
        verified=False,
        message=str(error) if bad_input else f"{type(error).__name__}: {error}",
        bad_input=bad_input,
        traceback=None if bad_input else "".join(traceback.format_exception(error)),
        config=raw_config,
        environment=provenance.environment(),
    )
    run_folder.store(record)
    return record


def _resume_key(config: Config, system: System, concurrent: bool) -> str:
    settings = {k: v for k, v in config.to_dict().items() if k not in _KEYS_WITHOUT_EFFECT}
    settings["repeats"] = config.repeats or 1
    here = provenance.environment()
    machine = [here[name] for name in ("host", "cpu", "cores", "isa", "source_id")]
    compiler = [here["versions"][name] for name in ("python", "numba", "llvmlite")]
    return provenance.digest(
        [settings, system.sha256(), system.names, machine, compiler, concurrent]
    )[:16]


def _finished_run(runs: Path, key: str) -> Record | None:
    for name in sorted((name for name in os.listdir(runs) if f"-{key}-" in name), reverse=True):
        try:
            record = read_record(runs / name / RECORD_FILE)
        except DamagedRecord as error:
            skip(error)
        else:
            if ran_to_its_end(record):
                return record
    return None
