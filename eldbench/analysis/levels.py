"""Time series without the machine's drift: built from ratios that were measured side by side."""

import math
from dataclasses import dataclass

from eldbench.store.judgements import Judgement


@dataclass(frozen=True)
class Level:
    """A commit's cost over that of the first baseline, and the interval of its last step."""

    value: float
    low: float
    high: float
    is_linked: bool = True  # whether it was compared with an earlier commit


def levels(judgements: list[Judgement], series: str) -> dict[str, Level]:
    """By commit, from judgements in the branch's order.

    A level is set from the accepted commit's where it can be, because errors add up along a chain
    of parents. A commit with no link to the others starts from the last level.
    """
    found: dict[str, Level] = {}
    last = 1.0
    for judgement in judgements:
        steps = {c.base: c for c in judgement.changes if c.series == series and c.ratio}
        bases = [base for base in (judgement.accepted, judgement.parent) if base in steps]
        if not bases:
            continue
        if not any(base in found for base in bases):
            found[str(bases[0])] = Level(last, last, last, is_linked=False)
        base = next(base for base in bases if base in found)
        step, start = steps[base], found[base].value
        last = start * (step.ratio or math.nan)
        low, high = (start * bound if bound else last for bound in (step.low, step.high))
        found[judgement.commit] = Level(last, low, high)
    return found
