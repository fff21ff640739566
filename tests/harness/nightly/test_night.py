"""The nightly's decisions, on scripted costs. scripts/nightly_rates.py tries the real ones."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from filelock import FileLock
from scripted import CPUS, RESULTS, SERIES, USUAL, Wheel, World
from support import ROOT

from eldbench.nightly import comparing
from eldbench.nightly.errors import BrokenCommit, CannotMeasure
from eldbench.nightly.repository import git

QUIET = ["No regression."]
HERE = "cpu-znver3-avx2-2core"


@pytest.fixture
def world(tmp_path, monkeypatch, capsys):
    world = World(tmp_path, monkeypatch, capsys)
    world.start = world.commit()
    assert world.run(status=0) == QUIET
    assert {commit for commit, _ in world.measured} == {world.start}
    return world


def blamed(lines):
    """Each new regression's series, and its commit."""
    found = (re.match(r"REGRESSION in (\w+): (.*?) (is slower|fails|has lost)", x) for x in lines)
    return sorted((each[2], each[1]) for each in found if each)


@pytest.mark.parametrize(
    ("change", "flagged"),
    [
        ({"instructions": 1011}, r"instructions\(dual\) is slower .* \+1.10%: most in eld.*chain"),
        ({"time": 1.05}, r"time\(dual\) is slower than in \w{8}: \+[45]\.\d% \(\+.* to \+.*\)"),
        ({"iterations": 101}, r"solves.Tracked.track_iterations.* from 100 to 101"),
        ({"calls": 195}, r"search.* is slower .* \+0.52%: from .*"),
        ({"memory": 1200}, r"kernels.Iteration.peakmem_solve\(240\) .* \+20.00%: from .*"),
        ({"compile": 50}, r"processes.Cold.time_compile\(\) is slower .*"),
        ({"iterations": None}, r"solves.* fails: RuntimeError: Not verified."),
        ({"time": None}, r"time\(dual\) fails: RuntimeError\(\)"),
        ({"builds": False}, "build fails: it does not build: SyntaxError"),
    ],
)
def test_a_regression_is_reported_once_and_closes_on_any_cpu(world, change, flagged):
    guilty = world.commit(**change)
    assert re.fullmatch(f"REGRESSION in {guilty}: {flagged}", world.run(status=1, cpu="znver4")[0])
    world.commit(touch="ralg/other.py")
    lines = world.run(status=1, cpu="icelake-server")
    assert re.fullmatch(f"Still open since {guilty}: {flagged}", lines[0]) and not blamed(lines)
    world.commit(**USUAL)
    assert world.run(status=0, cpu="znver3") == QUIET


@pytest.mark.parametrize("seed", range(6))
def test_faults_at_random_while_the_cpu_changes(tmp_path, monkeypatch, capsys, seed):
    """Libraries and the weather change too, and a night may run out of time."""
    world = World(tmp_path, monkeypatch, capsys, seed)
    draw, planted = world.random, {}
    sizes = {"time": 1.08, "instructions": 1.02, "iterations": 1.01, "calls": 1.01}
    sizes |= {"memory": 1.2, "compile": 5}
    world.run(status=0)
    for _ in range(6):
        expected, lines = [], []
        events = draw.sample(sorted(sizes), draw.randint(0, 3)) + [None] * draw.randint(1, 5)
        for name in draw.sample(events, len(events)):
            if name is None:
                world.commit(touch=draw.choice(["docs.md", "ralg/a.py", "eld/a.py", "eldbench/a"]))
            elif planted.pop(SERIES[name], None):
                world.commit(**{name: USUAL[name]})
            else:
                fails = name == "calls" and draw.random() < 0.3
                fault = None if fails else USUAL[name] * sizes[name]
                planted[SERIES[name]] = world.commit(**{name: fault})
                expected.append((SERIES[name], planted[SERIES[name]]))
        for budget in [draw.randint(1, 8) for _ in range(draw.randint(0, 2))] + [1000]:
            world.numpy, world.weather = draw.choice([1, 1, 1, 1.5]), draw.uniform(0.8, 1.25)
            lines += world.run(f"--budget={budget}", cpu=draw.choice(list(CPUS)))
        assert blamed(lines) == sorted(expected)
        last = world.timeline().nights[-1]
        assert {each.change.series: each.since[:8] for each in last.open} == planted
        assert (world.status, last.spans) == (bool(planted), [])


def test_a_fresh_clone_on_another_cpu_finds_nothing_in_unchanged_code(world, tmp_path, monkeypatch):
    git("add", "--force", "results")
    world.commit(touch="ralg/comment.py")
    git("clone", "--quiet", ".", str(tmp_path / "clone"))
    monkeypatch.chdir(tmp_path / "clone")
    world.release(world.first)
    assert world.run(status=0, cpu="icelake-server") == QUIET
    calls = world.timeline().values[SERIES["calls"]]
    assert len({value for by_commit in calls.values() for value in by_commit.values()}) == 2
    assert git("status", "--porcelain", "--untracked-files=no") == ""


def test_a_stored_value_convicts_no_commit(world):
    world.monkeypatch.setitem(CPUS, "znver3", 2.0)  # another host of the same model
    world.commit(touch="ralg/comment.py")
    assert world.run(status=0) == QUIET


def test_other_libraries_do_not_hide_a_rise(world):
    world.numpy = 0.5
    guilty = world.commit(memory=2000)
    assert blamed(world.run(status=1)) == [(SERIES["memory"], guilty)]


def test_pinned_solves_that_differ_between_cpus(world):
    guilty = world.commit(unpinned=True)
    assert world.run(status=0) == QUIET
    (line,) = world.run(status=1, cpu="znver4")
    assert line.startswith(f"REGRESSION in {guilty}: solves.Tracked.track_iterations")
    assert line.endswith(f"lost its reproducibility: 100 on {HERE}, 60 on cpu-znver4-avx2-2core")
    world.commit(unpinned=False)
    assert world.run(status=1, cpu="znver3")[0].startswith(f"Still open since {guilty}")
    assert world.run(status=0, cpu="icelake-server") == QUIET


def test_only_what_a_commit_can_move_is_measured(world):
    docs = world.commit()
    assert world.run(status=0) == QUIET and world.measured == []
    harness = world.commit(touch="eldbench/output.py")
    world.run(status=0)
    assert sorted(world.measured) == [(harness, "compile"), (harness, "memory")]
    timeline = world.timeline()
    assert [commit[:8] for commit in timeline.branch.hashes[2:]] == [docs, harness]
    for name, sources in {"memory": [world.start, harness], "calls": [world.start] * 2}.items():
        points = timeline.points(SERIES[name], HERE)[2:]
        assert [(p.measured_at[:8], p.value) for p in points] == [(c, USUAL[name]) for c in sources]


def test_one_slowdown_among_fifty_commits_is_found_by_bisection(world):
    commits = [
        world.commit(touch="eld/a.py", **{"instructions": 1020} if k == 36 else {})
        for k in range(50)
    ]
    assert blamed(world.run(status=1)) == [("instructions(dual)", commits[36])]
    assert sum(name == "instructions" for _, name in world.measured) <= 8  # both ends, and log2(50)
    assert None in world.timeline().points("instructions(dual)", HERE)


def test_two_searches_for_counts_share_the_cores_and_a_timing_has_them_alone(world):
    faults = {1: {"instructions": 1020}, 6: {"calls": 200}, 7: {"compile": 50}}
    commits = [world.commit(touch="ralg/a.py", **faults.get(k, {})) for k in range(9)]
    at_once, batches = comparing._at_once, []

    def watched(jobs, most=4):
        began = len(world.measured)
        results = at_once(jobs, most)
        batches.append((most, {name for _, name in world.measured[began:]}))
        return results

    world.monkeypatch.setattr(comparing, "_at_once", watched)
    expected = [(SERIES[name], commits[k]) for k, fault in faults.items() for name in fault]
    assert blamed(world.run(status=1)) == sorted(expected)
    assert any(most > 1 and {"instructions", "calls"} <= names for most, names in batches)
    assert {(most, *names) for most, names in batches if "compile" in names} == {(1, "compile")}


def test_a_file_outside_the_series_scope_is_blamed_and_not_its_neighbour(world):
    world.costs["calls"] = 300
    guilty, _ = world.commit(touch="eldbench/hidden.py"), world.commit(touch="ralg/a.py")
    assert blamed(world.run(status=1)) == [(SERIES["calls"], guilty)]


def test_a_regression_behind_a_gain_is_found_and_a_second_one_is_new(world):
    gain, first = world.commit(instructions=700), world.commit(instructions=800)
    assert blamed(world.run(status=1)) == [("instructions(dual)", first)]
    assert world.lines[0].startswith(f"Improved in {gain}: instructions(dual) is faster")
    second = world.commit(instructions=900)
    new, old = world.run(status=1)
    assert new.startswith(f"REGRESSION in {second}")
    assert old.startswith(f"Still open since {first}") and "+28.57%" in old


def test_each_release_and_step_is_timed_against_the_reference(world):
    release, _, step = world.commit(time=0.8), world.commit(touch="eld/a"), world.commit(time=0.5)
    tip = world.commit(touch="eld/a")
    world.release(world.first, release)
    world.run(status=0, cpu="znver4")
    ratios = world.timeline().ratios("time(dual)", "cpu-znver4-avx2-2core")
    found = {p.measured_at[:8]: p.value for p in ratios if p and p.low < p.value < p.high}
    assert found == pytest.approx({release: 0.8, step: 0.5, tip: 0.5}, rel=0.01)


def test_the_table_is_measured_wherever_a_solver_changed(world):
    values = [100, 150, 100, 100]
    for value in values:
        world.commit(touch="eld/kernels/b.py", iterations=value)
    world.run(status=0)
    assert [p.value for p in world.timeline().points(SERIES["iterations"], HERE)[2:]] == values


def test_what_is_no_regression(world):
    world.weather = 2
    world.commit(instructions=1009, time=1.005, iterations=99, gap=1e-9)
    assert world.run(status=0) == QUIET


@pytest.mark.parametrize("nightly", [False, True], ids=["in one night", "over five"])
def test_small_steps_add_up(world, nightly):
    steps, lines = [], []
    for k in range(1, 6):
        steps.append(world.commit(instructions=1000 + 4 * k))
        lines += world.run(cpu=list(CPUS)[k % 3]) if nightly or k == 5 else []
    (line,) = (line for line in lines if line.startswith("REGRESSION"))
    assert line.startswith(f"REGRESSION in {steps[2]}: instructions(dual) is slower than in ")
    assert "+1.20%" in line and line.endswith(f"with the 2 commits before it, from {steps[0]}")


def test_small_steps_in_time_are_blamed_where_they_first_add_up(world):
    world.commit(noise=1e-5), world.run(status=0)
    steps = [world.commit(time=1 + 0.01 * k) for k in range(1, 8)]
    assert blamed(world.run(status=1)) == sorted(("time(dual)", each) for each in steps[1::2])


def test_accepting_closes_a_regression_and_moves_the_baseline(world):
    world.commit(instructions=1100, iterations=120)
    world.run(status=1)
    world.commit(accept="Safer, and worth it.")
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
    noisy = world.commit(noise=2)
    still_open, *unclear = world.run(status=1)
    assert still_open.startswith(f"Still open since {guilty}")
    assert unclear[0].startswith(f"Unclear in {noisy}: time(dual) against {world.start}")


def test_without_valgrind_the_summary_says_what_was_not_checked(world):
    world.valgrind = False
    world.commit(instructions=2000)
    unchecked, conclusion = world.run(status=0)
    assert re.match(r"Not checked: instructions\(dual\), from .*: Valgrind is missing", unchecked)
    assert conclusion not in QUIET


@pytest.mark.parametrize("fault", [{"builds": False}, {"instructions": None}], ids=str)
@pytest.mark.parametrize("seen", [False, True], ids=["mended the same day", "seen by a night"])
def test_a_broken_commit_hides_nothing(world, fault, seen):
    broken = world.commit(**fault)
    if seen:
        world.run(status=1)
    later = world.commit(builds=True, instructions=1200)
    (line,) = world.run(status=1)
    assert line.startswith(f"REGRESSION in {later}: instructions(dual) is slower")
    assert line.endswith(f"with the 1 commit before it, from {broken}")


def test_no_commit_is_blamed_where_none_runs(world):
    def catalog(wheel):
        raise BrokenCommit(wheel.commit, "OSError")

    world.monkeypatch.setattr(Wheel, "catalog", catalog)
    world.commit(touch="eld/a.py")
    (line,) = world.run(status=3)
    assert line.startswith("NOT MEASURED") and "OSError" in line


@pytest.mark.parametrize("how", ["--bench=peakmem", "--budget=0", "a kill"])
def test_what_a_night_leaves_is_listed_and_the_next_takes_it_up(world, how):
    guilty = world.commit(iterations=101)
    if how == "a kill":
        world.stopped = CannotMeasure("SIGKILL")
        lines, world.stopped = world.run(status=3), None
    else:
        lines = world.run(how, status=0)
    assert re.match(f"Not checked: .*solves.*, from {world.start} to {guilty}: ", lines[0])
    world.commit(touch="eld/a.py")
    assert blamed(world.run(status=1)) == [(SERIES["iterations"], guilty)]
    world.run(status=1)
    assert world.measured == []


def test_a_rise_whose_commit_is_not_found_yet_fails_the_night(world):
    world.commit(instructions=1100), world.commit(touch="eld/a.py")
    lines = world.run("--budget=1", status=1)
    assert any(
        "instructions(dual)" in line and "slower, in no known commit" in line for line in lines
    )


def test_since_goes_through_earlier_commits_once(tmp_path, monkeypatch, capsys):
    world = World(tmp_path, monkeypatch, capsys)
    guilty, _ = world.commit(calls=200), world.commit(accept="Known.")
    assert world.run(status=0) == QUIET
    world.run(f"--since={guilty}", "--budget=0", status=0)
    assert world.run(status=0)[0].endswith("--since goes on") and world.measured == []
    assert world.run(f"--since={guilty}", status=0)[0].startswith(f"Accepted in {guilty}")
    assert world.run(f"--since={guilty}", status=0) == QUIET and world.measured == []


@pytest.mark.parametrize("memory", [2000, 1000], ids=["a regression", "a false alarm"])
def test_a_night_goes_on_from_the_verdicts_of_an_earlier_release(world, memory):
    shutil.rmtree(RESULTS / HERE)
    guilty, later = world.commit(memory=memory), world.commit(calls=200)
    old = (ROOT / "tests/stored/schema-2/asv/epyc-2core/190651e7.verdicts").read_text()
    commit, parent = git("rev-parse", guilty, world.start).split()
    change = f'{{"series": "{SERIES["memory"]}", "base": "{parent}", "verdict": "slower"}}'
    old = re.sub(r'"commit": "\w+"', f'"commit": "{commit}"', old)
    old = re.sub(r'"parent": "\w+"', f'"parent": "{parent}"', old)
    old = re.sub(
        r'(?s)"open": .*"unchecked"',
        f'"open": [{{"since": "{commit}", "change": {change}}}], "unchecked"',
        old,
    )
    (RESULTS / "old").mkdir()
    (RESULTS / "old" / f"{guilty}.verdicts").write_text(old)
    new, *still_open = world.run(status=1)
    assert new.startswith(f"REGRESSION in {later}: search")
    assert [line[:25] for line in still_open] == [f"Still open since {guilty}"] * (memory > 1000)


def test_a_machines_label_keeps_its_cpus_apart(world):
    world.monkeypatch.setenv("ELDBENCH_MACHINE", "lab")
    for cpu in ("znver3", "znver4"):
        world.run(status=0, cpu=cpu)
    assert {path.name for path in RESULTS.glob("lab*")} == {
        f"lab-{HERE}",
        "lab-cpu-znver4-avx2-2core",
    }


@pytest.mark.skipif(os.name != "posix", reason="cron")
def test_the_documented_cron_line_follows_a_force_push(world, tmp_path, monkeypatch):
    line = re.search(
        r"17 2 \* \* \* +(.*) && make nightly", (ROOT / "docs/how-to/track-commits.md").read_text()
    )
    world.commit(instructions=1500), world.commit()
    git("clone", "--quiet", ".", str(tmp_path / "eldbench"))
    git("reset", "--quiet", "--soft", "HEAD~2")
    rewritten = world.commit(instructions=1000, time=1.1)
    monkeypatch.chdir(tmp_path / "eldbench")
    shutil.copytree(tmp_path / "work" / RESULTS, RESULTS)
    world.run(status=1)
    subprocess.run(line[1], shell=True, cwd=tmp_path, check=True)
    (found,) = world.run(status=1)
    assert found.startswith(f"REGRESSION in {rewritten}: time")
    assert [c[:8] for c in world.timeline().branch.hashes] == [world.first, world.start, rewritten]


def test_a_fault_in_the_dashboard_hides_no_regression(world):
    world.monkeypatch.setattr("eldbench.nightly.dashboard.publish", lambda project: 1 / 0)
    guilty = world.commit(calls=200)
    regression, failure = world.run(status=1)
    assert regression.startswith(f"REGRESSION in {guilty}") and "ZeroDivisionError" in failure


def test_a_second_nightly_leaves_the_first_alone(world):
    world.commit(time=2)
    with FileLock(".asv/nightly.lock"):
        world.run(status=0)
    assert world.measured == []


@pytest.mark.parametrize("damage", ["{", '{"format": 2}', '{"format": 99}', "[]", "\udcff"])
def test_damaged_verdicts_are_named_and_made_again(world, damage):
    guilty = world.commit(calls=200)
    world.run(status=1)
    path = max(RESULTS.glob("*/*.verdicts"))
    path.write_text(damage, errors="surrogateescape")
    assert blamed(world.run(status=1)) == [(SERIES["calls"], guilty)]
    assert f"{path} is damaged" in world.errors


def test_check_writes_a_summary_and_no_history(world):
    before = {path: path.read_bytes() for path in RESULTS.rglob("*.*")}
    world.commit()
    assert world.run("--against=HEAD~1", status=0) == QUIET and world.measured == []
    guilty = world.commit("--message=<b>|", instructions=1020)
    (line,) = world.run("--against=HEAD~1", status=1)
    assert line.startswith(f"REGRESSION in {guilty}: instructions(dual)")
    summary = Path(".asv/check.md").read_text()
    assert "| slower | most in eld.kernels.chain | +2.00% |" in summary and "<b>" not in summary
    assert {path: path.read_bytes() for path in RESULTS.rglob("*.*")} == before


def test_a_second_check_does_not_count_its_base_again(world):
    base = world.commit(touch="eld/a.py")
    for expected in (2, 1):
        world.commit(touch="ralg/kernel.py")
        assert world.run(f"--against={base}", status=0) == QUIET
        assert len(world.measured) == expected


def test_check_honours_an_acceptance(world):
    base = f"--against={world.commit(instructions=1008)}"
    world.commit(instructions=1100, accept="Worth it.")
    assert world.run(base, status=0)[0].endswith("Reason: Worth it.")
    world.commit()
    world.run(base, status=0)
    world.commit(instructions=1122)
    assert any(re.match(r"REGRESSION.* \+2.00%", line) for line in world.run(base, status=1))


def test_check_fails_a_head_that_does_not_build(world):
    guilty = world.commit(builds=False)
    assert blamed(world.run("--against=HEAD~1", status=1)) == [("build", guilty)]


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("--against=nowhere", "'nowhere' names no commit"),
        ("--bench=(", "no regular expression"),
        ("--bench=nothing", "selects no benchmark"),
        ("--budget=nan", "0 or more minutes"),
    ],
)
def test_bad_input_is_named(world, word, cause):
    world.run(word, status=2)
    assert cause in world.errors
