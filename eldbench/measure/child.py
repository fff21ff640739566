"""Timing a solver in a process of its own.

There it can compile for another instruction set, and it can neither hang nor harm the harness.
The two talk through pipes alone, with no signals, so this works on every system.
"""

import contextlib
import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import IO, Any

from eld import System
from eld.solvers.base import Controls, Solver
from eld.solvers.function import FunctionSolver, SolverFailed
from eldbench.config.composing import code_folders
from eldbench.config.machines import Machine
from eldbench.config.paths import import_environment
from eldbench.measure import worker
from eldbench.measure.local import Loaded, Sample
from eldbench.store.record import TIME_LIMIT

_START_SECONDS = 120  # beyond the time limit, for imports and compilation
_GRACE_SECONDS = 2.0  # beyond the time limit, to hand an answer over
_GRACE_SHARE = 0.1
_POLL_SECONDS = 0.1

# Ctrl-C reaches only the parent, and the child's own children can be ended with it.
_OWN_GROUP: dict[str, Any] = {"process_group": 0}
if sys.platform == "win32":
    _OWN_GROUP = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}

_Messages = queue.SimpleQueue[tuple[Any, ...] | None]


class Child:
    """Stays warm for one solver's samples. After a crash or a kill, the next one starts afresh.

    With `warm`, a user's function gets an untimed call first. Our own solvers and peers always do.
    """

    def __init__(self, machine: Machine, warm: bool) -> None:
        self.loaded: Loaded | None = None
        self._machine, self._warm = machine, warm
        self._process: subprocess.Popen[bytes] | None = None

    def sample(
        self, solver: Solver, system: System, controls: Controls, least_seconds: float = 0.0
    ) -> Sample:
        limit = controls.time_limit or math.inf
        if self._process is None:
            self._start(solver, controls, limit)
        request = "sample", solver, system, replace(controls, progress=None), least_seconds
        if isinstance(solver, FunctionSolver):
            patience = (1 + _GRACE_SHARE) * limit + least_seconds + _GRACE_SECONDS
            found: Sample = self._ask(request, controls.progress, patience)
        else:  # ours keep the limit themselves, and stop with their best point
            found = self._ask(request, controls.progress, math.inf, can_stop=True)
        return found

    def _start(self, solver: Solver, controls: Controls, limit: float) -> None:
        is_users = isinstance(solver, FunctionSolver) and not solver.is_ours
        folders = map(str, code_folders() if is_users else ())
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-m", worker.__name__, *folders],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | import_environment() | self._machine.compiler_environment(),
            **_OWN_GROUP,
        )
        self._messages: _Messages = queue.SimpleQueue()
        pipe = self._process.stdout
        threading.Thread(target=_listen, args=(pipe, self._messages), daemon=True).start()
        try:
            self._ask(("load", solver), controls.progress, limit + _START_SECONDS)
            if isinstance(solver, FunctionSolver) and (self._warm or not is_users):
                patience = limit + (_GRACE_SECONDS if is_users else _START_SECONDS)
                self._ask(("warm_up", solver), controls.progress, patience)
        except BaseException:
            self.close()
            raise

    def _ask(
        self,
        request: tuple[Any, ...],
        progress: Callable[[int, float], bool] | None,
        patience: float,
        can_stop: bool = False,
    ) -> Any:
        self._send(*request)
        deadline, state = time.monotonic() + patience, (0, math.nan)
        while time.monotonic() < deadline:
            with contextlib.suppress(queue.Empty):
                message = self._messages.get(timeout=_POLL_SECONDS)
                if message is None:
                    raise SolverFailed(f"The solver's process ended with status {self.close()}")
                kind, content, loaded = message
                self.loaded = loaded or self.loaded
                if kind == worker.DONE:
                    return content
                if kind == worker.ERROR:
                    raise content
                state = content
            if progress is not None and progress(*state):
                if not can_stop:
                    self.close()
                    raise KeyboardInterrupt
                self._send(worker.STOP)
        self.close()
        raise SolverFailed("Out of time, with no answer. Raise time_limit.", TIME_LIMIT)

    def _send(self, *message: Any) -> None:
        assert self._process is not None and self._process.stdin is not None
        with contextlib.suppress(OSError):  # a dead child shows as the end of its messages
            worker.send(self._process.stdin, *message)

    def close(self) -> int | None:
        """End the process and whatever it started. Returns its exit status."""
        process, self._process = self._process, None
        if process is None:
            return None
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                subprocess.run(f"taskkill /T /F /PID {process.pid}".split(), capture_output=True)
            else:
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        with contextlib.suppress(OSError):
            assert process.stdin is not None
            process.stdin.close()
        return process.wait()


def _listen(pipe: IO[bytes], messages: _Messages) -> None:
    with pipe, contextlib.suppress(Exception):
        while True:
            messages.put(pickle.load(pipe))
    messages.put(None)
