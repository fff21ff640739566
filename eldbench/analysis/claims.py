"""The paper's claims, each with our measurement and a computed verdict.

Counts are chaotic: a change in the last bit of the start moves them by a tenth. So a claim on
counts is tested by an interval over starts, and only once there are enough of them.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from eld.model import Array
from eldbench.analysis.intervals import of_mean

HOLDS, FAILS, DIFFERS = "holds", "does not hold", "differs on stand-in data"
CANNOT_TELL, UNKNOWN = "cannot tell", "not measured"
ENOUGH_STARTS = 10
TIGHT, LOOSE = 1e-6, 1e-4  # eps_x

_SMALL, _LARGE = ("n10", "n12"), ("n40",)
_ROUNDING_LEVEL = 1e-9  # below this gap, a trace shows rounding more than the method

Values = dict[str, list[float]]  # by problem; one value for each start


@dataclass(frozen=True)
class Claim:
    statement: str
    test: str
    measured: str
    verdict: str


def check_claims(runs: pd.DataFrame, retuned: pd.DataFrame, gains: Values) -> list[Claim]:
    """`runs` have the paper's settings, and `retuned` our choice of its parameters.

    Each has one run for each problem, eps_x and start.
    """
    ranges: Values = {}
    gaps: Values = {}
    calls: Values = {}
    runs = runs.astype({"cost": float, "gap": float}).fillna({"cost": math.inf, "gap": math.inf})
    for problem, of_problem in runs.groupby("problem", sort=False):
        name, starts = str(problem), [start for _, start in of_problem.groupby("start")]
        ranges[name] = [float(np.ptp(start["cost"])) for start in starts if len(start) > 1]
        gaps[name] = of_problem.loc[of_problem["eps_x"] <= 1e-5, "gap"].tolist()
        calls[name] = [start["calls"].sum() / max(1, start["iterations"].sum()) for start in starts]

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
            _savings(runs, runs, LOOSE, _SMALL),
            ".1%",
            (0.25, 0.35),
            otherwise=DIFFERS,
        ),
        _within(
            "eps_x = 1e-4 saves 8.6% on the large system.",
            "The same saving is within five points of 8.6%.",
            _savings(runs, runs, LOOSE, _LARGE),
            ".1%",
            (0.036, 0.136),
            otherwise=DIFFERS,
        ),
        _within(
            "The choice of parameters alone saves 30 to 50%.",
            "solver=ralgb5_retuned, chosen on other starts, saves 30% or more of the iterations "
            "at eps_x = 1e-6. A run that is not verified saves nothing.",
            _savings(runs, retuned, TIGHT, _SMALL + _LARGE),
            ".1%",
            (0.3, 1),
            otherwise=DIFFERS,
        ),
    ]


def _savings(
    runs: pd.DataFrame, others: pd.DataFrame, eps_x: float, problems: tuple[str, ...]
) -> Values:
    """The share of the iterations at eps_x = TIGHT that the others save, from each start."""
    usual = runs[(runs["eps_x"] == TIGHT) & (runs["iterations"] > 0)]
    usual = usual[["problem", "start", "iterations"]].rename(columns={"iterations": "usual"})
    pairs = others[others["eps_x"] == eps_x].merge(usual, on=["problem", "start"])
    saved = (1 - pairs["iterations"] / pairs["usual"]).where(pairs["verified"].astype(bool), 0.0)
    return {problem: saved[pairs["problem"] == problem].tolist() for problem in problems}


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
