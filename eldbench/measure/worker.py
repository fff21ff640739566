"""The far end of child.py: serves its requests with a Local, until the pipe closes."""

import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from dataclasses import replace
from typing import IO, Any, NoReturn

from eld import DataError
from eld.solvers.function import SolverFailed
from eldbench.config.exits import UsageError
from eldbench.measure.local import Local

STOP, PROGRESS, DONE, ERROR = "stop", "progress", "done", "error"
_PROGRESS_SECONDS = 0.1


def send(pipe: IO[bytes], *message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _leave() -> NoReturn:
    """The parent is gone, perhaps killed: leave nothing running."""
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


class _Worker:
    def __init__(self) -> None:
        # The pipes get private descriptors. What a solver prints, from C too, goes to stderr.
        self._incoming = os.fdopen(os.dup(0), "rb")
        self._outgoing = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._requests: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self._stop = threading.Event()
        self._next_report = 0.0

    def serve(self) -> NoReturn:
        threading.Thread(target=self._listen, daemon=True).start()
        local = Local()
        while True:
            action, *arguments = self._requests.get()
            if action == "sample":
                arguments[2] = replace(arguments[2], progress=self._report)
            try:
                kind, result = DONE, getattr(local, action)(*arguments)
            except (DataError, UsageError, SolverFailed, MemoryError) as error:
                kind, result = ERROR, error
            except Exception as error:
                message = f"{type(error).__name__}: {error}"
                kind, result = ERROR, SolverFailed(message, trace=traceback.format_exc())
            self._tell(kind, result, local.loaded)

    def _listen(self) -> None:
        try:
            while True:
                request = pickle.load(self._incoming)
                self._stop.set() if request[0] == STOP else self._requests.put(request)
        finally:
            _leave()

    def _tell(self, *message: Any) -> None:
        try:
            send(self._outgoing, *message)
        except OSError:
            _leave()

    def _report(self, iterations: int, best: float) -> bool:
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + _PROGRESS_SECONDS
            self._tell(PROGRESS, (iterations, best), None)
        return self._stop.is_set()


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    if folders := sys.argv[1:]:
        sys.path[:0] = folders
        sys.dont_write_bytecode = True  # Python would miss an edit of equal size within a second
    _Worker().serve()
