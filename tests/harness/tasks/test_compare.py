"""Machines side by side."""

import json
import shutil
from pathlib import Path

from support import ROOT

import eldbench


def test_a_copied_folder_joins_the_comparison(tabled, cli):
    theirs = shutil.copytree(tabled[0].results, cli.results / "from-a-friend")
    shutil.copytree(theirs, cli.results / "copied-twice")
    mine = cli.json("problem=n10", "repeats=2", ELDBENCH_MACHINE="second")
    cli("problem=n10", "solver.alpha=3", ELDBENCH_MACHINE="second")
    cli("problem=n10", "solver.max_iterations=9", status=1)

    done = cli("task=compare", "format=json")
    rows = [row for row in json.loads(done.stdout) if row["case"] == "n10 ralgb5 1e-06"]
    first, second, other_settings = rows
    assert (first["host"], first["repeats"], second["host"]) == ("first", 2, "second")
    assert second["ratio"] == mine["seconds"] / first["seconds"]
    assert second["same_bits"]
    assert second["ratio_error"] > 0
    assert second["paper_seconds_fx8350_per_iteration"] == 6.73 / 4427
    assert (other_settings["ratio_to"], other_settings["ratio"]) == (other_settings["column"], 1)
    assert "1 unverified" in done.stderr
    assert "share a name but not their data" in (cli.results / "compare.md").read_text()

    path = Path(mine["run_dir"], "record.json")
    path.write_text(json.dumps(mine | {"x_sha256": "0" * 64}))
    assert " NO" in cli("task=compare").stdout


def test_the_committed_history_opens_and_compares_with_records(cli):
    shutil.copytree(ROOT / "results" / "asv", cli.results / "asv")
    history = eldbench.load_history(cli.results)
    assert history["commit"].nunique() >= 2
    assert history["value"].notna().all()
    mine = cli.json("problem=n10")
    rows = [row for row in cli.json("task=compare") if row["case_id"] == mine["case_id"]]
    assert {row["timed_by"] for row in rows} == {"runs", "asv"}
