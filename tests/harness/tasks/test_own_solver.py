"""A user's solver, from the example in docs/how-to/own-solver.md to ones that misbehave."""

import json
import re
import signal
from pathlib import Path

import pytest
from support import OPTIMA, ROOT, wait_until

import eldbench

MINE = ("--config-dir", "mine", "solver=mine")
ONE_ROW = ("table.problems=[wood3]", "table.eps_x=[1e-4]", "repeats=1")

UNRULY = """
import os, pathlib, time
import eld
import helper

pathlib.Path("imported").touch()

def solve(system, mode):
    print("from Python")
    os.write(1, b"from C\\n")
    if system.periods == 1 and mode == "hang":
        pathlib.Path("hanging").write_text(str(os.getpid()))
        time.sleep(1000)
    if system.periods == 1 and mode == "die":
        os._exit(7)
    if mode == "raise":
        raise RuntimeError("no licence")
    dispatch = eld.Dual().run(system, eld.solvers.base.Controls()).dispatch
    if system.periods == 1 and mode == "fickle":
        dispatch = dispatch * (2 if os.path.exists("solved") else helper.SCALE)
        pathlib.Path("solved").touch()
    return eld.Answer(dispatch * (2 if mode == "wrong" else 1), iterations=3, calls=5)
"""


def install(cli, files):
    for name, text in files.items():
        path = cli.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


@pytest.fixture
def unruly(cli):
    modes = ("right", "wrong", "hang", "die", "raise")
    yaml = "_target_: unruly.solve\nname: {}\nmode: {}\n"
    files = {f"mine/solver/{mode}.yaml": yaml.format(mode, mode) for mode in modes}
    files["mine/solver/mine.yaml"] = yaml.format("mine", "right")
    install(cli, files | {"mine/unruly.py": UNRULY, "mine/helper.py": "SCALE = 1\n"})
    return cli


def test_the_documented_example_works_in_every_task(cli):
    page = (ROOT / "docs/how-to/own-solver.md").read_text()
    files = dict(re.findall(r"```\w+\n# (mine/\S+)\n(.*?)```", page, re.DOTALL)[:2])
    assert sum(text.count("\n") + 1 for text in files.values()) < 20
    install(cli, files)

    (row,) = cli.json("task=table", *MINE, *ONE_ROW, ELDBENCH_MACHINE="a")["table"]
    assert (row["solver"], row["verified"]) == ("mine", True)
    assert row["cost"] == pytest.approx(OPTIMA["wood3"], abs=1e-3)
    record = cli.json("problem=wood3", *MINE, "eps_x=1e-4", ELDBENCH_MACHINE="b")
    a, b = cli.json("task=compare")
    assert (a["host"], b["host"], b["same_bits"]) == ("a", "b", True)
    cli("task=report", *MINE, *ONE_ROW)
    assert "wood3, solved by mine" in (cli.results / "report.html").read_text()
    assert cli.json("task=replay", f"record={record['id']}", *MINE)["replay"]["bits_match"]


def test_prints_leave_the_json_alone_and_a_record_never_runs_its_code(unruly):
    done = unruly("problem=wood3", *MINE, "format=json")
    record = json.loads(done.stdout)
    assert (record["verified"], record["iterations"], record["calls"]) == (True, 3, 5)
    assert "from Python\nfrom C" in done.stderr

    imported = unruly.folder / "imported"
    imported.unlink()
    path = {"PYTHONPATH": str(unruly.folder / "mine")}
    refusal = unruly("task=replay", f"record={record['run_dir']}", status=2, **path)
    assert "name the solver again: solver=mine" in refusal.stderr
    unruly("task=compare", **path)
    unruly("task=report", f"record={record['run_dir']}", **path)
    assert list(eldbench.load_records(unruly.results)["solver"]) == ["mine"]
    assert not imported.exists()


def test_in_a_sweep_no_fault_is_verified_or_costs_another_result(unruly):
    modes = "solver.mode=wrong,hang,die,raise,right"
    done = unruly("-m", "problem=wood3", *MINE, modes, "time_limit=2", status=1)
    wrong, hang, die, raised, right = unruly.records()
    assert [r["verified"] for r in (wrong, hang, die, raised, right)] == [False] * 4 + [True]
    assert "constraint is off by" in wrong["message"]
    assert (hang["status"], hang["cost"]) == ("time_limit", None)
    assert "ended with status 7" in die["message"]
    assert "RuntimeError: no licence" in raised["message"]
    assert "unruly.py" in raised["traceback"]
    assert "1 of 5 jobs succeeded" in done.stdout


def test_one_wrong_repeat_is_enough_to_fail(unruly):
    fickle = ("problem=wood3", *MINE, "solver.mode=fickle", "repeats=2")
    assert not unruly.json(*fickle, status=1)["verified"]


def test_an_edit_to_a_file_that_it_imports_invalidates_resume(unruly):
    def reused():
        sweep = ("-m", "problem=wood3", *MINE, "hydra/launcher=parallel", "hydra.launcher.n_jobs=1")
        return unruly.json(*sweep).get("reused", False)

    assert (reused(), reused()) == (False, True)
    (unruly.folder / "mine" / "helper.py").write_text("SCALE = 3\n")
    assert not reused()


def test_a_benchmark_reports_each_fault_and_goes_on(unruly):
    install(unruly, {"mine/sets/two.yaml": "problems: [problem=wood3, problem=soroudi4]"})
    field = "peers.only=[dual,wrong,hang,die]"
    contest = ("task=peers", "peers.set=two", *MINE[:2], field, "peers.time_limit=2", "repeats=1")
    found = unruly.json(*contest)
    assert [[r["outcome"] for r in instance["results"]] for instance in found["problems"]] == [
        [
            "verified",
            "NOT VERIFIED",
            "over the time limit",
            "The solver's process ended with status 7",
        ],
        ["verified", "NOT VERIFIED", "verified", "verified"],
    ]
    verified = {row["solver"]: row["verified"] for row in found["standings"]}
    assert verified == {"dual": 2, "wrong": 0, "hang": 1, "die": 1}


@pytest.mark.skipif(not Path("/proc").is_dir(), reason="needs Linux")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_the_solvers_process_ends_with_the_harness(unruly, how):
    process = unruly.start("problem=wood3", *MINE, "solver.mode=hang")
    marker = unruly.folder / "hanging"
    wait_until(lambda: marker.exists() and marker.read_text())
    process.send_signal(getattr(signal, how))
    process.communicate(timeout=60)  # the solver holds standard error open for as long as it lives
    assert process.returncode == (130 if how == "SIGINT" else -9)
