"""What counts as a regression between two commits' results."""

import statistics
from dataclasses import dataclass

from eldbench.running.noise import spread
from eldbench.store.history import Row

_EXACT = ("track_iterations", "track_calls")
_MEMORY_RISE = 0.10
_TIME_RISE = 0.20
_SPREADS = 2  # a rise in time must also be this many times the samples' own spread

Series = tuple[str, str]  # benchmark and parameters
Results = dict[Series, Row]


@dataclass(frozen=True)
class Finding:
    series: Series
    change: str

    @property
    def is_timing(self) -> bool:
        return _kind(self.series).startswith("time_") and self.change != _FAILS

    def __str__(self) -> str:
        benchmark, params = self.series
        return f"{benchmark}({params}) {self.change}"


_FAILS = "fails"


def _kind(series: Series) -> str:
    return series[0].rpartition(".")[2]


def find_regressions(before: Results, after: Results) -> list[Finding]:
    """A failure is always one. Values of different benchmark versions are not compared."""
    findings = []
    for series, new in after.items():
        old = before.get(series)
        if new["value"] is None:
            findings.append(Finding(series, _FAILS))
        elif (
            old
            and old["value"] is not None
            and old["version"] == new["version"]
            and _rose(series, old, new)
        ):
            findings.append(Finding(series, f"rose from {old['value']:.6g} to {new['value']:.6g}"))
    return findings


def _rose(series: Series, old: Row, new: Row) -> bool:
    kind = _kind(series)
    if is_exact(series):
        return bool(new["value"] > old["value"])
    if old["host"] != new["host"] or old["environment"] != new["environment"]:
        return False
    if kind.startswith("peakmem_"):
        return bool(new["value"] > (1 + _MEMORY_RISE) * old["value"])
    return kind.startswith("time_") and is_slower(old["samples"], new["samples"])


def is_exact(series: Series) -> bool:
    return _kind(series) in _EXACT


def is_slower(old: list[float], new: list[float]) -> bool:
    """Noise only adds time, so the fastest sample must have slowed down as well as the median."""
    noise = min(spread(old) or 0, spread(new) or 0)
    return statistics.median(new) > (1 + max(_TIME_RISE, _SPREADS * noise)) * statistics.median(
        old
    ) and min(new) > (1 + _TIME_RISE) * min(old)
