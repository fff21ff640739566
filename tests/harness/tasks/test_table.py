"""The paper's table."""

import csv
import shutil
import subprocess
from datetime import datetime, timedelta

import pytest
from support import SMALL_TABLE

from eldbench.output.tables import Table
from eldbench.store import published


def test_the_table_in_every_format(tabled):
    cli, terminal = tabled
    with (cli.results / "table.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [
        (row["eps_x"], row["paper_iterations"], row["paper_seconds_athlon_x2"]) for row in rows
    ] == [
        ("1e-06", "4427.0", "17.1"),
        ("0.0001", "3248.0", "12.6"),
    ]
    for text in (
        terminal,
        *((cli.results / f"table.{end}").read_text() for end in ("csv", "md", "tex")),
    ):
        assert published.STAND_IN in " ".join(text.split())
        assert rows[0]["iterations"] in text
        assert "420540" in text


def test_the_spread_places_the_papers_count(tabled):
    cli, _ = tabled
    counts = sorted(r["iterations"] for r in cli.records() if r["eps_x"] == 1e-6)
    row = cli.json("task=table", *SMALL_TABLE, "starts=4", ELDBENCH_MACHINE="first")["spread"][0]
    assert len(cli.records()) == 8, "the second table reuses the first one's runs"
    assert len(set(counts)) == 4
    assert (row["least"], row["most"]) == (counts[0], counts[-1])
    assert row["starts_below_paper"] == sum(count < 4427 for count in counts)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(tabled, tmp_path):
    body = (tabled[0].results / "table.tex").read_text()
    body += Table("a_b & <i>", ["x|y", "50%"], [[r"\input{x}$#", "[a]*"]], ["^~"]).latex()
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    assert (
        subprocess.run(
            ["pdflatex", "-halt-on-error", "t"], cwd=tmp_path, capture_output=True
        ).returncode
        == 0
    )


def test_a_rows_samples_come_from_fresh_processes_in_turn_with_the_other_rows(tabled):
    first, second = (record for record in tabled[0].records() if record["config"]["start"] == 0)
    assert (first["processes"], len(first["samples"])) == (2, 2)
    began = datetime.fromisoformat(second["created"]) - timedelta(seconds=second["sampled_over"])
    assert began < datetime.fromisoformat(first["created"])


def test_a_row_that_fails_stops_no_other(cli):
    rows = ("table.problems=[huge,wood3]", "table.eps_x=[1e-4]", "repeats=1")
    (cli.folder / "problem").mkdir()
    (cli.folder / "problem" / "huge.yaml").write_text("defaults: [scaled, _self_]\nn_units: 9999")
    found = cli.json("task=table", "-cd", ".", *rows, status=2)
    assert [row["verified"] for row in found["table"]] == [False, True]


def test_a_row_has_both_times_and_the_samples_behind_them(tabled):
    cli, terminal = tabled
    record = cli.records()[0]
    whole = [sample for sample in record["timings"] if sample["status"] != "slice"]
    assert [sample["seconds"] for sample in whole] == record["samples"]
    assert {(sample["round"], sample["process"]) for sample in record["timings"]} == {
        (0, 1),
        (1, 2),
    }
    assert record["undisturbed_seconds"] > 0
    assert "Undisturbed is a solve at the pace of its best" in " ".join(terminal.split())
