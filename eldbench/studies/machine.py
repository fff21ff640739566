"""The plan for a computer: its bits, the table's rows, and where an iteration's time goes."""

import contextlib
import statistics
import time
from collections import defaultdict
from dataclasses import replace

from eld import Ralgb5
from eld.solvers.base import Controls
from eld.synthetic import scaled_fleet
from eldbench.config.schema import Config
from eldbench.host import fingerprints, provenance
from eldbench.measure.runner import Runner
from eldbench.problems.dispatch import Dispatch
from eldbench.store.machine_file import (
    ARITHMETIC,
    BY_PART,
    ITERATION,
    READING,
    Bits,
    MachineFile,
    Point,
)
from eldbench.store.record import Record, Run
from eldbench.store.sample import Sample
from eldbench.studies import experiments
from eldbench.studies.planning import row_configs, single_case
from eldbench.studies.schedules import Interleaved
from eldbench.studies.study import Study
from ralg.threads import threads_that_pay

SIZES = (120, 240, 480, 960, 1920, 3840)  # B from 0.1 to 118 MB: through every cache and beyond
_PERIODS = 24
_BUDGET = 180.0  # seconds; a shared host may hold the clock below its top rate for minutes
_SOLVES = 3  # of each row; the slices decide a verdict, and get the rest of the time
_LARGE = 1000  # a probe beyond this n takes long, and waits for memory rather than a quiet moment
_VISITS, _VISITS_IF_LARGE = 3, 1  # in each round


def thread_counts(n: int, allowed: int) -> list[int]:
    """The powers of two, and the number that a solve of this size would use."""
    most = threads_that_pay(n, allowed)
    return sorted({most, *(2**power for power in range(most.bit_length()))})


def measure_machine(study: Study, config: Config) -> tuple[MachineFile, list[Record]]:
    """Time every row on one thread, and then on all cores if they pay.

    Raises SolverFailed if a probe's process dies.
    """
    threads = config.machine.allowed_threads(config.threads)
    cases = list(map(single_case, row_configs(config)))
    rows = [replace(case, config=replace(case.config, threads=1)) for case in cases]
    rows += [case for case in cases if threads_that_pay(case.problem.n, threads) > 1]
    with contextlib.closing(Runner(config)) as runner:
        environment = provenance.environment(runner.ask("loaded"))
        bits = {
            name: Bits(found=runner.ask("fingerprint", name, threads), pinned=pinned)
            for name, pinned in fingerprints.pinned().items()
        }
    probes, began = _Probes(threads), time.perf_counter()
    records = experiments.table(study, rows, Interleaved(config, probes.visit, _BUDGET, _SOLVES))
    profile = [] if config.machine.name == "local" else [config.machine.name]
    machine = MachineFile(
        name=provenance.safe_name("-".join([environment.host, *profile])),
        profile=config.machine.name,
        environment=environment,
        bits=bits,
        sampled_over=time.perf_counter() - began,
        points=probes.points(),
        rows=[_to_send(record) for record in records if isinstance(record, Run)],
    )
    return machine, records


class _Probes:
    def __init__(self, threads: int) -> None:
        self._fleets = {n: Dispatch(scaled_fleet(n // _PERIODS)) for n in SIZES}
        self._samples: dict[tuple[int, int], dict[str, list[Sample]]] = {
            (n, count): defaultdict(list) for n in SIZES for count in thread_counts(n, threads)
        }

    def visit(self, runner: Runner, share: float, number: int) -> None:
        """Time an iteration beside its parts and its limits, so that all meet the same spell."""
        for (n, threads), series in self._samples.items():
            visits = sum(sample.round == number for sample in series[ITERATION])
            if visits > share * (_VISITS_IF_LARGE if n > _LARGE else _VISITS):
                continue
            work = Ralgb5(), self._fleets[n], Controls(threads=threads)
            found = {
                ARITHMETIC: runner.ask("probe", ARITHMETIC, threads),
                ITERATION: runner.burst(*work),
                BY_PART: runner.ask("burst", *work, True),
                READING: runner.ask("probe", READING, n, threads),
            }
            for name, sample in found.items():
                series[name].append(replace(sample, round=number))

    def points(self) -> list[Point]:
        return [
            Point(
                n=n,
                threads=threads,
                iteration_seconds=_paces_by_round(series[ITERATION]),
                flops_per_second=[1 / pace for pace in _paces_by_round(series[ARITHMETIC])],
                bytes_per_second=[1 / pace for pace in _paces_by_round(series[READING])],
                timings=dict(series),
            )
            for (n, threads), series in self._samples.items()
        ]


def _paces_by_round(samples: list[Sample]) -> list[float]:
    rounds = sorted({sample.round for sample in samples})
    return [statistics.median(s.pace for s in samples if s.round == number) for number in rounds]


def _to_send(run: Run) -> Run:
    """Without this computer's folders, which are of no use elsewhere."""
    return replace(run, run_dir="", config=run.config | {"results_dir": "results"})
