import time
from dataclasses import replace

import numpy as np
import pytest
from support import OPTIMA, need

import eld
from eld.verification import Tolerances
from eldbench.peers import process, roster
from eldbench.peers.base import Answer, Peer, Request
from eldbench.peers.contest import Referee, run_contest

REQUEST = Request(eld.bundled("soroudi4"), eld.Ralgb5(), eps_x=1e-6, threads=1, time_limit=60)


@pytest.mark.parametrize("name", [name for name in roster.PEERS if name != "floor"])
def test_each_peer_reaches_the_published_optimum(name):
    peer = roster.PEERS[name]
    need(roster.reason_to_skip(peer, 1) is None, name)
    # intvalpy multiplies by q2 on a search's first step, so the paper's q1 lets its step run away.
    request = (
        replace(REQUEST, paper=eld.Ralgb5(q1=0.85, max_iterations=5000))
        if name == "intvalpy"
        else REQUEST
    )
    x = peer.solve(request).x.reshape(24, 4)
    assert REQUEST.system.cost(x) == pytest.approx(OPTIMA["soroudi4"], rel=1e-7)


@pytest.mark.parametrize("name", ["numpy", "octave"])
def test_our_transcriptions_take_the_same_first_steps_as_the_kernel(name):
    need(roster.reason_to_skip(roster.PEERS[name], 1) is None, name)
    fields = REQUEST.system.to_dict() | {
        "initial": [150, None, 120, 100],
        "ramp_up": [40, 30, None, 50],
    }
    request = replace(REQUEST, system=eld.System(**fields), paper=eld.Ralgb5(max_iterations=60))
    np.testing.assert_allclose(
        roster.PEERS[name].solve(request).x, roster.PEERS["ralgb5"].solve(request).x, atol=1e-6
    )


def test_a_contest_is_stored_and_lists_a_missing_peer_as_skipped(cli):
    contest = cli.json(
        "task=peers",
        "problem=soroudi4",
        "peers.only=[dual,floor,piqp,octave]",
        "repeats=2",
        PATH="",
    )
    dual, floor, piqp, octave = contest["results"]
    assert (dual["outcome"], piqp["outcome"], len(piqp["samples"])) == ("verified", "verified", 2)
    assert piqp["gap"] <= 1e-7
    assert floor["seconds_per_iteration"] > 0
    assert octave["outcome"] == "skipped: octave-cli is not on PATH"
    assert "skipped" in (cli.results / "peers.md").read_text()


def cheat(request):
    return Answer(np.zeros(request.system.n), 1)


def hang(request):
    time.sleep(1000 * (request.system.periods == 1))
    return cheat(request)


def crash(request):
    raise RuntimeError("no licence")


def test_a_wrong_hanging_or_crashing_peer_is_reported(monkeypatch):
    monkeypatch.setattr(process, "_GRACE_SECONDS", 2)
    request = replace(REQUEST, system=eld.bundled("wood3"), time_limit=0.1)
    peers = [Peer(solve.__name__, "", solve, "qp") for solve in (cheat, hang, crash)]
    results = run_contest(peers, request, Referee(request, Tolerances()), rounds=1)
    assert [r["outcome"] for r in results] == [
        "NOT VERIFIED",
        "over the time limit",
        "RuntimeError: no licence",
    ]
