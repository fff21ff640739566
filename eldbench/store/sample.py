"""One timing, with all that belongs to it. Every figure on time is a function of these."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

SLICE = "slice"  # the status of a sample that is a short piece of the work
_COLUMNS = "columns of samples"  # the one key of a packed list
_DIGITS = 6  # that it keeps of a time
_SCALARS = {str, float, int, bool, type(None)}


@dataclass(frozen=True, kw_only=True)
class Sample:
    round: int = 0
    process: int = 0
    seconds: float
    iterations: int = 0  # done in those seconds; for a probe, flops or bytes
    calls: int = 0
    threads: int = 1
    status: str = SLICE  # of a whole solve, why it stopped
    setup_seconds: float | None = None  # the part of a solve before it iterates
    loop_share: float | None = None  # of the rest of that solve, spent in its compiled loop
    other_cores: float | None = None  # how many of our cores other work kept busy
    clock: float | None = None  # the core's speed at the time: see host.probes.clock_rate
    top_clock: float | None = None  # the highest so far in its process, whatever was timed
    parts: list[float] | None = None  # the seconds of each of ralg.kernels.clock.PARTS

    @property
    def pace(self) -> float:
        """Seconds for one iteration."""
        return self.seconds / max(1, self.iterations)


def median_by_pace(paces: list[float]) -> int:
    """The place of the median one, so that a figure can come with the rest of its sample."""
    return sorted(range(len(paces)), key=paces.__getitem__)[(len(paces) - 1) // 2]


def are_times(samples: list[Sample]) -> bool:
    numbers = (
        (s.seconds, s.clock, s.top_clock, s.loop_share, s.threads, s.iterations + 1)
        for s in samples
    )
    return all(each is None or 1e-20 < each < 1e20 for row in numbers for each in row)


def as_dict(stored: Any) -> dict[str, Any]:
    """As dataclasses.asdict, without its slow deep copies, and without a sample's empty fields."""
    kind: type = type(stored)
    pairs = ((name, getattr(stored, name)) for name in _stored_fields(kind))
    return {name: _plain(value) for name, value in pairs if value is not None or kind is not Sample}


def _plain(value: Any) -> Any:
    if type(value) in _SCALARS:
        return value
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(map(_plain, value))
    return as_dict(value) if dataclasses.is_dataclass(value) else value


@functools.cache
def _stored_fields(kind: type) -> list[str]:
    return [each.name for each in dataclasses.fields(kind) if each.name != "texts"]


def packed(plain: Any) -> Any:
    """Turn each list of samples in this JSON into a list for each field: a third of the size."""
    if isinstance(plain, dict):
        return {key: packed(value) for key, value in plain.items()}
    if not (isinstance(plain, list) and plain and isinstance(plain[0], dict)):
        return plain
    if "round" not in plain[0]:
        return list(map(packed, plain))
    names = dict.fromkeys(name for sample in plain for name in sample)
    return {_COLUMNS: {name: [_rounded(sample.get(name)) for sample in plain] for name in names}}


def unpacked(plain: Any) -> Any:
    """Undo `packed`. Raises TypeError or ValueError unless the columns make a table."""
    if isinstance(plain, list):
        return list(map(unpacked, plain))
    if not isinstance(plain, dict):
        return plain
    if _COLUMNS not in plain:
        return {key: unpacked(value) for key, value in plain.items()}
    columns = dict(plain[_COLUMNS])
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_rounded, value))
    return float(f"{value:.{_DIGITS}g}") if isinstance(value, float) else value
