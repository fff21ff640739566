"""Sharing rounds of work among threads, through one int64 array: the board.

The leader opens a round, and each thread claims its own share, which stays in its core's cache.
The leader then takes any share that is still unclaimed, so it never waits for a helper to turn up,
and a helper that has lost its core costs little. Finer work stealing is slower: moving part of a
share to another cache delays its owner, which invites the next theft.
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


def new_board(shares: int) -> Board:
    return np.zeros(_CLAIMS + shares * _SPACING, dtype=np.int64)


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
        give_way()  # on a contested core, hand over the time slice now, while no share is held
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
def claim(board: Board, this_round: int, share: int) -> bool:
    cell = _CLAIMS + share * _SPACING
    return read(board, cell) < this_round and replace(board, cell, this_round - 1, this_round)


@kernel
def finish_share(board: Board) -> None:
    increment(board, _FINISHED)


@kernel
def await_shares(board: Board, this_round: int, shares: int) -> None:
    turns = 0
    while read(board, _FINISHED) < this_round * shares:
        turns += 1
        if turns < _SPINS_BEFORE_GIVING_WAY:
            spin()
        else:
            give_way()
