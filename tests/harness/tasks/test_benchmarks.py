"""task=peers, on one problem and on a set."""

import json
import shutil
from pathlib import Path

from support import ROOT


def test_a_benchmark_gives_ordinary_records_and_lists_a_missing_peer_as_skipped(cli):
    field = "peers.only=[dual,floor,blas,piqp,octave]"
    contest = cli.json(
        "task=peers", "problem=wood3", field, "repeats=2", "solver.alpha=3", "threads=1", PATH=""
    )
    dual, floor, blas, piqp, octave = contest["results"]
    assert [entry["outcome"] for entry in (dual, blas, piqp)] == ["verified"] * 3
    assert (len(piqp["samples"]), piqp["gap"] <= 1e-7) == (2, True)
    assert floor["seconds_per_iteration"] > 0
    assert octave["outcome"] == "skipped: octave-cli is not on PATH"
    assert "skipped" in (cli.results / "peers.md").read_text()

    (released,) = (ROOT / "tests" / "stored" / "schema-1" / "peers").iterdir()
    old = json.loads(released.read_text())
    assert contest.keys() >= old.keys()
    assert dual.keys() >= old["results"][0].keys()

    records = {record["solver"]: record for record in cli.records()}
    assert records["blas"]["config"]["solver"]["alpha"] == 3
    assert records["piqp"]["verified_by"] == "certificate"
    assert records["piqp"]["config"]["solver"]["tolerance"] == piqp["tolerance"]
    assert cli.json("task=replay", f"record={piqp['run_dir']}", "solver=piqp")["replay"][
        "bits_match"
    ]


def test_a_set_resumes_problem_by_problem_and_shows_in_the_report(cli):
    (cli.folder / "two.yaml").write_text("solvers: [dual, ralgb5]\nproblems: ['problem=wood3,n10']")
    contest = ("task=peers", "peers.set=two.yaml", "repeats=1")
    first, second = cli.json(*contest)["problems"]
    shutil.rmtree(second["results"][1]["run_dir"])  # as if killed while storing the second instance

    done = cli(*contest)
    assert [line.endswith("earlier)") for line in done.stderr.splitlines()[:2]] == [True, False]
    assert len(cli.records()) == 5
    assert "2 of 2 (100%)" in done.stdout

    cli("task=report", f"record={Path(first['results'][0]['run_dir'])}")
    page = (cli.results / "report.html").read_text()
    assert "The performance profile on the set two.yaml" in page
    assert "The prices." in page


def test_a_row_agrees_with_itself_when_the_clock_cuts_its_solves(cli):
    cut = ("problem=n40", "peers.only=[ralgb5,blas]", "peers.time_limit=0.2", "threads=1")
    results = cli.json("task=peers", *cut)["results"]
    for result, record in zip(results, cli.records(), strict=True):
        assert result["outcome"] == "over the time limit"
        work = (result["seconds"], result["iterations"])
        assert work in [(sample["seconds"], sample["iterations"]) for sample in record["timings"]]
        assert result["seconds_per_iteration"] == work[0] / work[1]
        assert record["iterations"] == result["iterations"]


def test_the_fastest_choice_that_is_verified_is_kept_and_a_refused_problem_stops_no_other(cli):
    code = (
        "import time, eld\n"
        "def solve(system, way):\n"
        "    time.sleep(0.1 * (way == 'slow'))\n"
        "    return eld.solve(system).dispatch * (2 if way == 'wrong' else 1)\n"
    )
    (cli.folder / "solver").mkdir()
    (cli.folder / "ways.py").write_text(code)
    (cli.folder / "solver" / "mine.yaml").write_text(
        "_target_: ways.solve\nname: mine\nway: slow\n_about_: {choices: {way: [slow, wrong, ok]}}"
    )
    (cli.folder / "d.csv").write_text("load\n850\n1250\n")
    short = f"problem=files problem.units={ROOT}/eld/data/wood3/units.csv problem.demand=d.csv"
    (cli.folder / "two.yaml").write_text(f"solvers: [mine]\nproblems: ['{short}', problem=wood3]")
    found = cli.json("task=peers", "-cd", ".", "peers.set=two.yaml", "repeats=1", status=2)
    refused, solved = found["problems"]
    assert "period 2" in refused["refusal"]
    assert solved["results"][0]["settings"] == {"way": "ok"}
    assert found["standings"][0]["problems"] == 1
    assert "files was refused" in (cli.results / "peers.md").read_text()
