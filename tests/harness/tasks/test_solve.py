"""A plain run, from an empty folder."""

import hashlib
import json
import os
import pty
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import yaml
from support import OPTIMA, ROOT, python, read_csv, solve_and_store

from eldbench.config.exits import UsageError
from eldbench.config.machines import host_features
from eldbench.store.record import SCHEMA


def test_a_run_stores_a_complete_record(cli):
    record = cli.json("problem=n10", "eps_x=1e-5", "repeats=3")
    assert cli.records() == [record]
    assert [path.name for path in cli.folder.iterdir()] == ["results"]
    expected = {
        "schema": SCHEMA,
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
        "assert not {'pandas', 'matplotlib', 'openpyxl', 'jinja2', 'msgspec',"
        " 'eld.kernels.barrier'} & set(sys.modules)"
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


@pytest.mark.parametrize(
    ("solver", "remedy"), [("tuned", "solver=dual"), ("dual", "fewer periods")]
)
def test_running_out_of_memory_names_a_remedy_that_is_not_in_use(
    solver, remedy, tmp_path, monkeypatch
):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr("eldbench.measure.stopwatch.Stopwatch.solve", exhaust)
    with pytest.raises(UsageError, match=f"Out of memory at 3 units x 1 periods.*{remedy}"):
        solve_and_store("problem=wood3", f"solver={solver}", f"results_dir={tmp_path}")
