import json
import shutil
from datetime import datetime, timedelta
from itertools import combinations
from pathlib import Path

import pytest
from support import ROOT, wait_until

from eldbench.config.composing import compose
from eldbench.running import single as running
from eldbench.store.record import SkippedFile, all_records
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
    survivors = [record["id"] for record in all_records(cli.results)]

    records = [json.loads(line) for line in cli(*sweep).stdout.splitlines()]
    assert [record["config"]["start"] for record in records] == list(range(8))
    assert [record["id"] for record in records if record.get("reused")] == survivors
    assert len(cli.records()) == 8

    assert "8 of 8 jobs" in cli("-m", "problem=n10", "start=range(8)", "solver=dual").stdout
    (best, _) = cli.json("task=rank")
    assert (best["settings"], best["paired"]) == ("dual", 8)
    assert best["ratio"] < 0.1


def test_only_the_same_config_data_code_and_machine_resume(tmp_path, monkeypatch):
    data = shutil.copytree(ROOT / "eld" / "data" / "wood3", tmp_path / "data")
    base = ("problem=files", f"problem.units={data}/units.csv", f"problem.demand={data}/demand.csv")

    def reused(*overrides, **options):
        config = compose(*base, f"results_dir={tmp_path}", *overrides)
        return running.run(config, resume=True, **options).get("reused", False)

    assert (reused(), reused(), reused("format=json")) == (False, True, True)
    assert not reused("solver.alpha=3")
    assert not reused("machine=single_core")
    assert not reused(concurrent=True)
    (data / "demand.csv").write_text("900")
    assert not reused()
    monkeypatch.setattr("eldbench.running.provenance.source_id", lambda: "edited")
    assert not reused()
    monkeypatch.setenv("ELDBENCH_MACHINE", "another")
    assert (reused(), reused()) == (False, True)

    Path(all_records(tmp_path)[-1]["run_dir"], "record.json").write_text('{"schema": 1, "id"')
    with pytest.warns(SkippedFile, match="record.json is damaged"):
        assert not reused()


def test_a_crash_while_storing_leaves_no_half_record(tmp_path, monkeypatch):
    visible = []

    def crash(*_):
        visible.extend(all_records(tmp_path))
        raise OSError("disk full")

    monkeypatch.setattr("eldbench.store.run_folder.shutil.copyfile", crash)
    data = ROOT / "eld" / "data" / "wood3"
    config = compose(
        "problem=files",
        f"problem.units={data}/units.csv",
        f"problem.demand={data}/demand.csv",
        f"results_dir={tmp_path}",
    )
    with pytest.raises(OSError, match="disk full"):
        running.run(config)
    assert visible == list((tmp_path / "runs").iterdir()) == []


@pytest.mark.parametrize("name", [path.stem for path in (ROOT / "conf" / "search").glob("*.yaml")])
def test_the_ready_searches_compose(cli, name):
    assert "problem.seed" in cli(f"+search={name}", "--cfg", "hydra").stdout


def test_the_slurm_config_composes(cli):
    assert "SlurmLauncher" in cli("hydra/launcher=slurm", "--cfg", "hydra").stdout
