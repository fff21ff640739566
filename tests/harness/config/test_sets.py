"""Sets of problems."""

import pytest

from eld import Dual
from eldbench.config.exits import UsageError
from eldbench.config.sets import load_set


def test_the_pglib_set_spans_real_sizes_and_says_what_is_made_up():
    problems, solvers = load_set("pglib")
    assert len(problems) >= 12
    assert {"dual", "piqp"} <= set(solvers)
    assert all("made-up ramps and made-up days" in problem.note for problem in problems)
    assert {24, 744} <= {problem.periods for problem in problems}
    by_case = {problem.case: problem for problem in problems}
    assert [by_case[case].load_for(Dual()).units for case in ("39_epri", "10000_goc")] == [10, 2016]


def test_a_set_sweeps_its_lines(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text(
        "problems:\n- problem=random problem.seed=range(2)\n- problem=n10,n10\n"
        "- problem=files problem.units='my units.m'"
    )
    problems, solvers = load_set(str(path))
    assert [problem.label() for problem in problems] == ["random 0", "random 1", "n10", "files"]
    assert (problems[-1].units, solvers) == ("my units.m", None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("problems: []", "at least one"),
        ("- problem=n10", "must have the key problems"),
        ("problems: [solver=dual]", "'solver=dual' is not problem="),
        ("problems: [problem=n11]", "no problem named 'n11'"),
        ("problem: [problem=n10]", "Did you mean problems"),
        ("problems: [", "expected"),
    ],
)
def test_a_bad_set_is_refused_by_file_and_cause(tmp_path, text, cause):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(UsageError, match=f"bad.yaml: .*{cause}"):
        load_set(str(tmp_path / "bad.yaml"))


def test_an_unknown_set_gets_a_hint():
    with pytest.raises(UsageError, match="Did you mean pglib"):
        load_set("pglb")
