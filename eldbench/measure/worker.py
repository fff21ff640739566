"""A process that does the measured work.

There the work can be compiled for another instruction set, or be another commit's, and it can
neither hang nor harm the harness. The two talk through pipes alone, so this works on every system.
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
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Any

from eldbench.measure import serving

Progress = Callable[[int, float], bool]  # as in eld's Controls

_POLL_SECONDS = 0.1
_DYING_SECONDS = 5.0

# Ctrl-C reaches only the parent, and the worker's own children can be ended with it.
_OWN_GROUP: dict[str, Any] = {"process_group": 0}
if sys.platform == "win32":
    _OWN_GROUP = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}

_Messages = queue.SimpleQueue[tuple[Any, ...] | None]


class WorkerFailed(Exception):
    """The work raised what its service does not pass on, or the process ended with `status`."""

    def __init__(self, message: str, trace: str | None = None, status: int | None = None) -> None:
        super().__init__(message)
        self.trace, self.status = trace, status


class WorkerHung(WorkerFailed):
    """It did not answer in time, and was ended."""


class Worker:
    """Starts when it is first asked, and afresh after `close`, a crash or a kill.

    `service` is serving.py's command line, and `options` are Popen's. Without `own_group`, Ctrl-C
    ends the worker directly, which suits one that another thread waits for.
    """

    def __init__(
        self,
        service: Sequence[str],
        environment: dict[str, str],
        python: str | Path = sys.executable,
        own_group: bool = True,
        **options: Any,
    ) -> None:
        self.starts = 0
        self._command = [python, "-P", "-u", serving.__file__, *service]
        self._own_group = own_group
        self._options: dict[str, Any] = (
            options | {"env": os.environ | environment} | (_OWN_GROUP if own_group else {})
        )
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def is_running(self) -> bool:
        return self._process is not None

    def ask(
        self,
        *request: Any,
        patience: float = math.inf,
        progress: Progress | None = None,
        can_stop: bool = False,
    ) -> Any:
        """Call the service's method that the request starts with, for up to `patience` seconds.

        Once `progress` returns True, work that `can_stop` is told to, and other work is killed.
        """
        if self._process is None:
            self._start()
        self._send(*request)
        deadline, state = time.monotonic() + patience, (0, math.nan)
        while time.monotonic() < deadline:
            with contextlib.suppress(queue.Empty):
                message = self._messages.get(timeout=_POLL_SECONDS)
                if message is None:
                    status = self.close(_DYING_SECONDS)
                    raise WorkerFailed(f"process ended with status {status}", status=status)
                kind, content = message
                if kind == serving.DONE:
                    return content
                if kind != serving.PROGRESS:
                    raise content if kind == serving.ERROR else WorkerFailed(*content)
                state = content
            if progress is not None and progress(*state):
                if not can_stop:
                    self.close()
                    raise KeyboardInterrupt
                self._send(serving.STOP)
        self.close()
        raise WorkerHung(f"no answer in {patience:.0f} s")

    def close(self, grace: float = 0.0) -> int | None:
        """End the process and whatever it started. Returns its exit status."""
        process, self._process = self._process, None
        if process is None:
            return None
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(grace)
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                subprocess.run(f"taskkill /T /F /PID {process.pid}".split(), capture_output=True)
            elif self._own_group:
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        with contextlib.suppress(OSError):
            assert process.stdin is not None
            process.stdin.close()
        return process.wait()

    def _start(self) -> None:
        pipe = subprocess.PIPE
        process: Any = subprocess.Popen(self._command, stdin=pipe, stdout=pipe, **self._options)
        self._process = process
        self.starts += 1
        self._messages: _Messages = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(process.stdout, self._messages), daemon=True).start()

    def _send(self, *message: Any) -> None:
        assert self._process is not None and self._process.stdin is not None
        with contextlib.suppress(OSError):  # a dead worker shows as the end of its messages
            serving.send(self._process.stdin, *message)


def _listen(pipe: IO[bytes], messages: _Messages) -> None:
    with pipe, contextlib.suppress(Exception):
        while True:
            messages.put(pickle.load(pipe))
    messages.put(None)
