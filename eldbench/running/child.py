"""Measuring a job in a new process, which can compile for another instruction set."""

import os
import pickle
import signal
import subprocess
import sys

from eld import DataError
from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.paths import import_environment
from eldbench.running.interrupts import on_interrupt
from eldbench.running.measuring import Job, measure
from eldbench.store.record import Record


def measure_in_child(job: Job) -> Record:
    with (
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | import_environment() | job.config.machine.compiler_environment(),
        ) as child,
        on_interrupt(lambda: child.send_signal(signal.SIGINT)),
    ):
        answer, _ = child.communicate(pickle.dumps(job))
    if not answer:
        if child.returncode in (exits.INTERRUPTED, -signal.SIGINT):
            raise KeyboardInterrupt
        raise RuntimeError(f"The solver's process ended with status {child.returncode}")
    result = pickle.loads(answer)
    if isinstance(result, BaseException):
        raise result
    return dict(result)


def _serve() -> None:
    result: Record | BaseException
    try:
        result = measure(pickle.load(sys.stdin.buffer))
    except (DataError, UsageError, MemoryError, KeyboardInterrupt) as error:
        result = error
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    pickle.dump(result, sys.stdout.buffer)


if __name__ == "__main__":
    _serve()
