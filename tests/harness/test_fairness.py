"""Comparisons that a researcher would make, with solvers and data that do not behave."""

import json
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT

import eldbench
import ralg
from eldbench.problems.convex.classical import make

MINE = ("--config-dir", ROOT / "tests" / "harness" / "mine")
ONE_ROW = ("table.problems=[wood3]", "table.eps_x=[1e-4]")


def benchmark(cli, *arguments, **options):
    found = cli.json("task=peers", "threads=1", *arguments, **options)
    return {result["peer"]: result for result in found["results"]}


def test_each_solver_keeps_its_own_settings(cli):
    found = benchmark(cli, "problem=n10", "peers.only=[ralgb5,ralgb5_retuned]", "repeats=1")
    assert [result["iterations"] for result in found.values()] == [5594, 8500]


def test_an_override_reaches_each_solver_of_its_method_and_changes_nothing_else(cli):
    solvers = "peers.only=[ralgb5_retuned,blas,tuned]"
    benchmark(cli, "problem=wood3", solvers, "solver.alpha=4", "repeats=1")
    settings = {record["solver"]: record["config"]["solver"] for record in cli.records()}
    assert (settings["ralgb5_retuned"]["alpha"], settings["ralgb5_retuned"]["h0"]) == (4, 20)
    assert (settings["blas"]["h0"], settings["tuned"]["alpha"]) == (500, 6)


def test_a_solver_that_gives_up_in_any_timed_solve_is_not_verified(cli):
    found = benchmark(cli, *MINE, "problem=maxquad", "peers.only=[rarely,flaky]", "repeats=2")
    assert [result["outcome"] for result in found.values()] == ["NOT VERIFIED"] * 2
    assert "1 of 2 solves is not verified" in (cli.results / "peers.md").read_text()


def test_a_solver_gains_nothing_from_what_it_remembers(cli):
    (cli.folder / "twins.yaml").write_text("problems: ['problem=cb2,cb3']")  # of the same size
    arguments = ("task=peers", "peers.set=twins.yaml", "peers.only=[warm]", "repeats=2")
    cli(*arguments, *MINE)
    for record in cli.records():
        objective = make(record["problem"])
        calls = ralg.minimize(objective.fun, objective.x0).calls
        assert [sample["calls"] for sample in record["timings"]] == [calls, calls]
        assert record["disagreement"] is None


def test_a_solver_gains_nothing_from_what_it_keeps_on_disk(cli):
    shown = cli("problem=wood3", "solver=cached", "repeats=3", *MINE).stdout
    (record,) = cli.records()
    assert record["samples"] == [record["seconds"]] == [record["timings"][0]["seconds"]]
    assert "read other files" in shown


def test_changed_data_is_solved_again(cli):
    def sweep(seed):
        rows = np.random.default_rng(seed).normal(size=(20, 3))
        np.savez(cli.folder / "fit.npz", rows=rows, seen=np.arange(20.0))
        return cli.json("-m", "problem=fit", "solver=auto", *MINE, status=1)

    first, again, other = sweep(0), sweep(0), sweep(1)
    assert (again.get("reused"), other.get("reused")) == (True, None)
    assert other["cost"] != first["cost"] and other["case_id"] != first["case_id"]


def test_data_that_comes_from_no_file_is_solved_again(cli):
    sweep = ("-m", "problem=odd", "solver=auto", *MINE)
    assert [cli.json(*sweep, SLOPE=slope).get("reused") for slope in "12"] == [None, None]


def test_a_solver_whose_data_file_changed_runs_again(cli):
    def sweep(text):
        (cli.folder / "answer.txt").write_text(text)
        return cli.json("-m", "problem=odd", "solver=tabulated", *MINE, status=None)

    assert [sweep(text)["cost"] for text in ("1 1 1", "1 1 3")] == [0, 2]


def test_the_report_shows_the_tables_row_and_no_plain_solve(cli):
    cli("task=table", *ONE_ROW, "repeats=2")
    (row,) = cli.records()
    cli("problem=wood3", "eps_x=1e-4", "threads=1")
    cli("task=report", *ONE_ROW, "repeats=2")
    table = (cli.results / "report.html").read_text().partition('id="the-table"')[2]
    assert f">{row['seconds']:.3g}<" in table.partition("</table>")[0]
    assert len(cli.records()) == 2


def test_a_run_that_used_up_a_benchmarks_calls_replays(cli):
    solvers = ("peers.only=[ralgb5_general]", "repeats=1")
    benchmark(cli, "problem=odd", "solver=ralgb5_general", "solver.alpha=1.001", *solvers, *MINE)
    (old,) = cli.records()
    assert (old["status"], old["calls"]) == ("max_calls", 1300)
    new = cli.json("task=replay", f"record={old['id']}", "problem=odd", *MINE, status=None)
    assert new["replay"]["bits_match"] and new["case_id"] == old["case_id"]


def test_an_edit_to_a_bundled_solver_is_noticed(cli, tmp_path):
    copy = tmp_path / "checkout"
    for name in ("eldbench", "conf"):
        shutil.copytree(ROOT / name, copy / name)
    for name in ("eld", "ralg", "results"):
        (copy / name).symlink_to(ROOT / name)

    def is_reused():
        sweep = ("-m", "problem=lq", "solver=bfgs", "format=json", f"results_dir={cli.results}")
        command = [sys.executable, "-m", "eldbench", *sweep]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}  # which has the compiled kernels
        done = subprocess.run(command, cwd=copy, env=environment, capture_output=True)
        return json.loads(done.stdout).get("reused", False)

    assert (is_reused(), is_reused()) == (False, True)
    with (copy / "eldbench" / "problems" / "solvers.py").open("a") as file:
        file.write("# edited\n")
    assert not is_reused()


def test_bounds_as_lowers_and_uppers_are_refused(cli):
    done = cli("problem=odd", "problem.way=ends", "solver=auto", *MINE, status=2)
    assert "a (lower, upper) pair for each variable" in done.stderr


def test_a_key_that_the_task_does_not_use_is_named(cli):
    done = cli("task=table", *ONE_ROW, "repeats=1", "eps_x=1e-2", "problem.unserved_price=1")
    assert "eps_x has no effect on task=table. Use table.eps_x" in done.stderr
    assert "problem.unserved_price has no effect on task=table" in done.stderr


def test_a_sweep_of_benchmarks_shows_each_with_its_settings(cli):
    cli("-m", "task=peers", "problem=wood3", "peers.only=[ralgb5]", "solver.alpha=2,4", "repeats=1")
    lines = (cli.results / "peers.md").read_text().splitlines()
    assert [line for line in lines if line.startswith("#")] == [
        f"### wood3: 3 units x 1 period (solver.alpha={alpha})" for alpha in (2, 4)
    ]


def test_records_load_from_the_home_folder_and_not_from_a_missing_one(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests" / "stored" / "schema-3", tmp_path / "results")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    assert len(eldbench.load_records("~/results")) == 3
    for load in (eldbench.load_records, eldbench.load_history):
        with pytest.raises(FileNotFoundError, match="reslts"):
            load("~/reslts")


def test_a_record_has_ralgs_own_status(cli):
    objective = eldbench.Objective(lambda x: (abs(x - 1).sum(), -np.sign(x - 1)), np.zeros(3))
    result = ralg.minimize(objective.fun, objective.x0)
    assert not result.success
    record = cli.json("problem=odd", "problem.way=uphill", "solver=auto", *MINE, status=1)
    assert (record["status"], record["status_message"]) == (
        result.status.name.lower(),
        result.message,
    )
