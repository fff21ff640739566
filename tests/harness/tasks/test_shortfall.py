"""pglib-uc and the unserved price, from the command line to the report."""

import re

import numpy as np
import pytest
import yaml
from support import ROOT, read_csv

import eld
from eld.pglib_uc import instance_names
from eldbench.config.composing import compose
from eldbench.output import run_bands, run_figures
from eldbench.output.page import render_part
from eldbench.output.run_section import run_section
from eldbench.store.reading import all_records


def test_the_set_is_the_whole_library_and_says_what_is_left_out():
    lines = yaml.safe_load((ROOT / "conf/sets/pglib_uc.yaml").read_text())["problems"]
    assert sorted(line.rpartition("=")[2] for line in lines) == instance_names()
    problem = compose(*lines[0].split()).problem
    assert "commitment relaxed" in problem.note
    assert problem.load_for(eld.Dual()).units == 73 + 81


def test_a_shortfall_is_in_the_summary_the_folder_and_the_report(cli):
    (cli.folder / "units.csv").write_text("unit,a,b,c,p_min,p_max\nG,0,20,0,0,100\n")
    (cli.folder / "demand.csv").write_text("period,demand\n1,90\n2,130\n3,100\n")
    files = "problem=files", "problem.units=units.csv", "problem.demand=demand.csv"
    shown = cli(*files, "problem.unserved_price=500", "solver=dual").stdout
    assert re.search(r"shortfall +30 MW in period 2\n", shown)
    (record,) = cli.records()
    assert record["cost"] == pytest.approx(20 * 290 + 500 * 30)
    assert record["short_periods"] == pytest.approx({"2": 30})
    table = np.array(read_csv(record, "shortfall.csv")[1:], dtype=float)
    np.testing.assert_allclose(table, [[1, 0], [2, 30], [3, 0]], atol=1e-5)

    page = "".join(map(render_part, run_section(*all_records(cli.results))))
    assert "demand that is left unmet" in page
    assert "Curtailment" not in page


def test_a_day_is_grouped_by_kind_with_its_curtailment():
    system = eld.System(
        kinds=["wind", "$gas$", "coal", "coal", ""],
        a=0,
        b=[0.5, 40, 20, 22, 30],
        p_min=0,
        p_max=[[80, 50, 50, 50, 50], [10, 50, 50, 0, 50]],
        demand=[60, 70],
        unserved_price=900,
    )
    outputs = np.array([[55.0, 0, 2, 3, 0, 0], [10, 4, 50, 0, 6, 0]])
    bands = run_bands.bands(system, outputs)
    assert [(name, mw.tolist()) for name, mw in bands] == [
        ("coal", [5, 50]),
        ("other", [0, 6]),
        ("$gas$", [0, 4]),
        ("wind", [55, 10]),
    ]
    curtailed = run_bands.curtailment(system, outputs)
    assert curtailed.tolist() == [25, 0]  # the idle coal, whose limit moves too, is not curtailed
    picture = run_figures.stacked_dispatch(bands, system.demand, {"curtailment": curtailed}).svg()
    assert "$gas$" in picture and "curtailment" in picture
