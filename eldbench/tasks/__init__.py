"""One module for each value of `task`. Its `run(config)` returns the exit status."""

import importlib
import warnings
from dataclasses import replace
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from eldbench.config import exits
from eldbench.config.composing import resolve
from eldbench.config.schema import Config, parse
from eldbench.output import terminal
from eldbench.output.summary import one_line
from eldbench.studies import single, sweeps


def run_job(composed: DictConfig) -> None:
    """What Hydra calls for each job. Launchers pickle it by name, so no script can hold it."""
    warnings.showwarning = lambda message, *_, **__: terminal.warn(message)
    try:
        raw = resolve(composed)
        if not HydraConfig.initialized() or HydraConfig.get().mode != RunMode.MULTIRUN:
            raise SystemExit(_run_task(parse(raw)))
    except (*single.INPUT_ERRORS, OSError) as error:  # Hydra would add a line of its own
        raise SystemExit(terminal.refuse(error)) from None
    with sweeps.share_of_the_cores():
        _run_in_sweep(raw)


def _run_task(config: Config) -> int:
    # Imported by name, so that a plain solve loads no other task's libraries.
    return int(importlib.import_module(f"{__name__}.{config.task}").run(config))


def _run_in_sweep(raw: dict[str, Any]) -> None:
    try:
        config = parse(raw)
        if limit := sweeps.threads_for_job():
            config = replace(config, threads=min(limit, config.threads or limit))
        if config.task != "solve":
            if sweeps.is_concurrent():
                raise exits.UsageError(
                    f"task={config.task} needs the computer to itself: sweep serially"
                )
            status = _run_task(config)
            sweeps.note_ending(status, f"ended with status {status}", None)
            return
        record = single.run(config, resume=config.resume, concurrent=sweeps.is_concurrent())
    except Exception as error:  # whatever went wrong, the other jobs go on
        record = single.store_failure(raw, error)
    sweeps.note_ending(record.exit_status, one_line(record), record)
    if record.exit_status == exits.INTERRUPTED:
        raise KeyboardInterrupt
