"""A made-up history for the dashboard's benchmark and tests. No figure in it was measured."""

import math
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

from eldbench.analysis.intervals import Interval
from eldbench.analysis.regressions import has_moved, verdict_on
from eldbench.output.series_lines import CALLS, ITERATIONS, table_rows
from eldbench.store.computer import Computer
from eldbench.store.series import SCOPES, is_timed
from eldbench.store.verdicts import FORMAT, Change, Commit, Night, Regression

COMPUTERS = [
    Computer(cpu="AMD EPYC", microarchitecture="znver3", isa="avx2", cores=2),
    Computer(cpu="AMD EPYC", microarchitecture="znver4", isa="avx512", cores=2),
    Computer(cpu="Intel Xeon", microarchitecture="icelake-server", isa="avx512", cores=4),
    Computer(cpu="Neoverse N2", microarchitecture="neoverse-n2", isa="neon", cores=4),
    Computer(cpu="Apple M2", microarchitecture="apple-m2", isa="neon", cores=4),
]
_WORKLOADS = ["iteration 240", "iteration 288", "iteration 960", "penalty", "tuned", "dual"]
_START = datetime(2024, 1, 1, tzinfo=UTC)
_RELEASES = 4
_MOVES = 3  # of each series, over the whole history
_NOISE = 0.004  # of a paired timing


def write(folder: Path, hashes: list[str], computers: int) -> None:
    """Store a night for every second commit, with all series, on a computer drawn at random."""
    draw = random.Random(0)
    branch = [_commit(name, k, len(hashes)) for k, name in enumerate(hashes)]
    levels = _first_values()
    before = first = dict(levels)
    tips = sorted({*range(0, len(branch), 2), len(branch) - 1})
    for last, tip in zip([-1, *tips], tips, strict=False):
        commit, computer = branch[tip], COMPUTERS[draw.randrange(computers)]
        night = Night(
            format=FORMAT,
            created=commit.date,
            machine=computer.key,
            computer=computer,
            tip=commit.hash,
            commits=branch[last + 1 : tip + 1],
            first=branch[0].hash,
            last=commit.hash,
        )
        for name in levels:
            if tip and draw.random() < _MOVES / len(tips):
                levels[name] *= draw.choice([0.8, 0.9, 0.95, 1.1])
            if name.startswith("time("):
                ratio = levels[name] / first[name] * math.exp(draw.gauss(0, _NOISE))
                night.to_reference.append(_change(name, branch[0], commit, ratio))
            else:
                value = levels[name] if is_timed(name) else round(levels[name])
                night.values.setdefault(commit.hash, {})[name] = value
            if tip and (name.startswith("time(") or levels[name] != before[name]):
                night.changes.append(
                    _change(name, branch[last], commit, levels[name] / before[name])
                )
        night.steps = [change for change in night.changes if has_moved(change.verdict)]
        night.open = [Regression(commit.hash, s) for s in night.steps if s.verdict == "slower"]
        night.write(folder)
        before = dict(levels)


def _commit(name: str, position: int, commits: int) -> Commit:
    return Commit(
        hash=name,
        position=position,
        subject=f"Make change number {position}, which has a subject of the usual length",
        date=(_START + timedelta(hours=8 * position)).isoformat(),
        scopes=[] if position % 4 == 1 else list(SCOPES),
        is_release=position % (2 * math.ceil(commits / _RELEASES / 2)) == 0,
    )


def _first_values() -> dict[str, float]:
    """Give about as many series as the project tracks."""
    values = {}
    for case, row in table_rows().items():
        values[ITERATIONS.format(case)] = 20 * row["n"]
        values[CALLS.format(case)] = 40 * row["n"]
        values[f"solves.Seconds.time_solve({case})"] = row["n"] ** 2 / 1e6
    for workload in _WORKLOADS:
        values[f"time({workload})"], values[f"instructions({workload})"] = 1, 3e7
    for k in range(1, 31):
        values[f"search.Classical.track_calls(function {k})"] = 100 * k
        values[f"search.Classical.track_calls_to_stop(function {k})"] = 150 * k
        values[f"fleets.Fleet.time_dual({400 * k})"] = 0.01 * k
        values[f"fleets.Fleet.peakmem_dual({400 * k})"] = 1e8 + 1e7 * k
    return values


def _change(series: str, base: Commit, commit: Commit, ratio: float) -> Change:
    reach = 1 + 3 * _NOISE * series.startswith("time(")
    low, high = ratio / reach, ratio * reach
    verdict = (
        verdict_on(series, Interval(ratio, low, high)) if ".time_" not in series else "unclear"
    )
    return Change(series, base.hash, verdict, ratio, low, high, commit=commit.hash)
