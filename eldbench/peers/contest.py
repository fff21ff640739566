"""Timing the peers on one problem, in interleaved rounds."""

import contextlib
import statistics
from dataclasses import replace
from typing import Any

import numpy as np

from eld import Dual
from eld.solvers.base import Controls
from eld.solving import Judge
from eld.verification import Tolerances, Verdict, verify
from eldbench.peers import roster
from eldbench.peers.base import Answer, Peer, Request
from eldbench.peers.process import PeerFailed, PeerProcess
from eldbench.running import terminal
from eldbench.running.noise import spread

_QP_TOLERANCES = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10)


class Referee:
    """Judges every peer against one optimum: PIQP's, or for a large system a certified bound."""

    def __init__(self, request: Request, tolerances: Tolerances) -> None:
        self._system, self._tolerances = request.system, tolerances
        judge = Judge(request.system, tolerances)
        self.optimum, self.standard = judge.optimum, "piqp"
        if self.optimum is None:
            solution = judge.judge(Dual(), Dual().run(request.system, Controls()))
            self.optimum, self.standard = solution.lower_bound, solution.verified_by

    def verdict(self, answer: Answer) -> Verdict | None:
        system = self._system
        if answer.x is None or answer.x.size != system.n or not np.isfinite(answer.x).all():
            return None
        dispatch = answer.x.reshape(system.periods, system.units)
        return verify(system, dispatch, self.optimum, self._tolerances)


class _Entrant:
    def __init__(self, peer: Peer, request: Request, referee: Referee) -> None:
        self.peer, self.request, self.referee = peer, request, referee
        self.skipped = roster.reason_to_skip(peer, request.system.n)
        self.failure: str | None = None
        self.process: PeerProcess | None = None
        self.answers: list[Answer] = []
        self.verdicts: list[Verdict | None] = []
        self.growth: int | None = None

    def take_turn(self, cleanup: contextlib.ExitStack) -> None:
        if self.skipped or self.failure:
            return
        try:
            if self.process is None:
                self.process = cleanup.enter_context(contextlib.closing(PeerProcess(self.peer)))
                self.process.warm_up(self.request)
            if self.peer.kind == "qp" and not self.answers:
                answer = self._calibrate(self.process)
            else:
                answer = self._solve(self.process)
        except PeerFailed as error:
            self.failure = str(error)
            return
        self.answers.append(answer)
        self.verdicts.append(self.referee.verdict(answer))
        if self.peer.kind == "qp" and self._timed_out(answer):
            self.failure = "over the time limit"  # repeating it would tell nothing more

    def _solve(self, process: PeerProcess) -> Answer:
        answer, growth = process.solve(self.request)
        self.growth = max(filter(None, (growth, self.growth)), default=growth)
        return answer

    def _calibrate(self, process: PeerProcess) -> Answer:
        """Settle on the loosest tolerance at which the solver's answer is verified."""
        for tolerance in _QP_TOLERANCES:
            self.request = replace(self.request, tolerance=tolerance)
            answer = self._solve(process)
            verdict = self.referee.verdict(answer)
            if verdict is None or verdict.verified or self._timed_out(answer):
                break
        return answer

    def _timed_out(self, answer: Answer) -> bool:
        return (answer.seconds or 0) >= 0.95 * self.request.time_limit

    def _outcome(self) -> str:
        if self.skipped:
            return f"skipped: {self.skipped}"
        if self.failure:
            return self.failure
        if self.peer.kind == "floor":
            return "-"
        if any(map(self._timed_out, self.answers)):
            return "over the time limit"
        return "verified" if all(v and v.verified for v in self.verdicts) else "NOT VERIFIED"

    def result(self) -> dict[str, Any]:
        peer, judged = self.peer, [verdict for verdict in self.verdicts if verdict]
        samples = [answer.seconds for answer in self.answers if answer.seconds]
        steps = [a.seconds / a.iterations for a in self.answers if a.seconds and a.iterations]
        is_solver = bool(samples) and peer.kind != "floor"
        return {
            "peer": peer.name,
            "description": peer.description,
            "kind": peer.kind,
            "version": roster.version(peer),
            "outcome": self._outcome(),
            "seconds": statistics.median(samples) if is_solver else None,
            "spread": spread(steps if peer.kind in ("matrix", "floor") else samples),
            "iterations": self.answers[-1].iterations if is_solver else None,
            "seconds_per_iteration": statistics.median(steps) if steps else None,
            "gap": max((verdict.gap for verdict in judged), default=None),
            "max_violation": max((verdict.max_violation for verdict in judged), default=None),
            "tolerance": self.request.tolerance if peer.kind == "qp" and samples else None,
            "peak_growth_bytes": self.growth,
            "samples": samples,
            "iteration_samples": steps,
        }


def run_contest(
    peers: list[Peer], request: Request, referee: Referee, rounds: int
) -> list[dict[str, Any]]:
    entrants = [_Entrant(peer, request, referee) for peer in peers]
    with contextlib.ExitStack() as cleanup:
        for round_number in range(1, rounds + 1):
            for entrant in entrants:
                with terminal.waiting(f"Round {round_number} of {rounds}: {entrant.peer.name}"):
                    entrant.take_turn(cleanup)
    return [entrant.result() for entrant in entrants]
