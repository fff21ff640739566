"""Writing and reading stored results."""

import json
import shutil

import pytest
from support import ROOT, solve_and_store

import eldbench
from eldbench.store.reading import SkippedFile, all_records


def test_damaged_records_are_named_and_skipped(tabled, tmp_path):
    results = shutil.copytree(tabled[0].results, tmp_path / "results")
    paths = sorted(results.glob("runs/*/record.json"))
    good = json.loads(paths[0].read_text())
    damage = ["", "[]", json.dumps(good | {"schema": 99}), json.dumps(good | {"samples": ["x"]})]
    for path, text in zip(paths, damage, strict=False):
        path.write_text(text)
    with pytest.warns(SkippedFile) as caught:
        frame = eldbench.load_records(results)
    assert [str(path) in str(w.message) for path, w in zip(paths, caught, strict=False)] == [
        True
    ] * 4
    assert len(frame) == 4
    assert set(frame["environment.host"]) == {"first"}


def test_empty_folders(cli):
    assert eldbench.load_records(cli.folder).empty
    assert eldbench.load_history(cli.folder).empty
    assert "task=table first" in cli("task=compare", status=2).stderr


def test_a_crash_while_storing_leaves_no_half_record(tmp_path, monkeypatch):
    visible = []

    def crash(*_):
        visible.extend(all_records(tmp_path))
        raise OSError("disk full")

    monkeypatch.setattr("eldbench.store.run_folder.shutil.copyfile", crash)
    data = ROOT / "eld" / "data" / "wood3"
    arguments = (
        "problem=files",
        f"problem.units={data}/units.csv",
        f"problem.demand={data}/demand.csv",
        f"results_dir={tmp_path}",
    )
    with pytest.raises(OSError, match="disk full"):
        solve_and_store(*arguments)
    assert visible == list((tmp_path / "runs").iterdir()) == []
