"""A real git repository whose commits say what they cost. asv and the wheels are stand-ins."""

import contextlib
import json
import random
import types
from pathlib import Path

from support import ROOT

from eldbench.nightly import __main__ as command
from eldbench.nightly import ab_run, dashboard, pairing, project
from eldbench.nightly.branch import git
from eldbench.nightly.errors import BrokenCommit

USUAL = {
    "instructions": 1000,
    "time": 1.0,
    "noise": 0.002,  # between processes
    "builds": True,
    "track_iterations": 100,
    "track_gap": 1e-12,
    "peakmem_solve": 1000,
    "time_compile": 10.0,
    "tonight": 1.0,  # how much slower the machine is while asv times it
}
STORED = ("track_iterations", "track_gap", "peakmem_solve", "time_compile")


def costs(commit):
    return json.loads(git("show", f"{commit}:costs.json"))


class World:
    def __init__(self, folder, monkeypatch, capsys):
        self.capsys, self.monkeypatch = capsys, monkeypatch
        self.costs, self.measured, self.random = dict(USUAL), [], random.Random(0)
        self.asv_status, self.valgrind, self.environment = 0, True, "pins-2"
        self.hardware = {"cpu": "Z80", "num_cpu": "2"}
        for name in ("AUTHOR", "COMMITTER"):
            monkeypatch.setenv(f"GIT_{name}_NAME", "test")
            monkeypatch.setenv(f"GIT_{name}_EMAIL", "test@example.invalid")
        monkeypatch.setenv("HOME", str(folder))
        monkeypatch.setenv("ELDBENCH_MACHINE", "here")
        git("init", "--quiet", "--initial-branch=trunk", str(folder / "work"))
        monkeypatch.chdir(folder / "work")
        Path("results/asv").mkdir(parents=True)
        Path("benchmarks").mkdir()
        Path("results/asv/benchmarks.json").write_text("{}")
        Path("asv.conf.json").write_text((ROOT / "asv.conf.json").read_text())
        Path("benchmarks/accepted.txt").write_text("# A comment.\nThe start.\n")
        self.first = self.commit()

        named = property(lambda _: types.SimpleNamespace(name=self.environment))
        monkeypatch.setattr(project.Project, "environment", named)
        monkeypatch.setattr(project.Project, "python", lambda _: folder / "env/bin/python")
        monkeypatch.setattr(project, "_asv", self.asv)
        monkeypatch.setattr("asv.machine.Machine.get_defaults", lambda: dict(self.hardware))
        monkeypatch.setattr(ab_run, "Build", lambda python, benchmarks, commit: Wheel(self, commit))
        monkeypatch.setattr(pairing, "_SECONDS_PER_SERIES", 0)
        monkeypatch.setattr(pairing, "_quietest_core", lambda: None)
        monkeypatch.setattr(dashboard, "publish", self.publish)

    def commit(self, *options, accept=None, **changes):
        self.costs |= changes
        Path("costs.json").write_text(json.dumps(self.costs))
        if accept:
            with Path("benchmarks/accepted.txt").open("a") as lines:
                print(accept, file=lines)
        git("add", "costs.json", "asv.conf.json", "benchmarks", "results/asv/benchmarks.json")
        git("commit", "--quiet", "--allow-empty", f"--message={self.random.random()}", *options)
        return git("rev-parse", "HEAD")[:8]

    def run(self, *words, status, machine=None):
        """The conclusions, which follow the line that says where the pages are."""
        if machine:
            self.monkeypatch.setenv("ELDBENCH_MACHINE", machine)
        self.measured.clear()
        found = command.main(list(words))
        out, self.errors = self.capsys.readouterr()
        assert found == status, out + self.errors
        return out.rpartition(" is in .asv")[2].splitlines()[1:]

    def publish(self, project, outcome):
        self.outcome = outcome
        return []

    def asv(self, *arguments, **environment):
        """Writes what `asv run` does, benchmarks.json included."""
        options = dict(word[2:].split("=", 1) for word in arguments if "=" in word)
        results = Path(json.loads(Path(options["config"]).read_text())["results_dir"])
        (results / "benchmarks.json").write_text('{"rewritten": true}')
        commit = arguments[-1].removesuffix("^!")
        self.measured.append(commit[:8])
        if not self.asv_status:
            self.store(results, options["machine"], commit, options.get("bench", ""))
        return self.asv_status

    def store(self, results, machine, commit, only=""):
        commit, values = git("rev-parse", commit), costs(commit)
        values["time_compile"] *= values["tonight"]
        content = {
            "version": 2, "params": {"machine": machine}, "env_name": self.environment,
            "commit_hash": commit, "date": 0, "result_columns": ["result", "params", "version"],
            "results": {f"a.B.{k}": [[values[k]], [["'n10'"]], "1"] for k in STORED if only in k},
        }  # fmt: skip
        (results / machine).mkdir(exist_ok=True)
        (results / machine / "machine.json").write_text(json.dumps(self.hardware))
        (results / machine / f"{commit[:8]}-{self.environment}.json").write_text(
            json.dumps(content)
        )


class Wheel:
    def __init__(self, world, commit):
        self.world, self.commit, self.costs = world, commit, costs(commit)

    def install(self):
        if not self.costs["builds"]:
            raise BrokenCommit(self.commit, "it does not build: SyntaxError")

    def answer(self, command, *names):
        if command == "prepare":
            return {"timed": {"dual": None}, "counted": ["dual"]}
        if command == "explain":
            grown = self.costs["instructions"] - 600
            shares = {"eld.kernels.steady": 600, "eld.kernels.chain": grown}
            return {name: {"native": shares, "python": {}} for name in names}
        return {"dual": self.costs["instructions"]} if self.world.valgrind else None

    @contextlib.contextmanager
    def worker(self):
        luck = self.world.random.lognormvariate(0, self.costs["noise"])

        def ask(command, name, *_):
            return luck * self.costs["time" if name == "dual" else "time_compile"], None

        yield ask
