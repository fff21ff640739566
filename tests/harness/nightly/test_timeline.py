"""The stored history, as the dashboard reads it."""

import json

import pytest
from support import ROOT

from eldbench.nightly.repository import git
from eldbench.store.computer import Computer
from eldbench.store.series import SCOPES, scopes_touched
from eldbench.store.timeline import Timeline
from eldbench.store.verdicts import FORMAT, SKIPPED, Commit, Night

STORED = ROOT / "tests" / "stored"
CALLS = "search.Classical.track_calls(Maxquad)"


def store(folder, created, commits, values):
    computer = Computer(cpu="Z80", microarchitecture="", isa="", cores=1)
    tip = commits[-1].hash
    Night(
        format=FORMAT, created=created, machine="z80", computer=computer, tip=tip, first=tip,
        last=tip, commits=commits, values={c: {CALLS: value} for c, value in values.items()},
    ).write(folder)  # fmt: skip


def drawn(folder):
    return [point and point[:2] for point in Timeline(folder).points(CALLS, "z80")]


def test_a_value_is_carried_until_the_series_files_change(tmp_path):
    touched = [[], ["wheel"], ["search"], ["search"], [], ["search"], ["search"]]
    commits = [Commit(name, k, scopes=touched[k]) for k, name in enumerate("abcdefg")]
    store(tmp_path, "2026-01-01", commits, {"a": 7, "e": 9, "f": "Not verified.", "g": SKIPPED})
    assert drawn(tmp_path) == [("a", 7), ("a", 7), None, ("e", 9), ("e", 9), ("f", None), None]


def test_nothing_is_carried_across_the_commits_of_a_damaged_file(tmp_path):
    store(tmp_path, "2026-01-01", [Commit("a", 0)], {"a": 7})
    store(tmp_path, "2026-01-03", [Commit("c", 2)], {})
    (tmp_path / "z80" / "20260102.verdicts").write_text("{")
    assert drawn(tmp_path) == [("a", 7), None]
    assert ["20260102" in line for line in Timeline(tmp_path).damaged] == [True]


def test_no_history(tmp_path):
    timeline = Timeline(tmp_path / "nowhere")
    assert (timeline.branch.commits, timeline.points(CALLS, "z80")) == ([], [])


def test_the_first_releases_results_open_whole():
    timeline = Timeline(STORED / "schema-1" / "asv")
    assert timeline.computers["epyc-2core"].description == "AMD EPYC, 2 cores"
    for path in STORED.glob("schema-1/asv/*/*-env-*.json"):
        content = json.loads(path.read_text())
        stored = [value for entry in content["results"].values() for value in entry[0]]
        at = timeline.branch.position[content["commit_hash"]]
        opened = [timeline.points(series, "epyc-2core")[at] for series in timeline.values]
        assert sorted(point.value for point in opened if point) == sorted(stored)


@pytest.mark.parametrize(
    ("path", "scopes"),
    [
        ("docs/tutorial.md", ""),
        ("eld/data/README.md", ""),
        ("eldbench/nightly/night.py", ""),
        ("results/asv/benchmarks.json", ""),
        ("eldbench/output/report.py", "wheel"),
        ("eld/readers/units.py", "wheel dispatch"),
        ("eld/data/n40/units.csv", "wheel dispatch solvers"),
        ("ralg/auto.py", "wheel dispatch search"),
        ("ralg/kernels/sweep.py", " ".join(SCOPES)),
    ],
)
def test_which_series_a_file_can_move(path, scopes):
    assert scopes_touched([path]) == scopes.split()


def test_a_real_night_of_format_2_opens_whole(tmp_path):
    (path,), (night,) = STORED.glob("verdicts-2/*/*"), Timeline(STORED / "verdicts-2").nights
    night.write(tmp_path)
    (again,) = tmp_path.glob("*/*")
    assert json.loads(again.read_text()) == json.loads(path.read_text())


def test_the_projects_own_history_is_small_and_has_the_table_since_the_first_release():
    results = ROOT / "results" / "asv"
    timeline, machine = Timeline(results), "amd-epyc-znver3-avx2-2core"
    first, _, third, *_ = (c.position for c in timeline.branch.commits if c.is_release)
    points = timeline.points("solves.Tracked.track_iterations(n10 ralgb5 1e-06)", machine)
    assert {point and point.value for point in points[first : third + 1]} == {5594}
    assert timeline.damaged == []
    tracked = git("-C", str(results), "ls-files").splitlines()
    assert sum((results / name).stat().st_size for name in tracked) < 5e6
