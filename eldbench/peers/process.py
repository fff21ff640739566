"""Each peer in a process of its own: it stays warm, and can neither disturb nor hang the rest."""

import multiprocessing
import os
import signal
import statistics
import time
import warnings
from dataclasses import replace
from multiprocessing.connection import Connection

import eld
from eldbench.peers.base import Answer, Peer, Request
from eldbench.running import memory

_START_SECONDS = 300  # for imports and compilation
_GRACE_SECONDS = 5
_SHORTEST_TIMING = 0.2  # a faster solve is repeated, and its median taken
_BLAS_SPIN_SECONDS = 0.1


class PeerFailed(Exception):
    pass


class PeerProcess:
    def __init__(self, peer: Peer) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(peer, far_end), daemon=True)
        self._process.start()
        far_end.close()

    def warm_up(self, request: Request) -> None:
        self._ask(replace(request, system=eld.bundled("n40"), time_limit=0.01), _START_SECONDS)
        self._ask(replace(request, system=eld.bundled("soroudi4"), time_limit=1.0), _START_SECONDS)

    def solve(self, request: Request) -> tuple[Answer, int | None]:
        """The timed answer, and the bytes by which the process grew at its peak."""
        return self._ask(request, 1.5 * request.time_limit + _GRACE_SECONDS)

    def _ask(self, request: Request, patience: float) -> tuple[Answer, int | None]:
        try:
            self._pipe.send(request)
            if not self._pipe.poll(patience):
                self.close()
                raise PeerFailed("over the time limit")
            reply = self._pipe.recv()
        except (EOFError, OSError):
            raise PeerFailed("its process died") from None
        if isinstance(reply, str):
            raise PeerFailed(reply)
        return reply

    def close(self) -> None:
        self._process.kill()
        self._process.join()


def _serve(peer: Peer, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends this process
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # some solvers print whatever their settings
    warnings.simplefilter("ignore")  # the verifier judges the answer
    while True:
        try:
            request = pipe.recv()
        except EOFError:
            return
        try:
            pipe.send(_timed(peer, request))
        except Exception as error:
            pipe.send(f"{type(error).__name__}: {error}")


def _timed(peer: Peer, request: Request) -> tuple[Answer, int | None]:
    memory.reset_peak()
    idle = memory.peak_bytes()
    times: list[float] = []
    first_began = time.perf_counter()
    while not times or time.perf_counter() - first_began < min(
        _SHORTEST_TIMING, request.time_limit
    ):
        began = time.perf_counter()
        answer = peer.solve(request)
        times.append(time.perf_counter() - began)
    peak = memory.peak_bytes()
    growth = None if peak is None or idle is None or peer.program else peak - idle
    time.sleep(_BLAS_SPIN_SECONDS)  # BLAS threads keep a core busy for a moment after their work
    return replace(answer, seconds=answer.seconds or statistics.median(times)), growth
