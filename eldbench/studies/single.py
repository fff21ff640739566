"""One run, from a config to a stored record."""

import contextlib
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from eld import DataError
from eld.solvers.function import FunctionSolver
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.host import provenance
from eldbench.store import run_folder
from eldbench.store.files import ensure_folder, unique_name
from eldbench.store.reading import DamagedRecord
from eldbench.store.record import FAILED, Failure, Record, SolverInfo
from eldbench.studies import inputs
from eldbench.studies.inputs import Input
from eldbench.studies.resuming import finished_run, resume_key
from eldbench.studies.trial import Runner, Trial, loaded_here

INPUT_ERRORS = (UsageError, DataError, DamagedRecord)


def run(
    config: Config, *, resume: bool = False, concurrent: bool = False, given: Input | None = None
) -> Record:
    """With `resume`, a finished run of the same config, data, code and machine is reused."""
    config.check_host()
    given = given or inputs.load(config)
    ensure_folder(config.results / "runs")
    key = resume_key(config, given, concurrent)
    if resume and (finished := finished_run(config, key)):
        return finished

    repeats = config.repeats or 1
    trial = Trial(config, given, concurrent=concurrent)
    with config.machine.pinned(), _runner(config, warm=repeats > 1) as runner:
        for _ in range(repeats):
            trial.take_sample(runner)
            if trial.failure or trial.interrupted or trial.timed_out:
                break
    return trial.store(key)


@contextlib.contextmanager
def _runner(config: Config, warm: bool) -> Iterator[Runner]:
    if isinstance(config.solver, FunctionSolver) or config.machine.compiler_environment():
        from eldbench.measure.child import Child

        with contextlib.closing(Child(config.machine, warm)) as child:
            yield child
    else:
        yield loaded_here(config.solver)


def store_failure(raw_config: dict[str, Any], error: Exception) -> Failure:
    """The record of a job that ended before its solver could answer."""
    bad_input = isinstance(error, INPUT_ERRORS)
    problem, solver = (
        str(section.get("name") if isinstance(section, dict) else section)
        for section in (raw_config.get("problem"), raw_config.get("solver"))
    )
    runs = Path(str(raw_config["results_dir"])).expanduser().absolute() / "runs"
    run_dir, eps_x = runs / unique_name(problem, solver, FAILED), raw_config.get("eps_x")
    record = Failure(
        id=run_dir.name,
        problem=problem,
        solver=solver,
        solver_info=SolverInfo(),
        eps_x=eps_x if isinstance(eps_x, float) else None,
        status=FAILED,
        message=str(error) if bad_input else f"{type(error).__name__}: {error}",
        bad_input=bad_input,
        traceback=None if bad_input else "".join(traceback.format_exception(error)),
        config=raw_config,
        environment=provenance.environment(),
        run_dir=str(run_dir),
    )
    run_folder.store(record)
    return record
