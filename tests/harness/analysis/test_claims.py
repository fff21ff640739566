"""The verdicts on the paper's claims."""

import random

import numpy as np
import pandas as pd
import pytest

from eldbench.analysis import claims
from eldbench.analysis.claims import CANNOT_TELL, DIFFERS, FAILS, HOLDS, UNKNOWN
from eldbench.store import published


def starts_like_the_papers_table(starts, scatter=0.01, work=1.0, **changes):
    draw = random.Random(0).gauss
    return pd.DataFrame(
        {
            "problem": problem,
            "start": start,
            "eps_x": eps_x,
            "verified": True,
            "cost": row["cost"],
            "gap": 1e-6,
            "iterations": work * row["iterations"] * draw(1, scatter),
            "calls": work * row["calls"],
        }
        | {key: change(eps_x) for key, change in changes.items()}
        for (problem, eps_x), row in published.rows().items()
        for start in range(starts)
    )


NONE = starts_like_the_papers_table(1).iloc[:0]


def verdicts(runs, retuned, gains):
    return [claim.verdict for claim in claims.check_claims(runs, retuned, {"n10": gains})]


def test_the_papers_own_table_bears_out_its_claims():
    groups, retuned = starts_like_the_papers_table(20), starts_like_the_papers_table(20, work=0.6)
    assert verdicts(groups, retuned, [3.9, 4.1] * 10) == [HOLDS] * 7


def test_other_figures_refute_the_method_but_only_differ_from_the_papers_data():
    wrong = starts_like_the_papers_table(
        20, cost=lambda e: 1e5 * e, gap=lambda _: 1e-3, iterations=lambda _: 1000
    )
    assert verdicts(wrong, wrong, [7.9, 8.1] * 10) == [FAILS] * 4 + [DIFFERS] * 3


def test_counts_need_enough_starts_and_an_interval_clear_of_the_bands_edge():
    few, retuned = starts_like_the_papers_table(9), starts_like_the_papers_table(9, work=0.6)
    assert verdicts(few, retuned, [8.0] * 9) == [HOLDS] * 2 + [CANNOT_TELL] * 5
    assert verdicts(starts_like_the_papers_table(20), NONE, [2.5, 3.4] * 10)[3] == CANNOT_TELL
    assert verdicts(NONE, NONE, []) == [UNKNOWN] * 7


def test_parameters_that_miss_the_optimum_save_nothing():
    quitter = starts_like_the_papers_table(20, work=0.5, verified=lambda _: False)
    assert verdicts(starts_like_the_papers_table(20), quitter, [])[-1] == DIFFERS


def test_the_gain_of_a_geometric_trace():
    iterations = np.arange(1.0, 1000)
    trace = np.c_[iterations, 2 * iterations, 4 ** (-iterations / 240)]
    assert claims.gain_per_n(0, 240, trace) == pytest.approx(4)
