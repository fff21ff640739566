"""The one file that task=machine writes. docs/reference/results.md explains its fields."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eldbench.store.computer import Computer
from eldbench.store.files import to_json, unique_name, write_text
from eldbench.store.reading import (
    RECORD_FILE,
    DamagedRecord,
    checked,
    read_versioned,
    skip,
    typed,
    walk,
)
from eldbench.store.record import SCHEMA, Environment, Record, Run, now
from eldbench.store.sample import Sample, are_times, as_dict, packed, unpacked
from ralg.kernels.clock import PARTS

ITERATION, BY_PART, ARITHMETIC, READING = "iteration", "parts", "arithmetic", "reading"  # probes

FOLDER = "machines"
_OTHER_FILES = (RECORD_FILE, "machine.json")  # these mark a run's folder, and asv's
_KIND = "eldbench machine file"
_LARGEST_BYTES = 4 * 2**20
_ABSURD = 1e20


@dataclass(frozen=True, kw_only=True)
class Point:
    """One size on one number of threads. Each list has the median of each fresh process."""

    n: int
    threads: int
    iteration_seconds: list[float]
    flops_per_second: list[float]
    bytes_per_second: list[float]
    timings: dict[str, list[Sample]] = field(default_factory=dict)  # by probe


@dataclass(frozen=True, kw_only=True)
class Bits:
    found: list[Any]
    pinned: list[Any]


@dataclass(frozen=True, kw_only=True)
class MachineFile:
    kind: str = _KIND
    schema: int = SCHEMA
    name: str
    created: str = field(default_factory=now)
    profile: str
    environment: Environment
    bits: dict[str, Bits]
    sampled_over: float  # seconds
    points: list[Point]
    rows: list[Run]  # the table's; their run_dir is empty, since their folders do not travel

    @property
    def wrong_bits(self) -> list[str]:
        return [name for name, bits in self.bits.items() if bits.found != bits.pinned]

    @property
    def owner(self) -> tuple[str, Computer, str]:
        """What was measured: the host, its identity and the profile."""
        return self.environment.host, self.environment.computer, self.profile

    def to_dict(self) -> dict[str, Any]:
        return as_dict(self)


def store(results_dir: Path, machine: MachineFile) -> Path:
    """Write it under its name. It replaces this computer's last file, and nobody else's."""
    for ending in ("", f"-{machine.environment.computer.key}", f"-{unique_name()}"):
        path = results_dir / FOLDER / f"{machine.name}{ending}.json"
        if path.name.lower() not in _OTHER_FILES and _is_free_for(machine, path):
            break
    write(path, machine)
    return path


def write(path: Path, machine: MachineFile) -> None:
    write_text(path, to_json(packed(machine.to_dict() | {"schema": SCHEMA}), indent=None))


def read(path: str | Path) -> MachineFile:
    try:
        machine = typed(MachineFile, unpacked(read_versioned(path)), path)
    except (TypeError, ValueError, RecursionError):
        raise DamagedRecord(f"{path} is damaged: its samples' columns do not match") from None
    if not (machine.points and all(map(_is_measured, machine.points))):
        raise DamagedRecord(f"{path} is damaged: its points are not measurements")
    return replace(machine, rows=[replace(checked(row, path), run_dir="") for row in machine.rows])


def all_machines(results_dir: str | Path) -> list[MachineFile]:
    """Every readable one below the folder, whatever it is called, oldest first."""
    paths = [os.path.join(folder, name) for folder, files in walk(results_dir) for name in files]
    found = []
    for path in filter(_is_machine_file, sorted(paths)):
        try:
            found.append(read(path))
        except DamagedRecord as error:
            skip(error)
    return sorted(found, key=lambda machine: machine.created)


def with_rows(records: list[Record], machines: list[MachineFile]) -> list[Record]:
    """The records, and the machines' rows that are not among them: once each, oldest first."""
    rows = [row for machine in machines for row in machine.rows]
    once = {record.id: record for record in (*rows, *records)}
    return sorted(once.values(), key=lambda record: record.created)


def _is_free_for(machine: MachineFile, path: Path) -> bool:
    try:
        return not path.exists() or read(path).owner == machine.owner
    except DamagedRecord:  # it may be from a newer release
        return False


def _is_machine_file(path: str) -> bool:
    folder, name = os.path.split(path)
    if not name.lower().endswith(".json") or name.startswith(".") or name == RECORD_FILE:
        return False
    if os.path.basename(folder) == FOLDER and name not in _OTHER_FILES:
        return True  # so that an empty or garbled one is reported
    try:
        with open(path, "rb") as file:
            return f'"{_KIND}"'.encode() in file.read(_LARGEST_BYTES)
    except OSError:
        return False


def _is_measured(point: Point) -> bool:
    series = (point.iteration_seconds, point.flops_per_second, point.bytes_per_second)
    sound = all(map(_are_positive, series)) and all(map(are_times, point.timings.values()))
    parts = [sample.parts for sample in point.timings.get(BY_PART, []) if sample.parts]
    sound = sound and all(len(each) == len(PARTS) and _are_positive([sum(each)]) for each in parts)
    return sound and _are_positive([point.n, point.threads])


def _are_positive(numbers: Sequence[float]) -> bool:
    return bool(numbers) and all(1 / _ABSURD < number < _ABSURD for number in numbers)
