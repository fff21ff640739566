"""The nightly's decisions, on scripted costs. scripts/nightly_trials.py tries the real ones."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from filelock import FileLock
from scripted import Wheel, World
from support import ROOT

from eldbench.nightly.branch import git

RESULTS = Path("results/asv")
QUIET = ["No regression."]


@pytest.fixture
def world(tmp_path, monkeypatch, capsys):
    world = World(tmp_path, monkeypatch, capsys)
    world.start = world.commit()
    assert world.run(status=0) == QUIET
    assert world.measured == [world.start]  # a new machine starts at the tip
    return world


@pytest.mark.parametrize(
    ("change", "flagged"),
    [
        ({"instructions": 1010}, r"instructions\(dual\) is slower .* \+1.00%: most in eld.*chain"),
        ({"time": 1.05}, r"time\(dual\) is slower than in \w{8}: \+[45]\.\d% \(\+.* to \+.*\)"),
        ({"track_iterations": 101}, r"a.B.track_iterations\(n10\) .* from 100 to 101"),
        ({"peakmem_solve": 1200}, r"a.B.peakmem_solve\(n10\) .* from 1,000 to 1,200"),
        ({"time_compile": 20}, r"a.B.time_compile\(n10\) is slower .*"),
        ({"track_gap": None}, r"a.B.track_gap\(n10\) fails"),
        ({"builds": False}, "build fails: it does not build: SyntaxError"),
    ],
)
def test_a_regression_is_reported_once_and_stays_open_until_mended(world, change, flagged):
    usual, guilty = dict(world.costs), world.commit(**change)
    (line,) = world.run(status=1)
    assert re.fullmatch(f"REGRESSION in {guilty}: {flagged}", line)
    world.commit()
    (line,) = world.run(status=1)
    assert re.fullmatch(f"Still open since {guilty}: {flagged}", line)
    world.commit(**usual)
    assert world.run(status=0) == QUIET


def test_what_is_no_regression(world):
    world.commit(instructions=1009, time=1.005, track_iterations=99, track_gap=1e-9, tonight=2)
    assert world.run(status=0) == QUIET


def test_small_steps_add_up(world):
    steps = [world.commit(instructions=1000 + 4 * k) for k in range(1, 6)]
    (line,) = world.run(status=1)
    assert line.startswith(f"REGRESSION in {steps[2]}: instructions(dual) is slower than in ")
    assert f"{world.first}: +1.20%" in line


def test_a_regression_stays_open_under_an_earlier_gain_and_a_second_one_is_new(world):
    world.commit(instructions=700)
    first = world.commit(instructions=800)
    world.run(status=1)
    second = world.commit(instructions=900)
    new, old = world.run(status=1)
    assert new.startswith(f"REGRESSION in {second}")
    assert old.startswith(f"Still open since {first}") and "+28.57%" in old


def test_accepting_closes_a_regression_and_moves_the_baseline(world):
    guilty = world.commit(instructions=1100, track_iterations=120)
    world.run(status=1)
    world.commit(accept="Safer, and worth it.")
    assert world.run(status=0) == QUIET
    assert world.outcome.reasons[git("rev-parse", guilty)] == "Safer, and worth it."
    world.commit()
    assert world.run(status=0) == QUIET
    world.commit(instructions=1120)
    assert "+1.82%" in world.run(status=1)[0]


def test_a_line_with_a_hash_accepts_that_commit_and_no_later_one(world):
    meant, later = world.commit(instructions=1100), world.commit(time=1.2)
    world.commit(accept=f"{meant} A new check.")
    accepted, regression = world.run(status=1)
    assert accepted.startswith(f"Accepted in {meant}") and accepted.endswith("A new check.")
    assert regression.startswith(f"REGRESSION in {later}: time")


def test_an_acceptance_needs_a_reason(world):
    world.commit(accept=world.start)
    world.run(status=2)
    assert "accepted.txt, line 3: give a reason" in world.errors


def test_unclear_is_shown_and_closes_nothing(world):
    guilty = world.commit(time=1.06)
    world.run(status=1)
    noisy = world.commit(noise=0.5)
    still_open, *unclear = world.run(status=1)
    assert still_open.startswith(f"Still open since {guilty}")
    assert unclear[0].startswith(f"Unclear in {noisy}: time(dual) against {guilty}")


def test_without_valgrind_the_summary_says_what_was_not_checked(world):
    world.valgrind = False
    world.commit(instructions=2000)
    unchecked, conclusion = world.run(status=0)
    assert unchecked.startswith("Not checked: Instruction counts")
    assert conclusion not in QUIET


def test_a_broken_commit_stops_no_other_and_hides_nothing(world):
    broken, later = world.commit(builds=False), world.commit(builds=True, track_iterations=120)
    first, second = world.run(status=1)
    assert first.startswith(f"REGRESSION in {broken}: build") and first.endswith("(mended)")
    assert second.startswith(f"REGRESSION in {later}: a.B.track_iterations")


def test_no_commit_is_blamed_where_none_runs(world):
    world.monkeypatch.setattr(Wheel, "answer", lambda *_: {"timed": {"dual": "OSError()"}})
    world.commit()
    (line,) = world.run(status=3)
    assert line.startswith("NOT MEASURED") and "OSError" in line


def test_a_runner_whose_cpu_changes_catches_a_slowdown_once(world):
    guilty, tip = world.commit(time=1.1), world.commit()
    assert world.run(status=1, machine="other")[0].startswith(f"REGRESSION in {guilty}")
    for machine in ("here", "third"):
        (line,) = world.run(status=1, machine=machine)
        assert line.startswith(f"Still open since {guilty}")
        assert world.measured == [tip]


def test_a_change_in_the_core_count_stops_nothing(world):
    world.hardware["num_cpu"] = "4"
    world.commit(time=1.1)
    world.run(status=1)
    assert {path.name for path in RESULTS.glob("here*")} == {"here", "here-4core"}
    assert '"2"' in (RESULTS / "here/machine.json").read_text()


@pytest.mark.parametrize("how", ["--bench", "a kill", "a stock asv run"])
def test_a_commit_that_was_measured_in_part_is_still_judged(world, how):
    guilty = world.commit(track_iterations=101)
    if how == "--bench":
        assert "does not match peakmem" in world.run("--bench=peakmem", status=0)[0]
    elif how == "a kill":
        world.asv_status = -9
        assert world.run(status=3)[0].startswith("NOT MEASURED")
        world.asv_status = 0
    else:
        world.store(RESULTS, "here", guilty)
    assert world.run(status=1)[0].startswith(f"REGRESSION in {guilty}")
    world.run(status=1)
    assert world.measured == []


def test_a_history_without_verdicts_goes_on_from_its_newest_result(world):
    world.environment = "pins-1"
    newest, tip = world.commit(), world.commit()
    for commit in (world.first, newest):
        world.store(RESULTS, "old", commit)
    git("add", "results")  # the verdicts of `here` now came with the clone
    world.environment = "pins-2"
    world.run(status=0, machine="old")
    assert world.measured == [newest, tip]


def test_a_night_leaves_tracked_files_alone(world):
    partial = world.commit()
    world.store(RESULTS, "here", partial, only="peakmem")
    git("add", "results")
    world.commit()
    world.run(status=0)
    assert git("status", "--porcelain", "--untracked-files=no") == ""
    assert len(world.measured) == 2


@pytest.mark.skipif(os.name != "posix", reason="cron")
def test_the_documented_cron_line_follows_a_force_push(world, tmp_path, monkeypatch):
    line = re.search(
        r"17 2 \* \* \* +(.*) && make nightly", (ROOT / "docs/how-to/track-commits.md").read_text()
    )
    world.commit(instructions=1500)
    git("clone", "--quiet", ".", str(tmp_path / "eldbench"))
    rewritten = world.commit("--amend", instructions=1000, time=1.1)
    monkeypatch.chdir(tmp_path / "eldbench")
    world.run(status=1)
    subprocess.run(line[1], shell=True, cwd=tmp_path, check=True)
    (found,) = world.run(status=1)
    assert found.startswith(f"REGRESSION in {rewritten}: time")


def test_a_second_nightly_leaves_the_first_alone(world):
    world.commit(time=2)
    with FileLock(".asv/nightly.lock"):
        world.run(status=0)
    assert world.measured == []


@pytest.mark.filterwarnings("ignore:.*is damaged")
def test_damaged_verdicts_are_made_again(world):
    (RESULTS / "here" / f"{world.start}.verdicts").write_text("{")
    world.run(status=0)
    assert world.measured == [world.start]


def test_check_writes_a_summary_and_no_history(world):
    before = {path: path.read_bytes() for path in RESULTS.rglob("*.*")}
    world.commit()
    assert world.run("--against=HEAD~1", status=0) == QUIET
    guilty = world.commit("--message=<b>|", instructions=1020)
    (line,) = world.run("--against=HEAD~1", status=1)
    assert line.startswith(f"REGRESSION in {guilty}: instructions(dual)")
    summary = Path(".asv/check.md").read_text()
    assert "| slower | most in eld.kernels.chain | +2.00% |" in summary and "<b>" not in summary
    assert {path: path.read_bytes() for path in RESULTS.rglob("*.*")} == before


def test_check_sees_drift_and_honours_an_acceptance(world):
    base = world.commit(instructions=1008)
    world.commit(instructions=1016)
    assert f"than in {world.first}" in world.run(f"--against={base}", status=1)[0]
    world.commit(instructions=1100, accept="Worth it.")
    assert world.run(f"--against={base}", status=0)[0].endswith("Reason: Worth it.")
    world.commit()
    world.run(f"--against={base}", status=0)
    world.commit(instructions=1122)
    assert "+2.00%" in world.run(f"--against={base}", status=1)[0]


@pytest.mark.parametrize(
    ("word", "cause"),
    [("--against=nowhere", "'nowhere' names no commit"), ("--bench=(", "no regular expression")],
)
def test_bad_input_is_named(world, word, cause):
    world.run(word, status=2)
    assert cause in world.errors


def test_a_pattern_that_selects_nothing_is_refused(world):
    world.run("--against=HEAD~1", "--bench=nothing", status=2)
    assert "selects no benchmark" in world.errors
