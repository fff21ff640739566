"""Convex functions as problems, from the how-to's example to ones that misbehave."""

import json
import re
import shlex
import shutil

import pytest
from support import ROOT, need, python, read_csv

import eldbench

MINE = ("--config-dir", "mine", "problem=mine")
MAXQUAD = -0.841408334596  # Luksan and Vlcek

UNRULY = """
import os, pathlib
import numpy as np
import eld, eldbench

pathlib.Path("imported").touch()

def make(mode):
    print("making")
    def fun(x):
        if mode == "raise later" and x[0] > 0.5:
            raise KeyError("no data")
        value = np.nan if mode == "nan" else np.abs(x - 1).sum()
        return value, np.sign(x - 1)[: 2 if mode == "shape" else 3]
    if mode == "raise":
        raise RuntimeError("no licence")
    if mode == "die":
        os._exit(7)
    if mode == "system":
        return eld.System(a=1, b=0, p_min=0, p_max=9, demand=[3])
    optimum = {"unknown": None, "too high": 0.5}.get(mode, 0.0)
    return eldbench.Objective(fun, np.zeros(3), optimum)
"""


def install(cli, files):
    for name, text in files.items():
        (cli.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (cli.folder / name).write_text(text)


@pytest.fixture
def unruly(cli):
    yaml = "_target_: unruly.make\nname: mine\nmode: right\n"
    install(cli, {"mine/unruly.py": UNRULY, "mine/problem/mine.yaml": yaml})
    return cli


def test_the_documented_example_benchmarks_three_solvers_and_gives_the_plot(cli):
    page = (ROOT / "docs/how-to/own-function.md").read_text()
    files = dict(re.findall(r"```\w+\n# (mine/\S+)\n(.*?)```", page, re.DOTALL))
    install(cli, files)
    assert sum(len(files[name].split("\n")) for name in list(files)[:2]) <= 21
    command = shlex.split(re.search(r"```sh\neldbench (.*task=peers.*)", page)[1])

    shown = cli(*command, "repeats=1").stdout
    assert [line.split()[0] for line in shown.splitlines() if " verified " in line][:2] == [
        "auto",
        "ralgb5_general",
    ]
    plot = (cli.results / "peers.svg").read_text()
    assert all(word in plot for word in ("auto", "ralgb5_general", "lbfgsb", "calls", "seconds"))


WATCHED_SOLVES = """
import gc
import numpy as np
from numba.core.dispatcher import Dispatcher
import ralg
from eldbench.config.composing import compose
from eldbench.measure.stopwatch import Stopwatch
from eldbench.problems.convex.classical import make

def loaded():
    kernels = (each for each in gc.get_objects() if isinstance(each, Dispatcher))
    return {(each.__name__, str(types)) for each in kernels for types in each.overloads}

config = compose("problem=maxq", "problem.size=400", "solver=auto")
problem = Stopwatch().make(config.problem)
problem.warm_up(config.solver)
problem.prepare(config.solver)
before = loaded()
for objective in map(make, ("mifflin1", "maxquad", "goffin")):
    ralg.minimize(objective.fun, objective.x0)
ralg.minimize(lambda x: (np.inf if x.sum() < 1 else x @ x, 2 * x), [3, 1, 2])
ralg.minimize(lambda x: (abs(x).sum(), np.sign(x)), np.arange(400) + 1, bounds=(1, None))
print(sorted(loaded() - before))
"""


def test_the_warm_up_leaves_no_kernel_to_compile_in_a_timed_solve():
    assert python(WATCHED_SOLVES) == "[]\n"


def test_a_bundled_function_in_every_task(cli):
    record = cli.json("problem=maxquad", "solver=auto", "repeats=2", ELDBENCH_MACHINE="a")
    assert (record["cost"], record["n"]) == (pytest.approx(MAXQUAD, abs=1e-9), 10)
    assert record["threads"] == 1  # ten variables are never shared out
    assert len(read_csv(record, "x.csv")) == 11 and record["undisturbed_seconds"] > 0
    replay = cli.json("task=replay", f"record={record['id']}", ELDBENCH_MACHINE="b")["replay"]
    assert replay["bits_match"]
    a, b = cli.json("task=compare")
    assert (a["host"], b["host"], b["same_bits"]) == ("a", "b", True)

    (cli.folder / "two.yaml").write_text(
        "solvers: [auto, ralgb5, dual]\nproblems: ['problem=lq,ql']"
    )
    benchmark = ("task=peers", "peers.set=two.yaml", "repeats=1", "threads=1")
    calls = cli.json(*benchmark)["calls"]
    assert {row["solver"]: row["reached"]["1e-06"] for row in calls} == {
        "auto": 2,
        "ralgb5_general": 2,
    }
    again = cli(*benchmark)
    assert again.stderr.count("stored earlier") == 2
    assert "dual was skipped: it is for a dispatch problem" in again.stdout
    cli("task=report", f"record={record['id']}")
    page = (cli.results / "report.html").read_text()
    assert "maxquad, solved by auto" in page and "missing or damaged" not in page
    assert "The data and performance profiles of calls" in page
    assert "The error of each solver" in page


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["problem=maxquad", "solver=dual"], "it is for a dispatch problem"),
        (["problem=maxquad", "solver.alpha=2"], "Use ralgb5_general"),
        (["problem=n10", "solver=auto"], "it is for a function problem"),
        (["problem=n10", "max_calls=5"], "max_calls is for functions"),
    ],
)
def test_a_solver_and_a_problem_of_different_kinds(cli, arguments, cause):
    assert cause in cli(*arguments, status=2).stderr


def test_in_a_sweep_no_fault_is_verified_or_costs_another_result(unruly):
    causes = {
        "nan": "value at x0 is nan",
        "shape": "subgradient has shape (2,), and x0 has (3,)",
        "raise": "RuntimeError: no licence",
        "die": "ended with status 7",
        "raise later": "The function of unruly.make raised KeyError",
        "too high": "The problem is at fault",
        "unknown": "states no optimum",
        "right": "optimal",
    }
    modes = "problem.mode=" + ",".join(f"'{mode}'" for mode in causes)
    done = unruly("-m", *MINE, "solver=auto", modes, "format=json", status=2)
    records = list(map(json.loads, done.stdout.splitlines()))
    for record, cause in zip(records, causes.values(), strict=True):
        assert cause in record["message"]
    assert [record["verified"] for record in records] == [False] * 7 + [True]
    assert "unruly.py, line" in records[2]["message"]


def test_a_record_never_imports_its_problem_and_an_edit_is_noticed(unruly):
    def sweep():
        return unruly.json("-m", *MINE, "solver=auto")

    record = sweep()
    assert sweep()["reused"]
    (unruly.folder / "imported").unlink()
    path = {"PYTHONPATH": str(unruly.folder / "mine")}
    refusal = unruly("task=replay", f"record={record['id']}", status=2, **path)
    assert "name the problem again: problem=mine" in refusal.stderr
    unruly("task=report", f"record={record['id']}", **path)
    assert list(eldbench.load_records(unruly.results)["problem"]) == ["mine"]
    assert not (unruly.folder / "imported").exists()

    assert unruly.json("task=replay", f"record={record['id']}", *MINE)["replay"]["bits_match"]
    (unruly.folder / "mine" / "unruly.py").write_text(UNRULY + "# edited\n")
    assert "reused" not in sweep()


def test_without_an_optimum_a_benchmark_measures_against_the_best_found(unruly):
    install(
        unruly,
        {
            "mine/lazy.py": "def solve(objective):\n    return objective.x0",
            "mine/solver/lazy.yaml": "_target_: lazy.solve\nname: lazy",
        },
    )
    field = ("task=peers", "peers.only=[auto,lazy]", "repeats=1")
    auto, lazy = unruly.json(*field, *MINE, "problem.mode=unknown")["results"]
    assert (auto["outcome"], lazy["outcome"]) == ("the best found", "short of the best found")
    assert lazy["gap"] == pytest.approx(3)
    assert not any(record["verified"] for record in unruly.records())


def test_a_problem_of_your_own_may_be_a_dispatch(unruly):
    record = unruly.json(*MINE, "problem.mode=system", "solver=dual")
    assert record["cost"] == pytest.approx(9)


def test_solvopt_gets_its_values_through_the_pipe(cli):
    """With a stand-in for its file, which asks twice at the start and then steps to the minimum."""
    need(shutil.which("octave-cli"), "octave")
    script = """function x = solvopt(x, fun, varargin)
      disp('a message'); f = feval(fun, x); [f, g] = feval(fun, x);
      assert(f == 1 && isequal(g, [-1; -1]));
      x = [1; 1] / sqrt(2); feval(fun, x);
    """
    install(cli, {"scripts/solvopt.m": script})
    record = cli.json("problem=lq", "solver=solvopt", ELDBENCH_SCRIPTS=str(cli.folder / "scripts"))
    assert (record["calls"], record["verified"]) == (2, True)
    assert (
        "is missing" in cli("problem=lq", "solver=solvopt", status=2, ELDBENCH_SCRIPTS=".").stderr
    )
