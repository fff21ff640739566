"""The one scheduler. Work is interleaved in rounds, so that all of it meets the machine's moods."""

import itertools
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

Step = Callable[[int], object]  # gets the round's number, from 0
OnStep = Callable[[int, int], object]  # gets the steps taken so far, and how many are planned


@dataclass(frozen=True)
class Plan:
    """`steps` gives a round's steps from its number. A round without any ends the plan."""

    steps: Callable[[int], Sequence[Step]]
    rounds: int  # taken whatever they cost
    budget: float = 0.0  # seconds from the start, within which any further round has to end
    after_round: Callable[[], object] = lambda: None  # closes the workers that must be fresh


def take_rounds(plan: Plan, on_step: OnStep = lambda *_: None) -> None:
    began, last_round, taken = time.monotonic(), 0.0, 0
    for number in itertools.count():
        started = time.monotonic()
        if number >= plan.rounds and started - began + last_round >= plan.budget:
            return
        if not (steps := plan.steps(number)):
            return
        planned = taken + len(steps) * max(1, plan.rounds - number)
        try:
            for step in steps:
                step(number)
                taken += 1
                on_step(taken, planned)
        finally:
            plan.after_round()
        last_round = time.monotonic() - started
