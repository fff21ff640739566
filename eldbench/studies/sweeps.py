"""Hydra sweeps: sharing the cores among jobs, and collecting how each job ended.

Jobs may run in other processes or on other nodes, so they talk through the sweep's folder.
"""

import contextlib
import itertools
import json
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback
from omegaconf import OmegaConf

from eldbench.config import exits
from eldbench.config.composing import expand
from eldbench.config.machines import pinned_to
from eldbench.config.paths import import_environment
from eldbench.store.files import ensure_folder, to_json, write_text
from eldbench.store.reading import typed
from eldbench.store.record import Record
from ralg.threads import available_cores, usable_threads

_ENDING_FILE = "ending.json"
_FOLDER_VARIABLE = "ELDBENCH_SWEEP"  # a job's own config has another folder if results_dir is swept


@dataclass(frozen=True)
class Ending:
    status: int
    line: str
    record: dict[str, Any] | None


class SweepWatcher(Callback):
    """Tells the launching process about the sweep; hydra.main returns nothing."""

    folder: ClassVar[Path | None] = None
    format: ClassVar[str] = "text"
    jobs: ClassVar[list[list[str]]] = []  # each one's overrides, where they are known beforehand

    def on_multirun_start(self, config: Any, **kwargs: Any) -> None:
        SweepWatcher.folder = Path(config.hydra.sweep.dir).absolute()
        SweepWatcher.format = config.format
        os.environ.update(import_environment(), **{_FOLDER_VARIABLE: str(SweepWatcher.folder)})
        sweeper = config.hydra.sweeper
        if sweeper["_target_"].endswith("BasicSweeper"):
            preset = [f"{key}={values}" for key, values in (sweeper.params or {}).items()]
            with contextlib.suppress(exits.UsageError):  # Hydra is about to name the fault
                given: Any = OmegaConf.to_container(config.hydra.overrides.task)
                SweepWatcher.jobs = expand([*preset, *given])


def is_concurrent() -> bool:
    return not HydraConfig.get().launcher["_target_"].endswith("BasicLauncher")


def _folder() -> Path:
    return Path(os.environ.get(_FOLDER_VARIABLE) or HydraConfig.get().sweep.dir)


@contextlib.contextmanager
def share_of_the_cores() -> Iterator[None]:
    """Wait for a core that no other job of this sweep holds, and keep to it.

    SLURM hands out cores itself. A lock dies with its process, so a killed job blocks nobody.
    """
    launcher = HydraConfig.get().launcher["_target_"]
    if not is_concurrent() or launcher.endswith("SlurmLauncher"):
        yield
        return

    import filelock

    # Under a quota the cores are shared with others, and the system places jobs better.
    can_pin = hasattr(os, "sched_setaffinity") and usable_threads() == available_cores()
    locks = _folder() / ".cores"
    ensure_folder(locks)
    for core in itertools.cycle(range(usable_threads())):
        try:
            held = filelock.FileLock(locks / str(core)).acquire(blocking=False)
        except filelock.Timeout:
            time.sleep(0.05)
            continue
        with held, pinned_to([core]) if can_pin else contextlib.nullcontext():
            yield
        return


def threads_for_job() -> int | None:
    """The most that a job may use; None if it has the computer to itself."""
    launcher = HydraConfig.get().launcher
    if launcher["_target_"].endswith("SlurmLauncher"):
        return int(launcher["cpus_per_task"] or 1)
    return 1 if is_concurrent() else None


def note_ending(status: int, line: str, record: Record | None) -> Ending:
    job = HydraConfig.get()
    line = f"#{job.job.num} {' '.join(job.overrides.task)}: {line}"
    ending = Ending(status, line, record.to_dict() if record else None)
    write_text(_folder() / str(job.job.num) / _ENDING_FILE, to_json(vars(ending)))
    return ending


def endings(folder: Path) -> list[Ending]:
    """One for each job, in their order. A job that left none is lost."""
    found = {
        int(path.parent.name): typed(Ending, json.loads(path.read_bytes()), path)
        for path in folder.glob(f"*/{_ENDING_FILE}")
    }
    for number, overrides in enumerate(SweepWatcher.jobs):
        line = f"#{number} {' '.join(overrides)}: LOST. The same command resumes."
        found.setdefault(number, Ending(exits.NOT_VERIFIED, line, None))
    return [found[number] for number in sorted(found)]
