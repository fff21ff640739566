"""What the nightly assumes of asv, pip, Valgrind and GitHub, checked against the real ones."""

import functools
import gc
import http.server
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from support import ROOT, need

from benchmarks import attribution, counts, service, workloads
from eldbench.analysis.regressions import what_grew
from eldbench.cases import Case
from eldbench.config.composing import compose
from eldbench.nightly import __main__ as command
from eldbench.nightly import dashboard
from eldbench.nightly.builds import Build
from eldbench.nightly.errors import BrokenCommit, CannotMeasure
from eldbench.nightly.project import Project
from eldbench.nightly.repository import git
from eldbench.store.history import all_history
from eldbench.store.timeline import Timeline

WORKFLOWS = sorted((ROOT / ".github/workflows").glob("*.yml"))


def test_an_unreachable_index_is_our_failure(tmp_path, monkeypatch, capfd):
    git("clone", "--quiet", "--shared", str(ROOT), str(tmp_path / "clone"))
    monkeypatch.chdir(tmp_path / "clone")
    shutil.rmtree("results/asv")
    monkeypatch.setattr(dashboard, "publish", lambda project: [])
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    # This handler knows no method, so it answers every request with an error.
    with http.server.HTTPServer(("127.0.0.1", 0), http.server.BaseHTTPRequestHandler) as index:
        threading.Thread(target=index.serve_forever, daemon=True).start()
        settings = {"INDEX_URL": f"http://127.0.0.1:{index.server_port}", "RETRIES": "0"}
        settings |= {"CONFIG_FILE": os.devnull, "DISABLE_PIP_VERSION_CHECK": "1"}
        for name, value in settings.items():
            monkeypatch.setenv(f"PIP_{name}", value)
        monkeypatch.setenv("VIRTUALENV_NO_PERIODIC_UPDATE", "1")
        monkeypatch.setenv("HOME", str(tmp_path))
        monkeypatch.setenv("ELDBENCH_MACHINE", "new")
        assert command.main([]) == 3
        index.shutdown()
    said = capfd.readouterr().out
    assert "NOT MEASURED" in said and "REGRESSION" not in said and "No regression" not in said
    assert "Is the package index within reach?" in said
    night = Timeline(Path("results/asv")).nights[-1]
    assert night.failures and night.last != night.tip  # nothing marks the commit as done


@pytest.fixture
def without_new_numba(tmp_path, monkeypatch):
    """A pip that needs no index, and finds what an Intel Mac would. PATH starts with a stub."""
    shutil.copy(ROOT / "asv.conf.json", tmp_path)
    (tmp_path / "pip.py").write_text(
        "import sys\nsys.exit(sys.argv[-1].startswith('numba==') and sys.argv[-1] >= 'numba==0.63')"
    )
    (stub := tmp_path / f"python3.{sys.version_info.minor}").write_text("#!/bin/sh\nexit 127")
    stub.chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("ASV_PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("VIRTUALENV_NO_PERIODIC_UPDATE", "1")


def test_an_intel_macs_first_run_goes_on_with_pins_of_its_own(
    without_new_numba, tmp_path, monkeypatch, capfd
):
    monkeypatch.setattr("platform.system", lambda: "Darwin")
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    python = Project().python
    assert python.is_relative_to(tmp_path / ".asv" / "env") and python.exists()
    assert "object at" not in capfd.readouterr().err


def test_a_pin_that_does_not_install_is_named(without_new_numba, monkeypatch):
    monkeypatch.setattr("platform.machine", lambda: "riscv64")
    with pytest.raises(CannotMeasure, match=r"install numba==.* riscv64, pin another in asv"):
        assert Project().python


def test_asv_installs_the_runner_that_the_results_name(monkeypatch):
    monkeypatch.chdir(ROOT)
    environment, calls = Project().environment, []
    monkeypatch.setattr(environment, "_run_pip", lambda words, **_: calls.append(words[-1]))
    environment._install_requirements()
    runners = {word.replace("_", "-") for word in calls if word.startswith("asv")}
    assert runners == {f"asv-runner=={environment.requirements['asv-runner']}"}


@pytest.mark.skipif(os.name != "posix", reason="signals")
@pytest.mark.parametrize(
    ("code", "error", "cause"),
    [
        ("import nothing_such", BrokenCommit, "No module named 'nothing_such'"),
        ("os.kill(os.getpid(), 11)", BrokenCommit, "SIGSEGV"),
        ("os.kill(os.getpid(), 9)", CannotMeasure, "SIGKILL"),
    ],
)
def test_a_crash_is_the_commits_and_a_kill_is_not(tmp_path, monkeypatch, code, error, cause):
    monkeypatch.chdir(tmp_path)
    Path("suites").mkdir()
    Path("suites/service.py").write_text(f"import os\n{code}")
    project = SimpleNamespace(python=sys.executable, benchmarks=tmp_path / "suites")
    with pytest.raises(error, match=cause):
        Build(project, "0" * 40).answer("prepare")


SUITE = """
import subprocess, sys

class Suite:
    params = (["a", "b, c", "lacking", "fails", "unasked"],)

    def setup(self, name):
        if name == "lacking":
            raise NotImplementedError

    def track_length(self, name):
        assert name != "fails", "No answer."
        return len(name)


def track_alone():
    return int(subprocess.check_output([sys.executable, "-c", "import eld; print(eld.MARK)"]))
"""


def test_asv_measures_what_is_asked_and_adds_it_to_the_commits_file(tmp_path, monkeypatch):
    git("clone", "--quiet", "--shared", "--no-checkout", str(ROOT), str(tmp_path / "clone"))
    monkeypatch.chdir(tmp_path / "clone")
    shutil.copy(ROOT / "asv.conf.json", ".")
    Path("benchmarks").mkdir()
    files = {"__init__": "", "some": SUITE, "valgrind": "", "workloads": "TIMED = {'dual': 0}"}
    for name, text in (files | {"service": Path(service.__file__).read_text()}).items():
        Path(f"benchmarks/{name}.py").write_text(text)
    monkeypatch.setattr(Project, "python", Path(sys.executable))
    build = Build(project := Project(), git("rev-parse", "HEAD"))
    (wheel := Path(".asv/builds", build.commit)).mkdir(parents=True)
    (wheel / "eld.py").write_text("MARK = 7")  # a process that a benchmark starts must find this
    paired, a, b, lacking, fails, _, alone = build.catalog().series
    assert (paired, b) == ("time(dual)", "some.Suite.track_length(b, c)")
    assert build.measure([a, lacking, fails], True) == {a: 1, fails: "AssertionError: No answer."}
    assert build.measure([b, alone], True) == {b: 4, alone: 7}
    rows = all_history(project.results)
    assert {row["params"]: row["value"] for row in rows} == {
        "a": 1,
        "b, c": 4,
        "fails": None,
        "": 7,
    }
    assert {(row["host"], row["cpu"]) for row in rows} == {(project.machine, project.computer.name)}


def test_callgrinds_shares_add_up_to_its_own_total(tmp_path):
    need(shutil.which("valgrind"), "valgrind")
    out = tmp_path / "profile"
    options = ["--tool=callgrind", "--compress-strings=no", f"--callgrind-out-file={out}"]
    subprocess.run(["valgrind", "--quiet", *options, "true"], check=True)
    total = int(out.read_text().rpartition("totals:")[2])
    shares = attribution.self_costs(out.read_text(), {})
    assert 0.98 * total < sum(shares.values()) <= total


def test_kernels_are_found_by_their_addresses():
    Case(compose("problem=wood3"))
    assert any(name.startswith("ralg.kernels.") for name in attribution.kernel_addresses().values())


def test_the_python_function_that_grew_is_named():
    def counted(times):
        scope = {"__name__": "eld.readers", "json": json}
        exec(f"def read():\n for _ in range({times}): json.dumps([1], indent=1)", scope)
        lines = attribution.lines_run(scope["read"])
        return {"native": {"PyObject_Call": 999 * times}, "python": lines}

    assert "most in eld.readers.read," in what_grew(counted(10), counted(20))


def test_without_valgrind_the_series_is_skipped(monkeypatch):
    monkeypatch.setenv("ELDBENCH_VALGRIND", "")
    suite = counts.Instructions()
    with pytest.raises(NotImplementedError):
        suite.setup(suite.setup_cache(), "dual")


def test_an_unverified_solve_fails_its_benchmark():
    case = Case(compose("problem=n10", "eps_x=10"))
    with pytest.raises(RuntimeError, match="Not verified"):
        case.verified_figures(case.solve())


def test_the_workflows_fit_githubs_schema():
    check = ["-m", "check_jsonschema", "--builtin-schema", "vendor.github-workflows"]
    done = subprocess.run([sys.executable, *check, *WORKFLOWS], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_a_pull_request_can_only_read():
    text = (ROOT / ".github/workflows/check.yml").read_text()
    assert yaml.safe_load(text)["permissions"] == {"contents": "read"}
    assert "write" not in text and "pull_request_target" not in text


def test_no_runners_image_moves():
    assert [path.name for path in WORKFLOWS if "-latest" in path.read_text()] == []


def test_the_manual_cannot_stop_the_measuring():
    workflow = yaml.safe_load((ROOT / ".github/workflows/nightly.yml").read_text())
    steps = workflow["jobs"]["nightly"]["steps"]
    before = steps[
        : next(k for k, step in enumerate(steps) if "make nightly" in step.get("run", ""))
    ]
    (manual,) = (step for step in before if "make docs" in step.get("run", ""))
    assert manual["continue-on-error"]


def test_no_action_is_older_than_its_first_release_for_node_24():
    first = {"checkout": 5, "setup-python": 6, "upload-pages-artifact": 5, "deploy-pages": 5}
    first |= {"cache/restore": 5, "cache/save": 5}
    jobs = [job for path in WORKFLOWS for job in yaml.safe_load(path.read_text())["jobs"].values()]
    for step in (step for job in jobs for step in job["steps"] if "uses" in step):
        name, _, version = step["uses"].removeprefix("actions/").partition("@v")
        assert int(version.partition(".")[0]) >= first.get(name, 0), step["uses"]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere every slice goes by the clock")
def test_a_slice_that_waits_goes_by_the_clock(monkeypatch):
    slices = {"works": lambda: sum(range(1000)), "waits": lambda: time.sleep(0.01)}
    timed = {name: functools.partial(workloads.Work, run, bool) for name, run in slices.items()}
    monkeypatch.setattr(workloads, "TIMED", timed)
    monkeypatch.setattr(os, "sched_setaffinity", lambda *_: None)
    monkeypatch.setattr(gc, "freeze", lambda: None)
    commit = service.Service()
    commit.set_up(*slices)
    (clock, cpu), *worked = (commit.run_slice(name, 0) for name in ["waits"] + ["works"] * 5)
    assert clock >= 0.01 and cpu is None
    assert any(cpu for _, cpu in worked)
