"""Real files of schemas 2 to 6 still open whole. Only their folders' paths were shortened."""

import csv
import json
import lzma
import shutil

import msgspec
import pytest
from support import ROOT

from eldbench.analysis.benchmarks import by_benchmark
from eldbench.analysis.convergence import calls_to
from eldbench.analysis.undisturbed import Undisturbed
from eldbench.output.contents import Contents
from eldbench.store.machine_file import all_machines, read, write
from eldbench.store.reading import all_records, read_record
from eldbench.store.timeline import Timeline

STORED = ROOT / "tests" / "stored" / "schema-2"
RUNS = sorted(STORED.parent.glob("schema-[2346]/runs/*"))


def assert_holds(opened, stored):
    """A later schema may add fields at any depth."""
    if isinstance(stored, dict):
        for key in stored.keys() - {"schema", "format", "run_dir"}:
            assert_holds(opened[key], stored[key])
    elif isinstance(stored, list):
        for pair in zip(opened, stored, strict=True):
            assert_holds(*pair)
    else:
        assert opened == stored


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run.name[16:35])
def test_a_record(run):
    path = run / "record.json"
    assert_holds(read_record(path).to_dict(), json.loads(path.read_text()))


def test_a_machine_file():
    (path,), (machine,) = STORED.glob("machines/*"), all_machines(STORED)
    assert_holds(machine.to_dict(), json.loads(path.read_text()))


def test_a_machine_file_with_slices_opens_whole_and_packs_to_under_half(tmp_path):
    old, new = tmp_path / "old.json", tmp_path / "new.json"
    old.write_bytes(
        lzma.decompress((STORED.parent / "schema-3/machines/zen3.json.xz").read_bytes())
    )
    assert_holds(read(old).to_dict(), json.loads(old.read_bytes()))
    write(new, read(old))
    assert new.stat().st_size < old.stat().st_size / 2
    for before, after in zip(read(old).rows, read(new).rows, strict=True):
        assert len(after.timings) == len(before.timings)
        assert Undisturbed.of_run(after).seconds == pytest.approx(before.undisturbed_seconds, 1e-3)


def test_a_packed_machine_file_opens_whole():
    (path,) = STORED.parent.glob("schema-5/machines/*")
    content, machine = json.loads(path.read_text()), read(path)
    stored = content["points"][0]["timings"]["parts"]["columns of samples"]
    assert [sample.parts for sample in machine.points[0].timings["parts"]] == stored["parts"]
    assert Undisturbed.of_run(machine.rows[0]).seconds == pytest.approx(
        content["rows"][0]["undisturbed_seconds"], 1e-4
    )


def test_a_nights_verdicts():
    (path,), timeline = STORED.glob("asv/*/*"), Timeline(STORED / "asv")
    (night,), (commit,), stored = (
        timeline.nights,
        timeline.branch.commits,
        json.loads(path.read_text()),
    )
    assert (commit.hash, commit.subject) == (stored["commit"], stored["subject"])
    assert (night.created, night.unchecked) == (stored["created"], stored["unchecked"])
    assert_holds([msgspec.structs.asdict(change) for change in night.changes], stored["changes"])
    assert [each.since for each in night.open] == [each["since"] for each in stored["open"]]


def test_a_run_on_files_replays_with_its_labels(cli):
    (run,) = STORED.glob("runs/*-files-*")
    again = json.loads(cli("task=replay", f"record={run}", "format=json", status=None).stdout)
    assert (again["verified"], again["period_minutes"]) == (True, 15)
    (labels,) = cli.results.glob("runs/*/periods.csv")
    assert labels.read_text() == (run / "periods.csv").read_text()


def test_the_contest_and_the_machine_reach_the_comparison_and_the_report(cli):
    shutil.copytree(STORED, cli.results)
    cli("task=compare")
    with (cli.results / "compare.csv").open(newline="") as file:
        cases = {row["case"] for row in csv.DictReader(file)}
    assert cases >= {"wood3 mine 1e-06", "wood3 piqp 1e-06", "wood3 ralgb5 1e-04"}
    cli("task=report", "table.problems=[wood3]", "table.eps_x=[1e-4]", "repeats=1")
    page = (cli.results / "report.html").read_text()
    assert "mysolver.broken returned a dispatch of shape (1,)" in page
    assert "(Zen 4): an iteration against its limits" in page


def test_a_function_that_gave_no_count_shows_none_in_its_benchmark():
    (rows,) = by_benchmark(Contents.stored_in(STORED).benchmarks)
    counts = {row["solver"]: row["iterations"] for row in rows}
    assert counts == {"ralgb5": 66, "piqp": 4, "mine": None, "broken": None}


def test_schema_3_keeps_its_slices_and_its_curves():
    folder = STORED.with_name("schema-3")
    (sliced,) = (record for record in all_records(folder) if not record.contest)
    assert Undisturbed.of_run(sliced).seconds == pytest.approx(sliced.undisturbed_seconds)
    (rows,) = by_benchmark(Contents.stored_in(folder).benchmarks)
    assert [calls_to(row["convergence"], 1e-6) < 100 for row in rows] == [True] * 2
