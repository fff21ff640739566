"""Measuring a computer: its bits, the table's rows, and an iteration against its limits."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from eldbench.config.paths import import_environment
from eldbench.config.schema import Config
from eldbench.host import fingerprints, provenance
from eldbench.store.machine_file import Bits, MachineFile, Point
from eldbench.store.record import Record, Run
from eldbench.studies import surveyor
from eldbench.studies.table import OnSample, measure_rows, row_configs

SIZES = (120, 240, 480, 960, 1920, 3840)  # B from 0.1 to 118 MB: through every cache and beyond


class SurveyFailed(Exception):
    """A measuring process died. The message says how."""


def machine_name(config: Config) -> str:
    profile = [] if config.machine.name == "local" else [config.machine.name]
    return provenance.safe_name("-".join([provenance.host_name(), *profile]))


def survey(config: Config, on_step: OnSample) -> tuple[MachineFile, list[Record]]:
    """Rounds of the table and of the probes take turns, so that both span the whole run."""
    rows = row_configs(replace(config, resume=False))
    rounds, threads = rows[0].repeats or 1, config.machine.allowed_threads(config.threads)
    point_count = sum(len(surveyor.thread_counts(n, threads)) for n in SIZES)
    step = _counter(on_step, len(fingerprints.CASES) + rounds * (len(rows) + point_count))

    pins, bits = fingerprints.pinned(), {}
    findings = _ask(config, "bits", threads)
    isa, model = next(findings)
    environment = replace(provenance.environment(), isa=isa, compiled_for=model)
    for name, found in findings:
        bits[name] = Bits(found=found, pinned=pins[name])
        step()

    samples: dict[tuple[int, int], list[list[float]]] = defaultdict(list)

    def probe_until(round_count: int) -> None:
        while len(samples[SIZES[0], 1]) < round_count:
            for n, count, *sample in _ask(config, "points", threads, *SIZES):
                samples[n, count].append(sample)
                step()

    def after_row(taken: int, total: int) -> None:
        step()
        probe_until(rounds * taken // total)

    began = time.perf_counter()
    records = measure_rows(rows, after_row)
    probe_until(rounds)  # rows that failed took fewer rounds
    machine = MachineFile(
        name=machine_name(config),
        profile=config.machine.name,
        environment=environment,
        bits=bits,
        sampled_over=time.perf_counter() - began,
        points=[_point(n, count, found) for (n, count), found in samples.items()],
        rows=[_to_send(record) for record in records if isinstance(record, Run)],
    )
    return machine, records


def _counter(on_step: OnSample, total: int) -> Callable[[], object]:
    done = iter(range(1, total + 1))
    on_step(0, total)
    return lambda: on_step(next(done), total)


def _ask(config: Config, *request: object) -> Iterator[Any]:
    with tempfile.TemporaryFile() as errors:
        with config.machine.pinned():
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", surveyor.__name__, *map(str, request)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
                env=os.environ | import_environment() | config.machine.compiler_environment(),
            )
        with process:
            assert process.stdout is not None
            try:
                # Numba's debugging switches print to standard output too.
                yield from (json.loads(line) for line in process.stdout if line.startswith(b"["))
            except BaseException:
                process.kill()
                raise
        if process.returncode:
            errors.seek(0)
            last_words = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise SurveyFailed(
                f"The process that measures the {request[0]} ended with status "
                f"{process.returncode}. {last_words}"
            )


def _point(n: int, threads: int, samples: list[list[float]]) -> Point:
    seconds, flops, reads = ([float(f"{x:.5g}") for x in xs] for xs in zip(*samples, strict=True))
    return Point(
        n=n,
        threads=threads,
        iteration_seconds=seconds,
        flops_per_second=flops,
        bytes_per_second=reads,
    )


def _to_send(run: Run) -> Run:
    """Without this computer's folders, which are of no use elsewhere."""
    return replace(run, run_dir="", config=run.config | {"results_dir": "results"})
