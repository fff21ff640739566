"""Tables, comparisons and frames from stored results."""

import csv
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, SMALL_TABLE, Cli

import eldbench
from eldbench.analysis import claims
from eldbench.output.tables import Table
from eldbench.running import noise as timing
from eldbench.store import published
from eldbench.store.record import SkippedFile


@pytest.fixture(scope="module")
def tabled(tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("table"))
    return cli, cli("task=table", *SMALL_TABLE, "starts=4", ELDBENCH_MACHINE="first").stdout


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
    assert "kept apart" in (cli.results / "compare.md").read_text()

    path = Path(mine["run_dir"], "record.json")
    path.write_text(json.dumps(mine | {"x_sha256": "0" * 64}))
    assert " NO" in cli("task=compare").stdout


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
    assert eldbench.load_records(cli.results).empty
    assert eldbench.load_history(cli.results).empty
    assert "task=table first" in cli("task=compare", status=2).stderr


def test_the_committed_history_opens_and_compares_with_records(cli):
    shutil.copytree(ROOT / "results" / "asv", cli.results / "asv")
    history = eldbench.load_history(cli.results)
    assert history["commit"].nunique() >= 2
    assert history["value"].notna().all()
    mine = cli.json("problem=n10")
    rows = [row for row in cli.json("task=compare") if row["case_id"] == mine["case_id"]]
    assert {row["timed_by"] for row in rows} == {"runs", "asv"}


def test_spread_and_ratio():
    assert timing.spread([1, 2, 3, 4, 5]) == 2 / 3
    assert timing.ratio([4], [1, 2, 3]) == (2, None)
    generator = np.random.default_rng(0)
    trials = [
        timing.ratio(3 * generator.lognormal(0, 0.1, 15), generator.lognormal(0, 0.1, 15))
        for _ in range(400)
    ]
    assert 0.9 < np.mean([abs(ratio - 3) < error for ratio, error in trials]) < 0.99


def test_noise_is_noticed(monkeypatch):
    clock, others = iter([0, 10, 10, 10]), iter([0, 0.1, 0.1, 9])
    monkeypatch.setattr(timing, "time", type("Clock", (), {"perf_counter": lambda: next(clock)}))
    monkeypatch.setattr(timing, "_others_cpu_seconds", lambda: next(others))
    watch = timing.NoiseWatch()
    assert watch.warning([1, 1.01, 1.02]) is None
    assert "spread" in watch.warning([1, 2, 3])
    assert "0.9 of the same cores" in watch.warning([1])


HOSTILE = Table(
    "a_b & <i>", ["x|y", "50%"], [["<script>", r"\input{x}$#"], ["[red]\x1b[2J", "*"]], ["^~"]
)


def test_text_stays_text(capsys):
    assert "<script>" not in HOSTILE.html() + HOSTILE.markdown()
    assert r"x\|y" in HOSTILE.markdown()
    assert r"\textbackslash{}input\{x\}\$\#" in HOSTILE.latex()
    HOSTILE.show()
    assert r"[red]\x1b[2J" in capsys.readouterr().out


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(tabled, tmp_path):
    body = (tabled[0].results / "table.tex").read_text() + HOSTILE.latex()
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    )
    assert (
        subprocess.run(
            ["pdflatex", "-halt-on-error", "t"], cwd=tmp_path, capture_output=True
        ).returncode
        == 0
    )


def test_the_papers_own_table_bears_out_its_claims_and_other_figures_do_not():
    def verdicts(change, gain):
        groups = {
            key: [
                change(
                    {
                        "cost": row["cost"],
                        "gap": 1e-6,
                        "iterations": row["iterations"],
                        "calls": row["calls"],
                    },
                    key[1],
                )
            ]
            for key, row in published.rows().items()
        }
        iterations = np.arange(1.0, 1000)
        trace = np.c_[iterations, 2 * iterations, gain ** (-iterations / 240)]
        return {
            c.verdict
            for c in claims.judge_claims(groups, {"n10": ({"n": 240, "optimum": 0}, trace)})
        }

    assert verdicts(lambda row, eps_x: row, gain=4) == {claims.HOLDS}
    wrong = {"gap": 1e-3, "iterations": 1000, "calls": 5000}
    assert verdicts(lambda row, eps_x: wrong | {"cost": 1e5 * eps_x}, gain=8) == {claims.FAILS}
    assert {claim.verdict for claim in claims.judge_claims({}, {})} == {claims.UNKNOWN}
