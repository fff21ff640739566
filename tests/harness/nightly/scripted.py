"""A real git repository whose commits say what they cost. The wheels and the CPUs are stand-ins."""

import contextlib
import json
import random
import types
from pathlib import Path

from support import ROOT

from eldbench.nightly import __main__ as command
from eldbench.nightly import comparing, dashboard, pairing, project
from eldbench.nightly.builds import Catalog
from eldbench.nightly.errors import BrokenCommit
from eldbench.nightly.repository import git
from eldbench.store.computer import Computer
from eldbench.store.timeline import Timeline

# For each cost: its series, the file that holds it, and its value at first.
COSTS = {
    "time": ("time(dual)", "eld/time.json", 1.0),
    "instructions": ("instructions(dual)", "eld/instructions.json", 1000),
    "iterations": ("solves.Tracked.track_iterations(n10 ralgb5 1e-06)", "eld/kernels/a.json", 100),
    "gap": ("solves.Tracked.track_gap(n10 ralgb5 1e-06)", "eld/kernels/gap.json", 1e-12),
    "calls": ("search.Classical.track_calls(Maxquad)", "ralg/calls.json", 194),
    "memory": ("kernels.Iteration.peakmem_solve(240)", "eldbench/memory.json", 1000),
    "compile": ("processes.Cold.time_compile()", "eldbench/compile.json", 10.0),
    "noise": (None, "eld/noise.json", 0.002),  # between processes
    "builds": (None, "eldbench/builds.json", True),
    "unpinned": (None, "eld/kernels/unpinned.json", False),  # whether iterations depend on the CPU
}
USUAL = {name: value for name, (*_, value) in COSTS.items()}
SERIES = {name: series for name, (series, *_) in COSTS.items() if series}
# How much more of everything each CPU takes, but for the pinned solves.
CPUS = {"znver3": 1.0, "znver4": 0.6, "icelake-server": 1.7}
RESULTS = Path("results/asv")


class World:
    def __init__(self, folder, monkeypatch, capsys, seed=0):
        self.capsys, self.monkeypatch, self.random = capsys, monkeypatch, random.Random(seed)
        self.costs, self.costs_at, self.measured, self.minutes = dict(USUAL), {}, [], 0
        self.cpu, self.numpy, self.weather = "znver3", 1.0, 1.0
        self.valgrind, self.stopped = True, None
        for name in ("AUTHOR", "COMMITTER"):
            monkeypatch.setenv(f"GIT_{name}_NAME", "test")
            monkeypatch.setenv(f"GIT_{name}_EMAIL", "test@example.invalid")
        monkeypatch.setenv("HOME", str(folder))
        monkeypatch.delenv("ELDBENCH_MACHINE", raising=False)
        git("init", "--quiet", "--initial-branch=trunk", str(folder / "work"))
        monkeypatch.chdir(folder / "work")
        for name in ("benchmarks", "eld/kernels", "eldbench", "ralg", RESULTS):
            Path(name).mkdir(parents=True)
        Path(".gitignore").write_text(".asv\nresults\n")
        Path("benchmarks/accepted.txt").write_text("# A comment.\nThe start.\n")
        self.first = self.commit(**USUAL)
        self.release(self.first)

        monkeypatch.setattr(project.provenance, "environment", self.environment)
        monkeypatch.setattr(comparing, "Build", lambda project, commit: Wheel(self, commit))
        monkeypatch.setattr(pairing, "_SECONDS_PER_SERIES", 0)
        monkeypatch.setattr(pairing, "_quietest_core", lambda: None)
        monkeypatch.setattr(dashboard, "publish", lambda project: [])
        clock = types.SimpleNamespace(monotonic=lambda: 60 * self.minutes)
        monkeypatch.setattr(command, "time", clock)

    def environment(self):
        computer = Computer(cpu="CPU", microarchitecture=self.cpu, isa="avx2", cores=2)
        return types.SimpleNamespace(computer=computer)

    def release(self, *commits):
        """The first is the reference."""
        config = json.loads((ROOT / "asv.conf.json").read_text())
        config |= {"releases": commits, "reference_release": commits[0]}
        Path("asv.conf.json").write_text(json.dumps(config))

    def commit(self, *options, accept=None, touch="docs.md", **changes):
        self.costs |= changes
        for name, value in changes.items():
            Path(COSTS[name][1]).write_text(json.dumps(value))
        Path(touch).write_text(str(self.random.random()))
        if accept:
            with Path("benchmarks/accepted.txt").open("a") as lines:
                print(accept, file=lines)
        git("add", "--all")
        git("commit", "--quiet", "--message=A change", *options)
        commit = git("rev-parse", "HEAD")
        self.costs_at[commit] = dict(self.costs)
        return commit[:8]

    def run(self, *words, status=None, cpu=None):
        """The conclusions but for the improvements. They follow the line on where the pages are."""
        self.cpu = cpu or self.cpu
        self.measured.clear()
        self.status = command.main(list(words))
        out, self.errors = self.capsys.readouterr()
        assert status in (None, self.status), out + self.errors
        self.lines = out.rpartition(" is in .asv")[2].splitlines()[1:]
        return [line for line in self.lines if not line.startswith("Improved")]

    def timeline(self):
        return Timeline(RESULTS)


class Wheel:
    """Each measurement takes a minute of the world's clock."""

    def __init__(self, world, commit):
        self.world, self.commit, self.costs = world, commit, world.costs_at[commit]

    def install(self):
        if not self.costs["builds"]:
            raise BrokenCommit(self.commit, "it does not build: SyntaxError")

    def catalog(self):
        return Catalog(list(SERIES.values()), {"numpy": str(self.world.numpy)})

    def measure(self, series, keep):
        world = self.world
        if world.stopped:
            raise world.stopped
        world.minutes += 1
        world.measured += [(self.commit[:8], name) for name in SERIES if SERIES[name] in series]
        names = (name for name in SERIES if name != "instructions" or world.valgrind)
        return {SERIES[name]: self.value(name) for name in names if SERIES[name] in series}

    def value(self, name):
        world, cost = self.world, self.costs[name]
        if cost is None:
            return "RuntimeError: Not verified."
        if name in ("iterations", "gap") and not self.costs["unpinned"]:
            return cost
        return cost * CPUS[world.cpu] * world.numpy * (world.weather if name == "compile" else 1)

    def answer(self, command, *names):
        if command == "prepare":
            return {"dual": None if self.costs["time"] else "RuntimeError()"}
        shares = {"eld.kernels.steady": 600, "eld.kernels.chain": self.costs["instructions"] - 600}
        return {name: {"native": shares, "python": {}} for name in names}

    @contextlib.contextmanager
    def worker(self):
        luck = self.world.random.lognormvariate(0, self.costs["noise"])
        self.world.minutes += 0.1
        yield lambda _, name, *__: (
            luck * self.value("time" if name == "dual" else "compile"),
            None,
        )
