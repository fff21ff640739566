"""The nightly's decisions, with asv replaced by a script. .ci/run runs the real suites."""

import fcntl
import os
import subprocess
import sys

import pytest
from support import ROOT

from eldbench.analysis.regressions import is_slower
from eldbench.cases import Case
from eldbench.config.composing import compose
from eldbench.config.paths import import_environment
from eldbench.nightly import night

GOOD = {"track_iterations": 100, "time_solve": 1.0, "peakmem_solve": 1000, "track_gap": 1e-12}


class Scripted:
    """A project whose commits give set values: one for the night, and one for any recheck."""

    machine, results = "here", None

    def __init__(self, script):
        self.script, self.history, self.measured = script, [], []

    def commits(self):
        return list(self.script)

    def rows(self, commit, attempt, host="here"):
        for name, value in (self.script[commit] or dict.fromkeys(GOOD)).items():
            value = value[attempt] if isinstance(value, tuple) else value
            samples = [value * noise for noise in (1, 1.02, 0.99)] if value else []
            yield {
                "host": host, "environment": "e", "commit": commit, "version": "1",
                "benchmark": f"suite.{name}", "params": "n10", "value": value, "samples": samples,
            }  # fmt: skip

    def measure(self, commit, benchmarks):
        self.measured.append(commit)
        self.history += self.rows(commit, 0)

    def measure_aside(self, commit, series):
        return list(self.rows(commit, 1))


@pytest.fixture
def project(monkeypatch):
    def make(**script):
        scripted = Scripted(script)
        monkeypatch.setattr(night, "all_history", lambda _: list(scripted.history))
        return scripted

    return make


@pytest.mark.parametrize(
    ("change", "flagged"),
    [
        ({}, None),
        ({"track_iterations": 101}, "suite.track_iterations(n10) rose from 100 to 101"),
        ({"track_iterations": 99, "track_gap": 1e-9, "time_solve": 1.1}, None),
        ({"time_solve": 1.5}, "suite.time_solve(n10) rose from 1 to 1.5"),
        ({"time_solve": (1.5, 1.0)}, None),
        ({"peakmem_solve": 1200}, "suite.peakmem_solve(n10) rose from 1000 to 1200"),
        ({"track_gap": None}, "suite.track_gap(n10) fails"),
    ],
)
def test_what_is_a_regression(project, change, flagged):
    found = night.measure_new_commits(project(base=GOOD, new=GOOD | change), "base", [])
    assert found == ([f"REGRESSION in new: {flagged}"] if flagged else [])


def test_a_broken_commit_stops_no_other_and_hides_nothing(project):
    scripted = project(base=GOOD, broken=None, later=GOOD | {"track_iterations": 120})
    first, second = night.measure_new_commits(scripted, "base", [])
    assert "broken: it does not build" in first
    assert "later: suite.track_iterations" in second
    assert night.measure_new_commits(scripted, None, []) == []
    assert scripted.measured == ["base", "broken", "later"]


def test_a_new_machine_starts_at_the_tip_and_compares_counts_only(project):
    scripted = project(
        old=GOOD, middle=GOOD, tip=GOOD | {"track_iterations": 101, "time_solve": 9.0}
    )
    scripted.history += scripted.rows("old", 0, host="elsewhere")
    (found,) = night.measure_new_commits(scripted, None, [])
    assert "track_iterations" in found
    assert scripted.measured == ["tip"]


def test_the_time_threshold_widens_with_the_noise():
    assert is_slower([1, 1.01, 1.02], [1.3, 1.31, 1.32])
    assert not is_slower([0.7, 1.01, 1.3], [1.0, 1.31, 1.7])


def test_an_unverified_solve_fails_its_benchmark():
    case = Case(compose("problem=n10", "eps_x=10"))
    with pytest.raises(RuntimeError, match="Not verified"):
        case.verified_figures(case.solve())


def test_a_second_nightly_leaves_the_first_alone(tmp_path):
    (tmp_path / "asv.conf.json").write_text((ROOT / "asv.conf.json").read_text())
    (tmp_path / ".asv").mkdir()
    with (tmp_path / ".asv" / "nightly.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        done = subprocess.run(
            [sys.executable, "-m", "eldbench.nightly"],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            env=os.environ | import_environment() | {"HOME": str(tmp_path)},
        )
    assert (done.returncode, "Another nightly" in done.stdout) == (0, True)
    assert not (tmp_path / "results").exists()


def test_the_workflow_fits_githubs_schema():
    check = [
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema",
        "vendor.github-workflows",
    ]
    done = subprocess.run(
        [*check, ROOT / ".github/workflows/nightly.yml"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
