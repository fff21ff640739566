"""Hydra sweeps: sharing the cores among jobs, and collecting how each job ended.

Jobs may run in other processes or on other nodes, so they talk through the sweep's folder.
"""

import contextlib
import itertools
import json
import os
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from hydra.core.hydra_config import HydraConfig
from hydra.experimental.callback import Callback

from eldbench.config import exits
from eldbench.config.machines import pinned_to
from eldbench.config.paths import import_environment
from eldbench.running import terminal
from eldbench.store.files import ensure_folder, to_json, write_text
from ralg.threads import available_cores

_ENDING_FILE = "ending.json"


class SweepWatcher(Callback):
    """Tells the launching process where the sweep is; hydra.main returns nothing."""

    folder: ClassVar[Path | None] = None
    format: ClassVar[str] = "text"

    def on_multirun_start(self, config: Any, **kwargs: Any) -> None:
        SweepWatcher.folder = Path(config.hydra.sweep.dir)
        SweepWatcher.format = config.format
        os.environ.update(import_environment())


def is_concurrent() -> bool:
    return not HydraConfig.get().launcher["_target_"].endswith("BasicLauncher")


@contextlib.contextmanager
def share_of_the_cores() -> Iterator[None]:
    """Wait for a core that no other job of this sweep holds, and keep to it.

    SLURM hands out cores itself. A lock dies with its process, so a killed job blocks nobody.
    """
    launcher = HydraConfig.get().launcher["_target_"]
    if not is_concurrent() or launcher.endswith("SlurmLauncher"):
        yield
        return

    import fcntl

    can_pin = hasattr(os, "sched_setaffinity")
    locks = Path(HydraConfig.get().sweep.dir, ".cores")
    ensure_folder(locks)
    for core in itertools.cycle(range(available_cores())):
        with (locks / str(core)).open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                time.sleep(0.05)
                continue
            with pinned_to([core]) if can_pin else contextlib.nullcontext():
                yield
            return


def threads_for_job() -> int | None:
    """The most that a job may use; None if it has the computer to itself."""
    launcher = HydraConfig.get().launcher
    if launcher["_target_"].endswith("SlurmLauncher"):
        return int(launcher["cpus_per_task"] or 1)
    return 1 if is_concurrent() else None


def note_ending(status: int, line: str, record: dict[str, Any] | None) -> None:
    job = HydraConfig.get()
    line = f"#{job.job.num} {' '.join(job.overrides.task)}: {line}"
    terminal.note(line)
    ending = {"status": status, "line": line, "record": record}
    write_text(Path(job.runtime.output_dir, _ENDING_FILE), to_json(ending))


def conclude(folder: Path) -> int:
    """Sum the sweep up, and return the worst status of its jobs."""
    paths = sorted(folder.glob(f"*/{_ENDING_FILE}"), key=lambda p: (len(str(p)), p))
    endings = [json.loads(path.read_text(encoding="utf-8")) for path in paths]
    records = [ending["record"] for ending in endings if ending["record"]]
    bad = [ending for ending in endings if ending["status"] != exits.OK]
    reused = sum(bool(record.get("reused")) for record in records)
    tally = f"{len(endings) - len(bad)} of {len(endings)} jobs succeeded."
    if reused:
        tally += f" {reused} were stored earlier; resume=false measures afresh."
    if SweepWatcher.format == "json":
        print("".join(to_json(record, indent=None) for record in records), end="")
    tell = terminal.note if SweepWatcher.format == "json" else terminal.say
    tell("\n".join([tally, *(ending["line"] for ending in bad)]))
    return max((ending["status"] for ending in endings), default=exits.NOT_VERIFIED)
