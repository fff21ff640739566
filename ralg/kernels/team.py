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
_MISSED_ROUNDS = 4
_CALMING = 0.99  # for each round that is met in time
_MOST_CROWDING = 100.0
NO_ROUND = -1


def new_board(chunks: int) -> Board:
    return np.zeros(_CLAIMS + chunks * _SPACING, dtype=np.int64)


def dismiss(board: Board) -> None:
    board[_DISMISSED] = 1


@kernel
def open_round(board: Board) -> int:
    return increment(board, _ROUND)


@kernel
def await_round(board: Board, last_round: int, crowding: float) -> tuple[int, float]:
    """The next round after `last_round`, or NO_ROUND once the team is dismissed.

    `crowding` grows while a helper keeps missing rounds, which means that its core is wanted by
    others. It then sleeps for that many milliseconds: contending would slow the leader down.
    """
    turns = 0
    while read(board, _ROUND) == last_round or turns == 0:
        if read(board, _DISMISSED):
            return NO_ROUND, crowding
        give_way()  # on a contested core, hand over the time slice now, while no chunk is held
        turns += 1
        if turns > _IDLE_TURNS_BEFORE_NAPS:
            nap()

    if read(board, _ROUND) <= last_round + _MISSED_ROUNDS:
        return read(board, _ROUND), crowding * _CALMING
    for _ in range(int(crowding)):
        if not read(board, _DISMISSED):
            nap()
    return read(board, _ROUND), min(2 * crowding + 1, _MOST_CROWDING)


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
