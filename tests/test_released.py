"""What was released still works, and what 27b28d4 stored still opens.

released*.json and tests/stored/schema-1 were made by the releases. Add to them; never edit them.
"""

import csv
import html
import json
import shutil
import subprocess
import sys

import pytest
import released
from support import ROOT

import eldbench
from eldbench.config.composing import compose

RELEASES = [json.loads(path.read_text()) for path in sorted(ROOT.glob("tests/released*.json"))]
RELEASED = {
    part: [item for release in RELEASES for item in release[part].items()] for part in RELEASES[0]
}
STORED = ROOT / "tests" / "stored" / "schema-1"
RUNS = sorted((STORED / "runs").iterdir())


def read_csv(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_every_released_call_still_binds():
    now = released.interface()["signatures"]
    for name, old in RELEASED["signatures"]:
        new = now[name]
        by_position = [p.split()[0] for p in old if "POSITIONAL" in p]
        assert [p.split()[0] for p in new if "POSITIONAL" in p][: len(by_position)] == by_position
        assert {p.split()[0] for p in old} <= {p.split()[0] for p in new}, name
        required = {p.split()[0] for p in new if p.endswith("required") and " VAR_" not in p}
        assert required <= {p.split()[0] for p in old if p.endswith("required")}, name


def test_every_released_member_is_still_there():
    now = released.interface()["members"]
    for name, old in RELEASED["members"]:
        assert set(old) <= set(now[name]), name


@pytest.mark.parametrize(("choice", "keys"), RELEASED["config"], ids=lambda x: str(x)[:24])
def test_every_released_config_key_takes_its_released_value(choice, keys):
    if choice == "problem=files":
        keys = keys | {"problem.units": "units.csv"}
    config = compose(choice, *(f"{key}={json.dumps(value)}" for key, value in keys.items()))
    assert dict(released.dotted(config.to_dict())).items() >= keys.items()


def test_the_nightly_keeps_its_flags():
    command = [sys.executable, "-m", "eldbench.nightly", "--help"]
    usage = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert "--since COMMIT" in usage
    assert "--bench REGEX" in usage


def test_the_table_keeps_its_bits(cli):
    rows = cli.json("task=table", "repeats=1", "threads=1")["table"]
    pinned = read_csv(STORED / "table.csv")
    assert [{key: str(row[key]) for key in pinned[0]} for row in rows] == pinned


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run.name[16:32])
def test_a_stored_record_opens_whole(run):
    stored = dict(released.dotted(json.loads((run / "record.json").read_text())))
    (row,) = eldbench.load_records(run).to_dict("records")
    assert row["created"].isoformat() == stored["created"]
    for key in stored.keys() - {"created", "run_dir", "schema"}:
        assert row[key] == stored[key], key


@pytest.mark.parametrize(
    "run", [run for run in RUNS if "failed" not in run.name], ids=lambda run: run.name[16:32]
)
def test_a_stored_record_replays_and_ralgb5_to_the_same_bits(cli, run):
    replayed = json.loads(cli("task=replay", f"record={run}", "format=json", status=None).stdout)
    assert replayed["verified"]
    assert replayed["replay"]["bits_match"] or replayed["solver"] != "ralgb5"


def test_stored_asv_history_opens_whole():
    history = eldbench.load_history(STORED)
    for path in STORED.glob("asv/*/*-env-*.json"):
        content = json.loads(path.read_text())
        rows = history[history["commit"] == content["commit_hash"]]
        values = {name: entry[0] for name, entry in content["results"].items()}
        assert rows.groupby("benchmark")["value"].apply(list).to_dict() == values
    assert history["commit"].nunique() == 2


def test_compare_keeps_its_columns_and_reads_stored_runs(cli):
    shutil.copytree(STORED / "runs", cli.results / "runs")
    cli("task=compare")
    old, new = read_csv(STORED / "compare.csv"), read_csv(cli.results / "compare.csv")
    assert list(new[0])[: len(old[0])] == list(old[0])
    kept = ("case", "case_id", "host", "iterations", "seconds", "repeats")
    assert {tuple(map(row.get, kept)) for row in old} <= {tuple(map(row.get, kept)) for row in new}


def test_a_stored_contest_shows_in_the_report(cli):
    shutil.copytree(STORED / "peers", cli.results / "peers")
    cli("task=report", "table.problems=[wood3]", "table.eps_x=[1e-4]", "repeats=1")
    page = (cli.results / "report.html").read_text()
    (contest,) = (json.loads(path.read_text()) for path in STORED.glob("peers/*"))
    for result in contest["results"]:
        assert result["description"] in html.unescape(page)
        assert result["seconds"] is None or f">{result['seconds']:.3g}<" in page
