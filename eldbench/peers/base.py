"""What a peer is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field

from eld import Ralgb5, System
from eld.model import Array


@dataclass(frozen=True)
class Request:
    system: System
    paper: Ralgb5  # the settings for every implementation of ralgb5
    eps_x: float
    threads: int
    time_limit: float
    tolerance: float = 1e-8  # for QP solvers


@dataclass(frozen=True, eq=False)
class Answer:
    x: Array | None  # the flattened dispatch
    iterations: int
    seconds: float | None = None  # given only by a peer that has to time itself


@dataclass(frozen=True)
class Peer:
    name: str
    description: str
    solve: Callable[[Request], Answer] = field(repr=False)
    kind: str  # "matrix" if it keeps an n x n matrix, "dual", "qp" or "floor"
    package: str | None = None  # the Python package that it needs
    program: str | None = None  # the executable that it needs
