"""Replaying a stored run."""

import json
import shutil
from pathlib import Path

import pytest
from support import read_csv


def test_users_files_replay_after_they_change_and_their_names_stay_text(cli):
    folder = cli.folder / "мої дані"
    folder.mkdir()
    text = "unit,a,b,c,pmin,pmax,\x1b[31mred\n=1+1,0.01,2,9,0,100,1\n[bold]Юг,0.02,3,9,0,100,1\n"
    (folder / "u.csv").write_text(text, encoding="utf-8")
    (folder / "d.csv").write_text("80")
    done = cli(
        "problem=files",
        "problem.units=мої дані/u.csv",
        "problem.demand=мої дані/d.csv",
        "solver=dual",
    )
    assert "is ignored" in done.stderr
    assert "\x1b" not in done.stderr
    (record,) = cli.records()
    assert read_csv(record, "dispatch.csv")[0] == ["period", "'=1+1", "[bold]Юг"]
    assert float(read_csv(record, "prices.csv")[1][1]) == pytest.approx(3.4)
    assert Path(record["run_dir"], "input", "units.csv").read_text(encoding="utf-8") == text

    shutil.rmtree(folder)
    assert "The bits match." in cli("task=replay", f"record={record['run_dir']}").stdout


def test_replay_tells_what_differs(cli):
    path = Path(cli.json("problem=soroudi4", "solver.alpha=3")["run_dir"], "record.json")
    record = json.loads(path.read_text())
    record["x_sha256"], record["environment"]["versions"]["numba"] = "0" * 64, "0.1"
    path.write_text(json.dumps(record))
    replay = cli.json("task=replay", f"record={path}", status=1)["replay"]
    assert not replay["bits_match"]
    assert set(replay["differences"]) == {"x_sha256", "numba"}

    path.with_name("input").joinpath("system.json").write_text("{")
    assert (
        "system.json is missing or damaged" in cli("task=replay", f"record={path}", status=2).stderr
    )
