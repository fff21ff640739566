"""What a series' name says about it. A series is one measure of one piece of work, by commit.

asv's have names such as `fleets.Fleet.time_dual(400)`. The workloads of benchmarks/workloads.py
have short ones: `instructions(dual)`, and `time(dual)` for the paired timing.
"""

import functools
import re

BUILD = "build"  # the series that fails when nothing else can be measured
INSTRUCTIONS, TIME = "instructions", "time"
_FULL_NAMES = {INSTRUCTIONS: "counts.Instructions.track_", TIME: "paired."}

# A scope names the files that some series depend on, as the starts of their paths.
WHEEL, DISPATCH, SEARCH, SOLVERS = "wheel", "dispatch", "search", "solvers"
SCOPES = {
    WHEEL: r"(ralg|eld|conf)/|eldbench/(?!nightly/)|pyproject|hatch_build|results/published",
    DISPATCH: r"(ralg|eld|conf)/|eldbench/(cases|config/)",
    SEARCH: r"ralg/|eldbench/problems/convex/",
    SOLVERS: r"ralg/(kernels/|driver|options)|eld/(kernels/|solvers/|data/|penalty)"
    r"|conf/(config|solver/ralgb5\.|problem/n\d)",
}


def series_name(benchmark: str, params: str) -> str:
    return f"{benchmark.removeprefix(_FULL_NAMES[INSTRUCTIONS])}({params})"


def full_name(series: str) -> str:
    """Give the name that --bench is matched against."""
    return _FULL_NAMES.get(kind(series), "") + series


def kind(series: str) -> str:
    """Give `time` for time(dual), and `time_dual` for fleets.Fleet.time_dual(400)."""
    return series.partition("(")[0].rpartition(".")[2]


def workload(series: str) -> str:
    """Give `dual` for time(dual). A series of asv's keeps its whole name."""
    return series.partition("(")[2][:-1] if kind(series) in _FULL_NAMES else series


def case_of(series: str) -> tuple[str, str]:
    """Give the benchmark's class and its first parameter, which share one piece of work."""
    benchmark, _, params = series.removesuffix(")").partition("(")
    return benchmark.rpartition(".")[0], params.partition(",")[0]


def suite_of(series: str) -> str:
    """Name the series that are measured together, such as "fleets" or "fleets, timed"."""
    return full_name(series).partition(".")[0] + ", timed" * kind(series).startswith("time_")


def is_timed(series: str) -> bool:
    return kind(series).startswith(TIME)


def is_pinned(series: str) -> bool:
    """Tell whether every CPU must give the same value: a dispatch solve's counts and bits."""
    counts = ("solves.Tracked.track_iterations", "solves.Tracked.track_calls")
    return series.startswith(counts) or series.endswith(", answer)")


def is_in_table(series: str) -> bool:
    """Tell whether this is an untimed figure of a row of the paper's table."""
    return series.startswith("solves.Tracked.") and " ralgb5 " in series


@functools.cache
def scope_of(series: str) -> str:
    # Memory and whole processes depend on all that is imported.
    if re.search(rf"^processes\.|peakmem_|start-up|^{BUILD}$", series):
        return WHEEL
    return SEARCH if series.startswith("search.") else DISPATCH


def scopes_touched(paths: list[str]) -> list[str]:
    code = [path for path in paths if not path.endswith(".md")]
    return [name for name, starts in SCOPES.items() if any(re.match(starts, p) for p in code)]
