"""`make published`. That the committed files are up to date is checked by .ci/run."""

import json
import sys
import tarfile
from types import SimpleNamespace

import pytest
from support import ROOT

sys.path.insert(0, str(ROOT / "scripts"))
import measure_published
import published
import published_tables

PAGE = "Before.\n<!-- published: a table -->\n{}\n<!-- end -->\nAfter.\n"


def test_a_figure_that_was_edited_by_hand_is_found_and_only_its_block_is_replaced(tmp_path):
    page = tmp_path / "README.md"
    page.write_text(PAGE.format(r"| 2.4 \| 1 |"))
    assert published.outdated(published.filled(tmp_path, {"a table": r"| 2.4 \| 1 |"})) == []
    texts = published.filled(tmp_path, {"a table": "| 2.3 |"})
    assert published.outdated(texts) == [page]
    assert texts[page] == PAGE.format("| 2.3 |")


def test_a_block_without_samples_is_refused(tmp_path):
    (tmp_path / "README.md").write_text(PAGE.format("typed in"))
    with pytest.raises(SystemExit, match="a table"):
        published.filled(tmp_path, {})


def test_packing_keeps_every_sample_and_no_path(tabled, tmp_path, monkeypatch):
    monkeypatch.setattr(measure_published, "SAMPLES", tmp_path)
    measure_published.pack("table", tabled[0].results)
    with tarfile.open(tmp_path / "table.tar.xz") as archive:
        packed = [json.load(archive.extractfile(m)) for m in archive if m.name.endswith(".json")]
    assert {r["id"]: r["timings"] for r in packed} == {
        r["id"]: r["timings"] for r in tabled[0].records()
    }
    assert tabled[0].folder.name not in json.dumps(packed)


def test_a_study_that_fails_leaves_its_samples_as_they_were(tmp_path, monkeypatch):
    (tmp_path / "table.tar.xz").write_text("as they were")
    monkeypatch.setattr(measure_published, "SAMPLES", tmp_path)
    monkeypatch.setitem(measure_published.STUDIES, "table", ["problem=wood3 solver.Q1=1e-3"])
    monkeypatch.setattr(sys, "argv", ["measure_published.py", "table"])
    with pytest.raises(SystemExit, match="ended with status 1"):
        measure_published.main()
    assert (tmp_path / "table.tar.xz").read_text() == "as they were"


def test_a_missing_peer_gives_no_figure():
    ours = {"solver": "ralgb5", "seconds_per_iteration": 1.0, "contest.n": 240}
    with pytest.raises(KeyError, match="floor"):
        published_tables._kernel(SimpleNamespace(benchmarks=[[ours]]))
