"""A plain run, from an empty folder."""

import csv
import hashlib
import json
import os
import pty
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml
from support import OPTIMA, ROOT, python

import eld
from eldbench.config.composing import compose, quote_paths
from eldbench.config.exits import UsageError
from eldbench.config.machines import host_features


def read_csv(record, name):
    with Path(record["run_dir"], name).open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_a_run_stores_a_complete_record(cli):
    record = cli.json("problem=n10", "eps_x=1e-5", "repeats=3")
    assert cli.records() == [record]
    assert [path.name for path in cli.folder.iterdir()] == ["results"]
    expected = {
        "schema": 1,
        "problem": "n10",
        "n": 240,
        "solver": "ralgb5",
        "eps_x": 1e-5,
        "verified": True,
    }
    assert record.items() >= expected.items()
    assert record["cost"] == pytest.approx(OPTIMA["n10"], abs=1e-2)
    assert record["gap"] == abs(record["cost"] - record["optimum"]) / (record["optimum"] + 1)
    assert record["seconds"] == sorted(record["samples"])[1]

    header, *rows = read_csv(record, "dispatch.csv")
    assert header == ["period", *map(str, range(1, 11))]
    dispatch = np.array(rows, dtype=float)[:, 1:]
    assert hashlib.sha256(dispatch.tobytes()).hexdigest() == record["x_sha256"]
    assert read_csv(record, "trace.csv")[-1][:2] == [
        str(record["iterations"]),
        str(record["calls"]),
    ]
    assert yaml.safe_load(Path(record["run_dir"], "config.yaml").read_text()) == record["config"]

    head = subprocess.run(["git", "rev-parse", "HEAD"], cwd=ROOT, capture_output=True, text=True)
    assert record["environment"]["commit"] == (
        head.stdout.strip() if head.returncode == 0 else None
    )
    assert record["environment"]["versions"]["numpy"] == np.__version__
    assert "piqp" in record["environment"]["versions"]


def test_a_plain_run_always_measures_afresh(cli):
    for _ in range(2):
        assert "verified" in cli("problem=wood3").stdout
    assert len(cli.records()) == 2


def test_a_plain_solve_imports_no_heavy_library(tmp_path):
    code = (
        f"import sys; sys.argv[1:] = ['problem=wood3', 'results_dir={tmp_path}'];"
        "from eldbench.cli import main; assert main() == 0;"
        "assert not {'pandas', 'matplotlib', 'openpyxl'} & set(sys.modules)"
    )
    assert "verified" in python(code)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["epsx=1e-4"], "Did you mean eps_x?"),
        (["problem=n99"], "no problem named 'n99'"),
        (["eps_x=nan"], "eps_x must be a finite number above 0"),
        (["solver.alpha=1"], "solver.alpha must be a finite number above 1"),
        (
            ["problem=files", "problem.units=none.csv", "problem.demand=none.csv"],
            "none.csv: cannot be read",
        ),
        (["problem=scaled", "problem.n_units=1000000000"], "Use solver=dual"),
        (["machine.affinity=[9999]"], "cannot run on this computer"),
        (["results_dir=/dev/null/results"], "Cannot create"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, arguments, cause):
    done = cli(*arguments, status=2)
    (line,) = done.stderr.splitlines()
    assert cause in line
    assert (done.stdout, cli.records()) == ("", [])


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("threads=two", "threads: Value 'two'"),
        ("threads=0", "threads must be"),
        ("solver.n_h=2.5", "solver.n_h"),
        ("solver.Q2=-1", "solver.Q2 must be"),
        ("+solver.alhpa=3", "Did you mean solver.alpha"),
        ("problem.n_units=4", "belongs to problem=scaled"),
        ("verify.max_gap=inf", "verify.max_gap must be"),
        ("machine.isa=neon", "machine.isa must be one of"),
        ("task=tabel", "task must be one of"),
        ("eps_x=1,2", "add -m"),
        ("eps_x", "write key=value"),
        ("table.eps_x=[]", "at least one"),
    ],
)
def test_the_config_is_typed_and_checked(override, cause):
    with pytest.raises(UsageError, match=cause):
        compose(override)


@pytest.mark.parametrize(
    "path", ["дані 1/a.csv", "it's, (1).csv", "${HOME}", "1e5", "a\\'b\\", "a\\${b}"]
)
def test_any_path_survives_hydras_grammar(path):
    assert compose(*quote_paths(["problem=files", f"problem.units={path}"])).problem.units == path


def test_the_presets_are_the_librarys_defaults_and_the_default_is_the_papers():
    for name, solver in {"ralgb5": eld.Ralgb5(), "tuned": eld.Tuned(), "dual": eld.Dual()}.items():
        assert compose(f"solver={name}").solver == solver
    paper = {
        "alpha": 4,
        "h0": 500,
        "q1": 0.95,
        "q2": 1.1,
        "n_h": 3,
        "eps_g": 1e-6,
        "Q1": 1000,
        "Q2": 1000,
        "Q3": 1000,
    }
    assert vars(compose().solver).items() >= paper.items()


def test_the_examples_in_the_help_are_real(cli):
    lines = [
        line.split("  ")[1].split()
        for line in cli("--help").stdout.splitlines()
        if line.startswith("  eldbench ")
    ]
    single_runs = [words[1:] for words in lines if "-m" not in words]
    assert len(single_runs) > 5
    assert {compose(*overrides).task for overrides in single_runs} >= {"solve", "table", "replay"}


def test_a_new_preset_is_one_file(cli):
    (cli.folder / "mine" / "solver").mkdir(parents=True)
    (cli.folder / "mine" / "solver" / "gentle.yaml").write_text(
        "defaults: [ralgb5, _self_]\nname: gentle\nalpha: 2.5\n"
    )
    record = cli.json("--config-dir", "mine", "problem=wood3", "solver=gentle")
    assert (record["solver"], record["config"]["solver"]["alpha"]) == ("gentle", 2.5)


def test_an_unverified_run_exits_1_with_a_remedy(cli):
    done = cli("problem=n10", "solver.Q1=1", status=1)
    assert "NOT VERIFIED" in done.stdout
    assert "too weak" in done.stdout
    assert cli.records()[0]["verified"] is False


def test_infeasible_files_exit_2(cli):
    (cli.folder / "d.csv").write_text("load\n850\n1250\n")
    units = f"problem.units={ROOT}/eld/data/wood3/units.csv"
    done = cli("problem=files", units, "problem.demand=d.csv", status=2)
    assert "period 2" in done.stderr
    assert "50 MW short" in done.stderr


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


@pytest.mark.skipif("sse3" not in host_features(), reason="needs x86")
def test_profiles_restrict_the_host_and_keep_the_bits(cli):
    short = ("problem=n40", "solver.max_iterations=50")
    local, single, athlon = (
        cli.json(*short, f"machine={name}", status=1)
        for name in ("local", "single_core", "athlon_x2")
    )
    assert local["x_sha256"] == single["x_sha256"] == athlon["x_sha256"]
    assert (single["threads"], single["environment"]["cores"]) == (1, len(os.sched_getaffinity(0)))
    assert athlon["threads"] == min(2, len(os.sched_getaffinity(0)))
    assert (athlon["environment"]["isa"], athlon["environment"]["cpu"]) == (
        "sse3",
        local["environment"]["cpu"],
    )
    assert "17.1 s for 4427 iterations" in cli("problem=n10", "machine=athlon_x2").stdout


def test_a_profile_that_the_cpu_cannot_run_is_refused(monkeypatch):
    monkeypatch.setattr("eldbench.config.machines.host_features", lambda: {"sse2", "sse3"})
    compose("machine=athlon_x2").machine.check_host()
    with pytest.raises(UsageError, match=r"machine=fx8350 cannot run.*lacks.*avx"):
        compose("machine=fx8350").machine.check_host()


def test_a_terminal_shows_progress_and_ctrl_c_stores_the_best_point(cli):
    screen, terminal = pty.openpty()
    arguments = ("problem=scaled", "problem.n_units=200", "format=json")
    process = cli.start(*arguments, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    os.close(terminal)
    shown = b""
    while b"best" not in shown:
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    record = json.loads(process.communicate(timeout=60)[0])
    os.close(screen)
    assert (process.returncode, record["status"]) == (130, "interrupted")
    assert record["iterations"] > 0
    assert len(read_csv(record, "dispatch.csv")) == 25
