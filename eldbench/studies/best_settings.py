"""Giving a peer its best settings on one problem, in a benchmark's first round."""

import itertools
import math
import time
from dataclasses import replace
from typing import Any

from eldbench.config.schema import Config
from eldbench.studies.sampler import Sampler

SHORTEST_SAMPLE = 0.2  # seconds; in tables and benchmarks, a quicker solve is repeated

_QP_TOLERANCES = (1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10)
_THREAD_TEST_SECONDS = 0.5
_HOPELESS = 3  # times the best choice so far: another is not waited for any longer
_BLAS_SPIN_SECONDS = 0.1  # BLAS threads keep a core busy for a moment after their work


def solve_and_settle(sampler: Sampler, round_number: int, least_seconds: float) -> None:
    """Solve, and leave the cores idle for the next solver."""
    sampler.solve(round_number, least_seconds)
    config = sampler.case.config
    may_use_blas = not config.solver.is_built_in and config.about.family != "qp"
    if may_use_blas and sampler.controls.threads != 1:
        time.sleep(_BLAS_SPIN_SECONDS)


def at_its_best(usual: Sampler, least_seconds: float) -> Sampler:
    """The fastest choice that is verified, or else the first, with its first sample taken.

    A setting that the user gave is left as it is.
    """
    config = usual.case.config

    def tried(config: Config, patience: float) -> Sampler:
        sampler = Sampler(replace(usual.case, config=config), usual.runner, usual.observer)
        if patience < (config.time_limit or math.inf):
            sampler.controls = replace(sampler.controls, time_limit=patience)
        solve_and_settle(sampler, 0, least_seconds)
        return sampler

    if config.solver.is_built_in:
        return tried(config, math.inf)
    if config.about.family == "matrix" and (most := config.allowed_threads()) > 1:
        paces = dict.fromkeys([*(2**k for k in range((most - 1).bit_length())), most], math.inf)
        for threads in [*paces, *paces]:  # more threads often make BLAS slower
            solves = tried(replace(config, threads=threads), _THREAD_TEST_SECONDS).solves
            paces[threads] = min([paces[threads], *(solve.sample.pace for solve in solves)])
        config = replace(config, threads=min(reversed(paces), key=paces.__getitem__))

    best, to_beat = None, math.inf
    for choice in _choices(config):
        for tolerance in _tolerances(config):
            chosen = config.with_settings(choice | tolerance)
            sampler = tried(chosen, _HOPELESS * to_beat + SHORTEST_SAMPLE)
            if sampler.verified or sampler.has_ended:
                break
        is_right = sampler.verified and not sampler.timed_out
        seconds = sampler.shown.sample.seconds if is_right else math.inf
        if best is None or seconds < to_beat:
            best, to_beat = sampler, seconds
    assert best is not None
    best.controls = replace(best.controls, time_limit=config.time_limit)
    return best


def _choices(config: Config) -> list[dict[str, Any]]:
    free = {k: v for k, v in config.about.choices.items() if f"solver.{k}" not in config.given}
    return [dict(zip(free, values, strict=True)) for values in itertools.product(*free.values())]


def _tolerances(config: Config) -> list[dict[str, Any]]:
    """The loosest first."""
    has_one = config.about.family == "qp" and "tolerance" in config.solver.parameters()
    is_free = has_one and "solver.tolerance" not in config.given
    return [{"tolerance": each} for each in _QP_TOLERANCES] if is_free else [{}]
