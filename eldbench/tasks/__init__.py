"""The command line's tasks. Each module's `run(config)` prints, and returns the exit status."""

import importlib
import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from eldbench.config import exits
from eldbench.config.composing import code_folders, keys_of, resolve
from eldbench.config.schema import Config, parse
from eldbench.config.unused_keys import check_keys
from eldbench.measure.interrupts import on_interrupt
from eldbench.output import terminal
from eldbench.output.summary import one_line
from eldbench.studies import experiments, sweeps
from eldbench.studies.recording import INPUT_ERRORS, failure_of
from eldbench.studies.sampler import Observer
from eldbench.studies.study import Study


class _Terminal(Observer):
    progress = staticmethod(terminal.progress)

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Ctrl-C need not wait for the compiler, since all that was finished is stored."""
        with on_interrupt(lambda: os._exit(exits.INTERRUPTED)), terminal.progress("Compiling"):
            yield


def study_for(config: Config, resumes: bool, concurrent: bool = False) -> Study:
    """It stores in results_dir, and shows its progress."""
    check_keys(config, resumes)
    return Study(config.results, resumes and config.resume, _Terminal(), concurrent)


def run_job(composed: DictConfig, overrides: Sequence[str] = ()) -> None:
    """What Hydra calls for each job. Launchers pickle it by name, so no script can hold it."""
    warnings.showwarning = lambda message, *_, **__: terminal.warn(message)
    job = HydraConfig.get() if HydraConfig.initialized() else None
    given = keys_of(job.overrides.task if job else overrides)
    try:
        raw = resolve(composed)
        if job is None or job.mode != RunMode.MULTIRUN:
            raise SystemExit(_run_task(parse(raw, given, code_folders())))
    except (*INPUT_ERRORS, OSError) as error:  # Hydra would add a line of its own
        raise SystemExit(terminal.refuse(error)) from None
    with sweeps.share_of_the_cores():
        ending = _run_in_sweep(raw, given)
    terminal.note(ending.line)
    if ending.status == exits.INTERRUPTED:
        raise KeyboardInterrupt


def _run_task(config: Config) -> int:
    # Imported by name, so that a plain solve loads no other task's libraries.
    return int(importlib.import_module(f"{__name__}.{config.task}").run(config))


def _run_in_sweep(raw: dict[str, Any], given: list[str]) -> sweeps.Ending:
    try:
        config = parse(raw, given, code_folders())
        if limit := sweeps.threads_for_job():
            config = replace(config, threads=min(limit, config.threads or limit))
        if config.task != "solve":
            if sweeps.is_concurrent():
                raise exits.UsageError(
                    f"task={config.task} needs the computer to itself: sweep serially"
                )
            status = _run_task(config)
            return sweeps.note_ending(status, f"ended with status {status}", None)
        with study_for(config, resumes=True, concurrent=sweeps.is_concurrent()) as study:
            record = experiments.solve(study, config)
    except Exception as error:  # whatever went wrong, the other jobs go on
        folder = Path(str(raw["results_dir"])).expanduser().absolute()
        record = Study(folder).keep(failure_of(raw, error))
    return sweeps.note_ending(record.exit_status, one_line(record), record)
