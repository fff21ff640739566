"""Sharing rounds of work among threads, through one int64 array: the board.

The leader opens a round, and every thread claims chunks until none is left. The leader waits
only for chunks that were claimed, never for a helper to turn up, so a helper that has lost its
core costs little. Which thread does a chunk has no effect on the result.
"""

import numpy as np
from numpy.typing import NDArray

from ralg.kernels.atomics import give_way, increment, nap, read, replace, spin
from ralg.kernels.jit import kernel

Board = NDArray[np.int64]

_SPACING = 16  # cells; keeps each counter on cache lines of its own
_ROUND, _DISMISSED, _FINISHED, _CLAIMS = (k * _SPACING for k in range(4))
_SPINS_BEFORE_GIVING_WAY = 2000
_IDLE_TURNS_BEFORE_NAPS = 20_000
NO_ROUND = -1


def new_board(chunks: int) -> Board:
    return np.zeros(_CLAIMS + chunks * _SPACING, dtype=np.int64)


def dismiss(board: Board) -> None:
    board[_DISMISSED] = 1


@kernel
def open_round(board: Board) -> int:
    return increment(board, _ROUND)


@kernel
def await_round(board: Board, last_round: int) -> int:
    """The next round after `last_round`, or NO_ROUND once the team is dismissed."""
    turns = 0
    while not read(board, _DISMISSED):
        # On a contested core this hands over the time slice now, while no chunk is held.
        give_way()
        if read(board, _ROUND) != last_round:
            return read(board, _ROUND)
        turns += 1
        if turns > _IDLE_TURNS_BEFORE_NAPS:
            nap()
    return NO_ROUND


@kernel
def chunk_for(turn: int, member: int, members: int, chunks: int, backwards: bool) -> int:
    """The chunk that a member tries at its `turn`: its own share first, then the others'.

    Keeping to one share keeps it in that core's cache. Others' chunks are taken from the end
    that their owner reaches last.
    """
    first, end = member * chunks // members, (member + 1) * chunks // members
    own = end - first
    if turn < own:
        return end - 1 - turn if backwards else first + turn
    return (first + turn) % chunks if backwards else (first - 1 - (turn - own)) % chunks


@kernel
def claim(board: Board, this_round: int, chunk: int) -> bool:
    cell = _CLAIMS + chunk * _SPACING
    return read(board, cell) < this_round and replace(board, cell, this_round - 1, this_round)


@kernel
def finish_chunk(board: Board) -> None:
    increment(board, _FINISHED)


@kernel
def await_chunks(board: Board, this_round: int, chunks: int) -> None:
    turns = 0
    while read(board, _FINISHED) < this_round * chunks:
        turns += 1
        if turns < _SPINS_BEFORE_GIVING_WAY:
            spin()
        else:
            give_way()
