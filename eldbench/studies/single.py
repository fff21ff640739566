"""The plan for one run, from a config to a stored record."""

import contextlib
import functools
import os
import traceback
from pathlib import Path
from typing import Any

from eld import DataError
from eld.solvers.function import FunctionSolver
from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.host import provenance
from eldbench.measure.interrupts import on_interrupt
from eldbench.measure.rounds import Plan, Turn, take_rounds
from eldbench.measure.runner import Runner
from eldbench.output import terminal
from eldbench.problems.base import Problem
from eldbench.store import run_folder
from eldbench.store.files import ensure_folder, unique_name
from eldbench.store.reading import DamagedRecord
from eldbench.store.record import FAILED, Failure, Record, SolverInfo
from eldbench.studies import inputs
from eldbench.studies.resuming import finished_run, resume_key
from eldbench.studies.trial import Trial

INPUT_ERRORS = (UsageError, DataError, DamagedRecord)
_SLICES = 4  # after each solve, if there are repeats


def run(
    config: Config,
    *,
    resume: bool = False,
    concurrent: bool = False,
    problem: Problem | None = None,
) -> Record:
    """With `resume`, a finished run of the same config, data, code and machine is reused."""
    if problem is None:
        config, problem = inputs.prepare(config)
    config.check_host()
    ensure_folder(config.results / "runs")
    key = resume_key(config, problem, concurrent)
    if resume and (finished := finished_run(config, key)):
        return finished

    trial, repeats = Trial(config, problem, concurrent=concurrent), config.repeats or 1
    is_here = not (
        isinstance(config.solver, FunctionSolver) or config.machine.compiler_environment()
    )
    runner = Runner(config.machine, warm=repeats > 1, in_this_process=is_here)
    if is_here:
        # Nothing is solved yet, and LLVM's callbacks would swallow a KeyboardInterrupt.
        with on_interrupt(lambda: os._exit(exits.INTERRUPTED)), terminal.waiting("Compiling"):
            runner.load(config.solver, problem, trial.controls)
    turns: list[Turn] = [functools.partial(trial.solve, runner, stamped=repeats > 1)]
    turns += [functools.partial(trial.slice, runner)] * (_SLICES if repeats > 1 else 0)
    with contextlib.closing(runner):
        try:
            take_rounds(Plan(lambda _: [] if trial.has_ended else turns, repeats))
        except KeyboardInterrupt:  # between solves
            if not trial.solves:
                raise
            trial.interrupted = True
    return trial.store(key)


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
