"""The one scheduler. Work takes turns in rounds, so that all of it meets the machine's moods."""

import itertools
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

Turn = Callable[[int], object]  # gets the round's number, from 0
OnTurn = Callable[[int, int], object]  # gets the turns taken so far, and how many are planned


@dataclass(frozen=True)
class Plan:
    """`turns` gives a round's turns from its number. A round without any ends the plan."""

    turns: Callable[[int], Sequence[Turn]]
    rounds: int  # taken whatever they cost
    budget: float = 0.0  # seconds from the start, within which any further round has to end
    after_round: Callable[[], object] = lambda: None  # closes the workers that must be fresh


def take_rounds(plan: Plan, on_turn: OnTurn = lambda *_: None) -> None:
    began, last_round, taken = time.monotonic(), 0.0, 0
    for number in itertools.count():
        started = time.monotonic()
        if number >= plan.rounds and started - began + last_round >= plan.budget:
            return
        if not (turns := plan.turns(number)):
            return
        planned = taken + len(turns) * max(1, plan.rounds - number)
        try:
            for turn in turns:
                turn(number)
                taken += 1
                on_turn(taken, planned)
        finally:
            plan.after_round()
        last_round = time.monotonic() - started
