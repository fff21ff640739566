"""The Python API, in this process and in a notebook."""

import contextlib
import functools
import html
import json
import random
import re
import shutil
import sys
import threading

import hydra
import nbclient
import nbformat
import numpy as np
import pytest
from hydra.core.global_hydra import GlobalHydra
from support import OPTIMA, ROOT

import eld
import eldbench
from eldbench.config.unused_keys import UnusedKey


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cone(centre=1.0, **options):
    def fun(x):
        return np.abs(x - centre).sum(), np.sign(x - centre)

    return eldbench.Objective(fun, np.zeros(3), **{"optimum": 0.0} | options)


def test_nothing_is_printed_or_written(tmp_path, capfd):
    run = eldbench.solve("wood3", eld.Dual(), threads=np.int64(1))
    assert (run.verified, run.x.sum()) == (True, pytest.approx(850))
    assert run.cost == pytest.approx(OPTIMA["wood3"], abs=1e-3)
    results = eldbench.benchmark([eld.bundled("wood3")], ["dual", "ralgb5 alpha=3"], repeats=1)
    assert list(results.frame["solver"]) == ["dual", "ralgb5 alpha=3"]
    assert results[1].record.config["solver"]["alpha"] == 3
    assert "calls" in results.plot().svg() and "verified" in repr(results) + repr(run)
    assert (list(tmp_path.iterdir()), tuple(capfd.readouterr())) == ([], ("", ""))


def test_a_solvers_failure_is_a_row_and_its_text_stays_text(tmp_path):
    def broken(objective):
        raise RuntimeError("<b>no licence")

    def constant(objective, value):
        return np.full(3, value)

    solvers = [broken, functools.partial(constant, value=2.0)]
    results = eldbench.benchmark({"<i>": cone(2.0)}, solvers, repeats=1, results_dir="r")
    failed, right = results
    assert (failed.verified, failed.cost, failed.x, right.verified) == (False, None, None, True)
    assert right.record.solver == "constant value=2.0"
    for page in (results._repr_html_(), results.report("r.html").read_text()):
        assert "&lt;b&gt;no licence" in page and "<i>" not in page
    assert set(eldbench.load("r").frame) == set(eldbench.load_records("r"))
    assert not any(b"cloudpickle" in path.read_bytes() for path in tmp_path.glob("r/**/*.*"))


def test_only_what_has_a_name_or_data_is_resumed():
    def reused(problems, solvers):
        results = eldbench.benchmark(problems, solvers, repeats=1, results_dir="r")
        return [run.record.reused for run in results]

    dispatches = ["wood3", eld.bundled("soroudi4")]
    assert [reused(dispatches, ["dual"]) for _ in "12"] == [[False] * 2, [True] * 2]
    assert [reused(["lq", cone()], ["lbfgsb"]) for _ in "12"] == [[False] * 2, [True, False]]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: eldbench.solve("n99"), "no problem named 'n99'"),
        (lambda: eldbench.solve("n10", epsx=1), "Did you mean eps_x?"),
        (lambda: eldbench.solve("n10", "ralgb5 alpha=1"), "solver.alpha must be"),
        (lambda: eldbench.solve(np.zeros(3)), "not a ndarray"),
        (lambda: eldbench.solve("n10", eld.Dual), "A solver is a name"),
        (lambda: eldbench.solve("n10", functools.partial(max, threading.Lock())), "cannot be sent"),
        (lambda: eldbench.benchmark([], ["auto"]), "at least one"),
        (lambda: eldbench.benchmark(["lq"], ["auot"]), "Did you mean auto?"),
        (lambda: eldbench.benchmark([cone(bounds=([0] * 3, [1] * 3))]), "pair for each variable"),
        (lambda: eldbench.table(["scaled n_units=99999"]), "Use solver=dual"),
        (lambda: eldbench.solve(eld.System(a=1, b=0, p_min=0, p_max=1, demand=[3])), "Infeasible"),
    ],
)
def test_bad_input_raises(call, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        call()


def test_a_key_without_effect_is_a_warning():
    with pytest.warns(UnusedKey, match="eps_x has no effect on solver=dual"):
        eldbench.solve("wood3", "dual", eps_x=1e-3)
    with pytest.warns(UnusedKey, match="solver.alpha has no effect here"):
        eldbench.benchmark("wood3", ["dual"], repeats=1, **{"solver.alpha": 3})


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_ctrl_c_keeps_what_is_finished():
    def impatient(objective):
        import os
        import signal
        import time

        if len(objective.x0) == 3:
            os.kill(os.getppid(), signal.SIGINT)
            time.sleep(60)
        return objective.x0

    with pytest.raises(KeyboardInterrupt) as caught:
        eldbench.benchmark(["lq", cone()], [impatient], repeats=1, results_dir="r")
    assert list(caught.value.results.frame["problem"]) == ["lq"]
    assert list(eldbench.load("r").frame["problem"]) == ["lq"]


def test_another_programs_hydra_is_left_as_it_is(tmp_path):
    (tmp_path / "config.yaml").write_text("theirs: 1")
    with hydra.initialize_config_dir(str(tmp_path), version_base="1.3"):
        assert eldbench.solve("wood3").verified
        assert GlobalHydra.instance().is_initialized() and hydra.compose("config").theirs == 1


def test_results_of_every_schema_open_and_show(tmp_path):
    results = eldbench.load(shutil.copytree(ROOT / "tests" / "stored", tmp_path / "stored"))
    assert {1, 2, 3} <= set(results.frame["schema"])
    assert "wood3: 3 units x 1 periods" in repr(results)  # from the file of schema 1
    assert "medians of 3 interleaved rounds" in " ".join(repr(results).split())
    assert "Peers" in results.report("r.html").read_text() and results.plot().axes


ANSWER = ("case_id", "x_sha256", "iterations", "calls", "cost", "status", "disagreement")
FIELDS = {
    "dispatch": ["wood3", "soroudi4", "ralgb5", "ralgb5_retuned", "tuned", "dual", "blas"],
    "function": ["cb2", "cb3", "auto", "lbfgsb", "warm"],
}


@pytest.mark.parametrize("kind", FIELDS)
def test_a_case_gives_the_same_record_however_it_is_run(cli, kind, monkeypatch):
    """Alone, in a sweep, among any neighbours in any order, and through the API."""
    mine = ROOT / "tests" / "harness" / "mine"
    monkeypatch.syspath_prepend(mine)
    from misbehaving import warm

    draw, (problems, solvers) = random.Random(kind), (FIELDS[kind][:2], FIELDS[kind][2:])
    keys = {"threads": 1, "repeats": 1, "eps_x": draw.choice([1e-4, 1e-5])}
    keys |= {"max_calls": draw.randrange(40, 80)} if kind == "function" else {}
    words = [f"{key}={value}" for key, value in keys.items()] + ["--config-dir", mine]
    objects = {"warm": warm}

    def shuffled(names, least=None):
        return draw.sample(names, draw.randint(least or len(names), len(names)))

    sweep = (f"problem={','.join(problems)}", f"solver={','.join(solvers)}", "format=json")
    swept = cli("-m", *sweep, *words, status=None).stdout.splitlines()
    expected = {(r["problem"], r["solver"]): r for r in map(json.loads, swept)}
    assert len(expected) == len(problems) * len(solvers)

    problem, solver = draw.choice(list(expected))
    cli(f"problem={problem}", f"solver={solver}", *words, status=None)
    (cli.folder / "set.yaml").write_text(f"problems: ['problem={','.join(shuffled(problems))}']")
    only = f"peers.only=[{','.join(shuffled(solvers))}]"
    cli("task=peers", "peers.set=set.yaml", only, *words, status=None)
    found = cli.records()[len(expected) :]
    with pytest.warns(UnusedKey) if kind == "function" else contextlib.nullcontext():
        field = [objects.get(name, name) for name in shuffled(solvers, 2)]
        runs = [*eldbench.benchmark(shuffled(problems), field, **keys)]
        runs += [eldbench.solve(problems[0], solvers[0], **keys)]
    found += [run.record.to_dict() for run in runs]

    assert len(found) >= len(expected) + 6
    for record in found:
        alone = expected[record["problem"], record["solver"]]
        assert [record[key] for key in ANSWER] == [alone[key] for key in ANSWER]
        assert record["config"]["solver"] == alone["config"]["solver"]


def test_the_how_to_runs_in_a_notebook(tmp_path):
    page = (ROOT / "docs" / "how-to" / "notebook.md").read_text()
    steps = re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", page, re.DOTALL)
    assert len(steps) == page.count("```python")
    cells = [nbformat.v4.new_code_cell(code) for code, _ in [*steps, ("results.plot()", "")]]
    notebook = nbformat.v4.new_notebook(cells=cells)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()

    for cell, (_, shown) in zip(notebook.cells, steps, strict=False):
        (output,) = cell.outputs  # so nothing was printed
        data = output["data"].get("text/html") or output["data"]["text/plain"]
        text = " ".join(html.unescape(re.sub("<[^>]*>", " ", data)).split())
        assert [line for line in shown.splitlines() if line not in text] == []
    assert "<table>" in notebook.cells[1].outputs[0]["data"]["text/html"]
    assert "image/svg+xml" in notebook.cells[-1].outputs[0]["data"]
