"""Sweeps and resuming."""

import json
import shutil
from datetime import datetime, timedelta
from itertools import combinations
from pathlib import Path

import pytest
from support import ROOT, solve_and_store, wait_until

from eldbench.store.reading import SkippedFile, all_records
from ralg.threads import available_cores


@pytest.mark.parametrize("launcher", ["basic", "parallel", "slurm_local"])
def test_a_failed_job_is_stored_and_stops_no_other(cli, launcher):
    done = cli(
        "-m",
        "problem=n40",
        "eps_x=1e-4",
        "solver.alpha=1,3,4,5",
        f"hydra/launcher={launcher}",
        "solver.max_iterations=2500",
        status=2,
    )
    records = {record["config"]["solver"]["alpha"]: record for record in cli.records()}
    failed = records.pop(1)
    assert (failed["status"], sorted(records)) == ("failed", [3, 4, 5])
    assert "solver.alpha must be" in failed["message"]
    assert "0 of 4 jobs succeeded" in done.stdout
    assert {record["concurrent"] for record in records.values()} == {launcher != "basic"}
    if launcher != "basic":
        assert {record["threads"] for record in records.values()} == {1}
        ends = {
            datetime.fromisoformat(r["created"]): timedelta(seconds=r["seconds"])
            for r in records.values()
        }
        for group in combinations(ends, available_cores() + 1):
            assert max(end - ends[end] for end in group) > min(group), (
                "more solves at once than cores"
            )


def test_a_killed_sweep_resumes(cli):
    sweep = ("problem=n10", "-m", "start=range(8)", "format=json")
    process = cli.start(*sweep)
    wait_until(lambda: len(cli.records()) >= 2)
    process.kill()
    process.communicate()
    survivors = [record.id for record in all_records(cli.results)]

    records = [json.loads(line) for line in cli(*sweep).stdout.splitlines()]
    assert [record["config"]["start"] for record in records] == list(range(8))
    assert [record["id"] for record in records if record.get("reused")] == survivors
    assert len(cli.records()) == 8

    assert "8 of 8 jobs" in cli("-m", "problem=n10", "start=range(8)", "solver=dual").stdout
    (best, _) = cli.json("task=rank")
    assert (best["settings"], best["paired"]) == ("dual", 8)
    assert best["ratio"] < 0.1

    path = next(cli.results.glob("runs/*dual*/record.json"))
    source = json.loads(path.read_text())["environment"]["source_id"]
    path.write_text(path.read_text().replace(source, "another"))
    assert "Left out: 1 run from other versions" in cli("task=rank").stdout


def test_only_the_same_config_data_code_and_machine_resume(tmp_path, monkeypatch):
    data = shutil.copytree(ROOT / "eld" / "data" / "wood3", tmp_path / "data")
    base = ("problem=files", f"problem.units={data}/units.csv", f"problem.demand={data}/demand.csv")

    def reused(*overrides, **options):
        arguments = (*base, f"results_dir={tmp_path}", *overrides)
        return solve_and_store(*arguments, resume=True, **options).reused

    assert (reused(), reused(), reused("format=json")) == (False, True, True)
    assert not reused("solver.alpha=3")
    assert not reused("machine=single_core")
    assert not reused(concurrent=True)
    (data / "demand.csv").write_text("900")
    assert not reused()
    for day in ("2031-05-04", "2031-05-05"):  # the same numbers, under other labels
        (data / "demand.csv").write_text(f"time,demand\n{day} 10:00,900")
        assert not reused()
    monkeypatch.setattr("eldbench.host.provenance.source_id", lambda: "edited")
    assert not reused()
    monkeypatch.setenv("ELDBENCH_MACHINE", "another")
    assert (reused(), reused()) == (False, True)

    Path(all_records(tmp_path)[-1].run_dir, "record.json").write_text('{"schema": 1, "id"')
    with pytest.warns(SkippedFile, match="record.json is damaged"):
        assert not reused()


def test_a_cluster_job_resumes_on_another_node_of_the_same_kind(tmp_path, monkeypatch):
    def reused_on(node, cpu="one kind"):
        monkeypatch.setattr("platform.node", lambda: node)
        monkeypatch.setattr("eldbench.host.cpu.cpu_name", lambda: cpu)
        arguments = ("problem=wood3", f"results_dir={tmp_path}")
        return solve_and_store(*arguments, resume=True, concurrent=True).reused

    assert [reused_on("a"), reused_on("b"), reused_on("c", "another")] == [False, True, False]


def test_two_generations_of_one_cpu_share_no_runs(tmp_path, monkeypatch):
    def reused_on(generation):
        monkeypatch.setattr("eldbench.host.provenance.target", lambda: (generation, ""))
        return solve_and_store("problem=wood3", f"results_dir={tmp_path}", resume=True).reused

    assert [reused_on(each) for each in ("znver4", "znver4", "znver5")] == [False, True, False]


def test_a_lost_job_is_counted_and_named(cli):
    """The job's solver kills the job, as a node's failure would."""
    (cli.folder / "solver").mkdir()
    (cli.folder / "solver" / "fatal.yaml").write_text("_target_: fatal.solve\nname: fatal")
    (cli.folder / "fatal.py").write_text("import os\ndef solve(system): os.kill(os.getppid(), 9)")
    sweep = ("problem=wood3", "solver=ralgb5,fatal,dual", "hydra/launcher=slurm_local")
    summary = cli("-m", *sweep, "--config-dir", ".", status=1).stdout
    assert "2 of 3 jobs succeeded" in summary
    assert "#1 problem=wood3 solver=fatal: LOST" in summary


def test_a_sweep_finds_the_home_folder(cli):
    home = cli.folder / "home"
    done = cli("-m", "problem=wood3", "results_dir=~/r", HOME=str(home), USERPROFILE=str(home))
    assert "1 of 1 jobs succeeded" in done.stdout
    assert [path.name for path in cli.folder.iterdir()] == ["home"]
    assert {path.name for path in (home / "r").iterdir()} == {"runs", "sweeps"}
