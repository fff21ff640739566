"""The far end of worker.py: calls the methods of one object, until the pipe closes.

    python serving.py MODULE:CLASS [FOLDER]

It needs the standard library alone, so it also runs beside the wheel of an old commit. FOLDER is
where to import MODULE from; it then leaves the path, so that it cannot shadow that wheel.
"""

import os
import pickle
import pkgutil
import queue
import signal
import sys
import threading
import time
import traceback
from typing import IO, Any, NoReturn

STOP, PROGRESS, DONE, ERROR, CRASH = "stop", "progress", "done", "error", "crash"
_PROGRESS_SECONDS = 0.1


def send(pipe: IO[bytes], *message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _leave() -> NoReturn:
    """The parent is gone, perhaps killed: leave nothing running."""
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


class _Server:
    def __init__(self) -> None:
        # The pipes get private descriptors. What the work prints, from C too, goes to stderr.
        self._incoming = os.fdopen(os.dup(0), "rb")
        self._outgoing = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._requests: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
        self._stop = threading.Event()
        self._next_report = 0.0

    def serve(self, name: str, *folder: str) -> NoReturn:
        """The object may call its `report`. Errors in its `PASSED_ON` reach the parent whole."""
        sys.path[:0] = folder
        service = pkgutil.resolve_name(name)()
        del sys.path[: len(folder)]
        service.report = self._report
        threading.Thread(target=self._listen, daemon=True).start()
        while True:
            action, *arguments = self._requests.get()
            try:
                answer = DONE, getattr(service, action)(*arguments)
            except getattr(service, "PASSED_ON", ()) as error:
                answer = ERROR, error
            except Exception as error:
                answer = CRASH, (f"{type(error).__name__}: {error}", traceback.format_exc())
            self._tell(*answer)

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

    def _report(self, *state: Any) -> bool:
        """Tell the parent how far the work is. True if it wants the work stopped."""
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + _PROGRESS_SECONDS
            self._tell(PROGRESS, state)
        return self._stop.is_set()


if __name__ == "__main__":
    _Server().serve(*sys.argv[1:])
