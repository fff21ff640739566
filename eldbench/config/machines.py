"""Machine profiles: threads, affinity and the instruction set that is compiled for."""

import contextlib
import os
from collections.abc import Iterator
from dataclasses import dataclass

from eldbench.config.exits import UsageError
from ralg.kernels.jit import host_features
from ralg.options import check_count
from ralg.threads import available_cores, usable_threads

HOST = "host"
_SSE3 = ("sse2", "sse3")
_AVX = (*_SSE3, "ssse3", "sse4.1", "sse4.2", "popcnt", "avx")
ISA_FEATURES = {
    "sse2": ("sse2",),
    "sse3": _SSE3,
    "avx": _AVX,
    "avx2": (*_AVX, "avx2", "fma"),
    "avx512": (*_AVX, "avx2", "fma", "avx512f", "avx512dq", "avx512vl"),
}


@dataclass(frozen=True)
class Machine:
    name: str
    threads: int | None = None  # at most; None is every core
    affinity: list[int] | None = None  # positions among the cores that this process may use
    isa: str = HOST
    published: str | None = None  # a column of the paper's times

    def __post_init__(self) -> None:
        if self.threads is not None:
            check_count("threads", self.threads, 1)
        if self.affinity is not None and (not self.affinity or min(self.affinity) < 0):
            raise ValueError(f"affinity must list cores, counted from 0, not {self.affinity}")
        if self.isa != HOST and self.isa not in ISA_FEATURES:
            raise ValueError(
                f"isa must be one of host, {', '.join(ISA_FEATURES)}, not {self.isa!r}"
            )

    def check_host(self) -> None:
        refusal = f"machine={self.name} cannot run on this computer"
        if self.isa != HOST:
            missing = [name for name in ISA_FEATURES[self.isa] if name not in host_features()]
            if missing:
                raise UsageError(f"{refusal}: its CPU lacks {', '.join(missing)}")
        if self.affinity is not None:
            if not hasattr(os, "sched_setaffinity"):
                raise UsageError(f"{refusal}: its operating system cannot pin threads to cores")
            if max(self.affinity) >= available_cores():
                raise UsageError(
                    f"{refusal}: machine.affinity names core {max(self.affinity)}, and the cores "
                    f"available are 0 to {available_cores() - 1}"
                )

    def compiler_environment(self) -> dict[str, str]:
        """What a process must start with to compile for this profile. Numba reads it only once."""
        if self.isa == HOST:
            return {}
        features = ",".join(f"+{name}" for name in ISA_FEATURES[self.isa])
        return {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": features}

    def allowed_threads(self, asked: int | None) -> int:
        """The least of the request, the profile's limit, the cores and a container's quota."""
        pinned = len(set(self.affinity or ()))
        return min(
            filter(None, (asked, self.threads, pinned, usable_threads(asked or self.threads)))
        )

    @contextlib.contextmanager
    def pinned(self) -> Iterator[None]:
        if self.affinity is None:
            yield
        else:
            with pinned_to(self.affinity):
                yield


@contextlib.contextmanager
def pinned_to(positions: list[int]) -> Iterator[None]:
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, {cores[position] for position in positions})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
