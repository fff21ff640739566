"""The paper's claims, each with our measurement and a computed verdict.

Counts are chaotic: a change in the last bit of the start moves them by a tenth. So a claim on
counts is judged by an interval over starts, and only once there are enough of them.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from eld.model import Array
from eldbench.analysis.intervals import of_mean
from eldbench.store.record import Run

HOLDS, FAILS, DIFFERS = "holds", "does not hold", "differs on stand-in data"
CANNOT_TELL, UNKNOWN = "cannot tell", "not measured"
ENOUGH_STARTS = 10
TIGHT, LOOSE = 1e-6, 1e-4  # eps_x

_SMALL, _LARGE = ("n10", "n12"), ("n40",)
_ROUNDING_LEVEL = 1e-9  # below this gap, a trace shows rounding more than the method

Groups = dict[tuple[str, float], list[Run]]  # by problem and eps_x; one run for each start
Values = dict[str, list[float]]  # by problem; one value for each start


@dataclass(frozen=True)
class Claim:
    statement: str
    test: str
    measured: str
    verdict: str


def judge_claims(groups: Groups, retuned: Groups, gains: Values) -> list[Claim]:
    """`groups` has the paper's settings, `retuned` our choice of its parameters."""
    by_start: dict[str, dict[int, list[Run]]] = {}
    for (problem, _), group in groups.items():
        for run in group:
            by_start.setdefault(problem, {}).setdefault(run.start, []).append(run)
    ranges: Values = defaultdict(list)
    gaps: Values = defaultdict(list)
    calls: Values = defaultdict(list)
    for problem, starts in by_start.items():
        for runs in starts.values():
            if len(runs) > 1:
                ranges[problem].append(float(np.ptp([_or_inf(run.cost) for run in runs])))
            gaps[problem] += [_or_inf(run.gap) for run in runs if run.eps_x <= 1e-5]
            iterations = max(1, sum(run.iterations for run in runs))
            calls[problem].append(sum(run.calls for run in runs) / iterations)

    def savings(others: Groups, eps_x: float, problems: tuple[str, ...]) -> Values:
        return {
            p: _savings(groups.get((p, TIGHT), []), others.get((p, eps_x), [])) for p in problems
        }

    return [
        _at_most(
            "The cost is the same at every eps_x.",
            "From every start, the costs differ by less than 0.5: the paper prints whole numbers.",
            ranges,
            0.5,
        ),
        _at_most(
            "eps_x of 1e-6 to 1e-5 gives a relative accuracy of 1e-6 to 1e-5.",
            "The worst gap at those eps_x is 1e-5 or better.",
            gaps,
            1e-5,
        ),
        _within(
            "An iteration takes about two calls.",
            "Calls per iteration are from 1.75 to 2.25.",
            calls,
            ".2f",
            (1.75, 2.25),
        ),
        _within(
            "Accuracy improves three- to five-fold every n iterations.",
            "The gain per n iterations, fitted down to a gap of 1e-9, is from 3 to 5.",
            gains,
            ".2f",
            (3, 5),
        ),
        _within(
            "eps_x = 1e-4 saves nearly 30% on the small systems.",
            "It saves 25% to 35% of the iterations of 1e-6.",
            savings(groups, LOOSE, _SMALL),
            ".1%",
            (0.25, 0.35),
            otherwise=DIFFERS,
        ),
        _within(
            "eps_x = 1e-4 saves 8.6% on the large system.",
            "The same saving is within five points of 8.6%.",
            savings(groups, LOOSE, _LARGE),
            ".1%",
            (0.036, 0.136),
            otherwise=DIFFERS,
        ),
        _within(
            "The choice of parameters alone saves 30 to 50%.",
            "solver=ralgb5_retuned, chosen on other starts, saves 30% or more of the iterations "
            "at eps_x = 1e-6. A run that is not verified saves nothing.",
            savings(retuned, TIGHT, _SMALL + _LARGE),
            ".1%",
            (0.3, 1),
            otherwise=DIFFERS,
        ),
    ]


def _or_inf(value: float | None) -> float:
    return math.inf if value is None else value


def _savings(usual: list[Run], others: list[Run]) -> list[float]:
    counts = {run.start: run.iterations for run in usual if run.iterations}
    pairs = [(run, counts[run.start]) for run in others if run.start in counts]
    return [1 - run.iterations / count if run.verified else 0.0 for run, count in pairs]


def _at_most(statement: str, test: str, values: Values, limit: float) -> Claim:
    worst = {problem: float(np.max(found)) for problem, found in values.items() if found}
    if not worst:
        return Claim(statement, test, "-", UNKNOWN)
    measured = ", ".join(f"{problem}: {value:.1e}" for problem, value in worst.items())
    holds = all(value <= limit for value in worst.values())
    return Claim(statement, test, measured, HOLDS if holds else FAILS)


def _within(
    statement: str,
    test: str,
    values: Values,
    style: str,
    band: tuple[float, float],
    otherwise: str = FAILS,
) -> Claim:
    """It holds if every problem's interval is inside the band, and not if one is outside it."""
    parts, verdicts = [], set()
    for problem, found in ((problem, found) for problem, found in values.items() if found):
        mean, low, high = of_mean(found)
        if len(found) < ENOUGH_STARTS:
            detail, verdict = f"{len(found)} of {ENOUGH_STARTS} starts", CANNOT_TELL
        else:
            detail = f"{low:{style}} to {high:{style}}"
            inside, outside = band[0] <= low and high <= band[1], high < band[0] or low > band[1]
            verdict = HOLDS if inside else otherwise if outside else CANNOT_TELL
        parts.append(f"{problem}: {mean:{style}} ({detail})")
        verdicts.add(verdict)
    worst = next((v for v in (FAILS, DIFFERS, CANNOT_TELL, HOLDS) if v in verdicts), UNKNOWN)
    return Claim(statement, test, ", ".join(parts) or "-", worst)


def relative_errors(optimum: float, trace: Array) -> Array:
    """`trace` has rows of iteration, calls and the best value."""
    return np.asarray(np.abs(trace[:, 2] - optimum) / (abs(optimum) + 1))


def gain_per_n(optimum: float, n: int, trace: Array) -> float:
    """From a fitted line, since the end points alone would overweigh the first few steps."""
    errors = np.maximum(relative_errors(optimum, trace), _ROUNDING_LEVEL)
    count = max(2, int((errors > _ROUNDING_LEVEL).sum()))
    slope = np.polyfit(trace[:count, 0], np.log(errors[:count]), 1)[0]
    return float(np.exp(-slope * n))
