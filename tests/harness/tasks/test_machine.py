"""task=machine, and what others can do with its file."""

import csv
import json
import shutil
from dataclasses import replace

import pytest
from selenium.webdriver.common.by import By
from support import ROOT

from eldbench.config.composing import compose
from eldbench.host import fingerprints
from eldbench.measure.runner import Runner
from eldbench.store.machine_file import all_machines, store, with_rows
from eldbench.store.reading import SkippedFile, all_records
from eldbench.store.sample import unpacked
from eldbench.studies import machine as study
from eldbench.studies.machine import thread_counts
from eldbench.tasks import machine as task

ONE_ROW = ("table.problems=[n10]", "table.eps_x=[1e-4]")
COLUMNS = "columns of samples"


def measure(folder, monkeypatch, *overrides):
    monkeypatch.setattr(study, "SIZES", (120, 240))
    monkeypatch.setenv("ELDBENCH_MACHINE", "mine")
    return task.run(compose("task=machine", *ONE_ROW, f"results_dir='{folder}'", *overrides))


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("measured")
    with pytest.MonkeyPatch.context() as monkeypatch:
        assert measure(folder, monkeypatch, "repeats=2") == 0
    return folder


@pytest.fixture
def content(measured):
    return unpacked(json.loads((measured / "machines" / "mine.json").read_bytes()))


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content, indent=2, sort_keys=True))


def ten_times_slower(content, name):
    """Another computer: all that it does is slower, and its updates most of all."""
    theirs = json.loads(json.dumps(content).replace('"mine"', json.dumps(name)))
    for point in theirs["points"]:
        point["iteration_seconds"] = [10 * s for s in point["iteration_seconds"]]
        point["flops_per_second"] = [rate / 10 for rate in point["flops_per_second"]]
        point["timings"]["iteration"][0]["seconds"] = 5e-5
        point["timings"]["parts"][0] |= {"seconds": 5e-5, "parts": [1e-6, 46e-6, 1e-6, 1e-6, 1e-6]}
    for row in theirs["rows"]:
        row |= {"id": "theirs", "samples": [10 * sample for sample in row["samples"]]}
    return theirs


@pytest.fixture
def two_files(cli, content):
    for point in content["points"]:  # a busy test machine must not blur the verdicts
        point["iteration_seconds"] = point["iteration_seconds"][:1] * 2
        parts = {"round": 0, "seconds": 5e-6, "parts": [1e-6] * 5}
        point["timings"] = {"parts": [parts], "iteration": [{"round": 0, "seconds": 5e-6}]}
        point |= {"flops_per_second": [50e9] * 2, "bytes_per_second": [100e9] * 2}
    content["rows"][0]["samples"] = content["rows"][0]["samples"][:1] * 2
    theirs = ten_times_slower(content, "z<img src=x>")
    theirs["bits"]["tuned n12"]["found"][2] = "0"
    save(cli.results / "machines" / "mine.json", content)
    save(cli.results / "from" / "a colleague" / "machine.json", theirs)
    return cli


def test_the_file(measured, content):
    pins = json.loads((ROOT / "eldbench" / "host" / "pinned.json").read_bytes())
    assert {name: bits["found"] for name, bits in content["bits"].items()} == pins
    shapes = [(p["n"], p["threads"], len(p["bytes_per_second"])) for p in content["points"]]
    assert shapes == [(120, 1, 2), (240, 1, 2)]
    assert [(r["problem"], r["processes"], r["verified"]) for r in content["rows"]] == [
        ("n10", 2, True)
    ]
    for samples in content["points"][0]["timings"].values():
        assert {(sample["round"], sample["process"]) for sample in samples} == {(0, 1), (1, 2)}
    assert measured.name not in json.dumps(content)


def test_a_row_that_is_also_a_record_counts_once(measured):
    (record,) = with_rows(all_records(measured), 2 * all_machines(measured))
    assert record.run_dir.startswith(str(measured))


def test_other_bits_are_recorded_and_fail(tmp_path, monkeypatch, capsys):
    found = fingerprints.pinned() | {"tuned n12": [1, 1, "0"]}
    ask = Runner.ask
    monkeypatch.setattr(
        Runner, "ask", lambda *words: found[words[2]] if "fingerprint" in words else ask(*words)
    )
    assert measure(tmp_path, monkeypatch, "repeats=1") == 1
    assert ") does NOT give the pinned bits for tuned n12." in capsys.readouterr().err
    assert all_machines(tmp_path)[0].wrong_bits == ["tuned n12"]


def test_a_measuring_process_that_dies_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("eldbench.measure.runner.Stopwatch.__module__", "no_such_module")
    assert measure(tmp_path, monkeypatch) == 1
    assert "process ended with status 1" in capsys.readouterr().err
    assert all_machines(tmp_path) == []


def test_a_file_replaces_its_own_computers_and_no_others(tmp_path, measured):
    (mine,) = all_machines(measured)
    here = replace(mine.environment, cpu="X", isa="avx512", real_cores=2, cpu_quota=None)
    zen4, zen5 = (replace(mine, environment=replace(here, compiled_for=f"znver{k}")) for k in "45")
    paths = [store(tmp_path, machine) for machine in (zen4, zen5, zen4, zen5)]
    assert [path.name for path in paths] == ["mine.json", "mine-x-znver5-avx512-2core.json"] * 2

    for path in paths:
        path.write_text('{"schema": 99}')
    assert store(tmp_path, zen5) not in paths
    assert {path.read_text() for path in paths} == {'{"schema": 99}'}


def test_a_row_is_timed_on_one_thread_and_again_where_more_pay(monkeypatch):
    planned = []
    monkeypatch.setattr(study.fingerprints, "pinned", dict)
    monkeypatch.setattr(study.experiments, "table", lambda _, rows, __: planned.extend(rows) or [])
    monkeypatch.setattr("eldbench.config.machines.usable_threads", lambda asked: asked or 4)
    study.measure_machine(None, compose("task=machine", "table.eps_x=[1e-4]"))
    found = [(case.problem.n, case.config.allowed_threads()) for case in planned]
    assert found == [(240, 1), (288, 1), (960, 1), (960, 4)]


def test_two_files_are_enough_to_compare(two_files):
    done = two_files("task=compare")
    with (two_files.results / "compare.csv").open(encoding="utf-8") as file:
        mine, theirs = csv.DictReader(file)
    assert (mine["host"], theirs["verdict"]) == ("mine", "slower")
    assert float(theirs["ratio"]) == pytest.approx(10)
    reasons = [line.split() for line in done.stdout.splitlines() if "10.00 +-" in line]
    assert [words[-2:] for words in reasons[-2:]] == [["+0%", "updating"]] * 2
    assert "does NOT give the pinned bits for tuned n12" in done.stderr

    assert done.stdout.startswith("The paper's table, by computer")
    with (two_files.results / "compare.table.csv").open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert (row["iterations"], row["calls"], row["same_bits"]) == ("4007", "8341", "True")
    assert float(row[f"ratio, {theirs['column']}"]) == pytest.approx(10)
    assert "& 4007 & 8341 &" in (two_files.results / "compare.table.tex").read_text()


def test_two_files_are_enough_for_the_report(two_files, browser):
    assert "warning" not in two_files("task=report", *ONE_ROW).stderr
    assert two_files.records() == []
    browser.get((two_files.results / "report.html").as_uri())
    headings = [heading.text for heading in browser.find_elements(By.TAG_NAME, "h3")]
    assert headings[0] == "The paper's table, by computer"
    assert any("on z<img src=x>" in h for h in headings)
    charts = browser.find_elements(By.CSS_SELECTOR, "img[alt*='against its limits']")
    assert [chart.get_property("naturalWidth") > 500 for chart in charts] == [True, True]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda c: c.update(schema=99), "from a newer eldbench"),
        (lambda c: c.pop("bits"), "missing required field `bits`"),
        (lambda c: c.update(points=[]), "not measurements"),
        (lambda c: c["points"][0].update(bytes_per_second=[0]), "not measurements"),
        (lambda c: c["points"][0].update(iteration_seconds=[]), "not measurements"),
        (lambda c: c["rows"][0].update(samples=[-1]), "samples are not times"),
        (lambda c: c["rows"][0]["timings"][-1].update(clock=0), "samples are not times"),
        (lambda c: c["points"][0]["timings"]["reading"][0].update(seconds=0), "not measurements"),
        (lambda c: c["points"][0]["timings"]["parts"][0].update(parts=[1]), "not measurements"),
        (
            lambda c: c["rows"][0].update(timings={COLUMNS: {"round": [0], "seconds": []}}),
            "columns",
        ),
        (lambda c: c["rows"][0].update(timings={COLUMNS: 3}), "columns"),
        (lambda c: c["rows"][0].update(config={}), "config.problem is missing"),
    ],
)
def test_a_damaged_file_is_named_and_skipped(tmp_path, measured, content, damage, cause):
    shutil.copy(measured / "machines" / "mine.json", tmp_path / "whole.json")
    damage(content)
    save(tmp_path / "bad.json", content)
    with pytest.warns(SkippedFile, match=f"bad.json.*{cause}"):
        assert len(all_machines(tmp_path)) == 1


@pytest.mark.parametrize("name", ["machine", "Record"])
def test_a_name_that_marks_other_folders(tmp_path, measured, name):
    store(tmp_path, replace(all_machines(measured)[0], name=name))
    assert [machine.name for machine in all_machines(tmp_path)] == [name]
    assert not (tmp_path / "machines" / f"{name}.json").exists()


def test_the_thread_counts_of_a_large_computer():
    assert [thread_counts(n, 12) for n in (240, 960, 3840)] == [[1], [1, 2, 4], [1, 2, 4, 8, 12]]
