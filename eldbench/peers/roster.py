"""Who takes part."""

import importlib.metadata
import shutil

from eld.solvers.base import MAX_MATRIX_VARIABLES
from eldbench.peers import qp_solvers, r_algorithms
from eldbench.peers.base import Peer

PEERS = {
    peer.name: peer
    for peer in (
        Peer("ralgb5", "eldbench, the paper's method", r_algorithms.ralgb5, "matrix"),
        Peer("ralgb5_serial", "the same on one thread", r_algorithms.ralgb5_one_thread, "matrix"),
        Peer("floor", "one NumPy pass, B *= c", r_algorithms.floor, "floor"),
        Peer("tuned", "eldbench, tuned", r_algorithms.tuned, "matrix"),
        Peer("dual", "eldbench, on the dual", r_algorithms.dual, "dual"),
        Peer("numpy", "ralgb5 in plain NumPy (ours)", r_algorithms.plain_numpy, "matrix"),
        Peer("intvalpy", "intvalpy's ralgb5", r_algorithms.intvalpy, "matrix", package="intvalpy"),
        Peer(
            "octave",
            "ralgb5 in Octave (our script)",
            r_algorithms.octave,
            "matrix",
            program=r_algorithms.OCTAVE,
        ),
        Peer("piqp", "PIQP", qp_solvers.piqp, "qp", package="piqp"),
        Peer("clarabel", "Clarabel", qp_solvers.clarabel, "qp", package="clarabel"),
        Peer("osqp", "OSQP", qp_solvers.osqp, "qp", package="osqp"),
        Peer("highs", "HiGHS", qp_solvers.highs, "qp", package="highspy"),
    )
}


def version(peer: Peer) -> str | None:
    try:
        return importlib.metadata.version(peer.package) if peer.package else None
    except importlib.metadata.PackageNotFoundError:
        return None


def reason_to_skip(peer: Peer, n: int) -> str | None:
    if peer.package and version(peer) is None:
        return f"{peer.package} is not installed; it comes with the peers extra"
    if peer.program and shutil.which(peer.program) is None:
        return f"{peer.program} is not on PATH"
    if peer.kind in ("matrix", "floor") and n > MAX_MATRIX_VARIABLES:
        return "the n x n matrix is too large"
    return None
