"""Everything that a solve carries from one oracle call to the next.

Symbols follow docs/explanation/method.md. Vectors have m = padded(n) entries; the padding stays 0.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ralg.kernels.clock import Stamps, current_stamps
from ralg.kernels.team import Board, new_board
from ralg.kernels.vectors import LANES, Array, aligned_zeros, padded

RUNNING = 0
SMALL_GRADIENT = 2
SMALL_STEP = 3
MAX_ITERATIONS = 4
LINE_SEARCH_LIMIT = 5
BREAKDOWN = 6
NON_FINITE = 7

_REALS = ("beta", "q1", "q2", "eps_x", "eps_g", "h", "d_norm", "travelled", "best_f", "last_f")
_COUNTS = ("n", "n_h", "max_iterations", "status", "iterations", "calls", "steps", "traced")
_SCALARS = np.dtype([(name, "f8") for name in _REALS] + [(name, "i8") for name in _COUNTS], True)


class Matrix(NamedTuple):
    """B = panels + sum over k < held of outer(held_w[k], held_eta[k]), and a sweep's vectors."""

    panels: Array  # (m / 8, 8 m); eight columns each, as 8 x 8 tiles from top to bottom
    held_w: Array  # (hold, m); (beta - 1) B eta of each update not yet applied
    held_eta: Array  # (hold, m)
    held: NDArray[np.int64]  # (1,)
    g: Array  # a sweep's input: the latest subgradient
    u: Array  # B'g
    v: Array  # B u
    chunk_v: Array  # (chunks, m); each chunk's part of v
    board: Board
    threads: int


class State(NamedTuple):
    scalars: NDArray[Any]  # one _SCALARS record
    matrix: Matrix
    x: Array  # where the oracle is to be called next
    best_x: Array
    t: Array  # B'g at the start of this iteration
    big_d: Array  # D = B t
    d: Array  # D / |t|
    trace: Array  # (batch, 2); calls and the best value after each iteration of this batch
    stamps: Stamps


def chunk_count(n: int) -> int:
    """Into how many parts the columns are split. It fixes the summation order, so only n counts."""
    return 1 if n < 384 else min(64, 1 << (n // 96).bit_length() - 1)


def hold_count(n: int) -> int:
    """How many updates of B are held back and applied together. Again only n counts."""
    return 1 if n < 64 else 8


def set_diagonal(panels: Array, n: int, values: Array | float) -> None:
    tile, lane = np.divmod(np.arange(n), LANES)
    panels[tile, (tile * LANES + lane) * LANES + lane] = values


def new_state(x0: Array, scaling: Array | float, threads: int, batch_size: int) -> State:
    n = len(x0)
    m, hold, chunks = padded(n), hold_count(n), chunk_count(n)
    panels = aligned_zeros(m // LANES, m * LANES)
    set_diagonal(panels, n, scaling)
    rows = aligned_zeros(8 + 2 * hold + chunks, m)
    g, u, v, x, best_x, t, big_d, d = rows[:8]
    held_w, held_eta, chunk_v = rows[8 : 8 + hold], rows[8 + hold : -chunks], rows[-chunks:]
    x[:n] = best_x[:n] = x0
    held = np.zeros(1, np.int64)
    matrix = Matrix(panels, held_w, held_eta, held, g, u, v, chunk_v, new_board(threads), threads)
    scalars = np.zeros(1, _SCALARS)
    scalars["n"] = n
    trace = np.zeros((batch_size, 2))
    return State(scalars, matrix, x, best_x, t, big_d, d, trace, current_stamps())


def sample_state() -> State:
    """A state to take Numba types from."""
    return new_state(np.zeros(1), 1.0, 1, 1)
