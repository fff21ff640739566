"""Deciding whether a stored run can stand in for a new one."""

import os
from dataclasses import replace
from typing import Any

from eld.solvers.function import FunctionSolver
from eldbench.config.composing import code_folders
from eldbench.config.schema import Config
from eldbench.host import provenance, sources
from eldbench.problems.base import Problem
from eldbench.store.reading import finished_runs, records_with_key
from eldbench.store.record import Run, digest

KEY_DIGITS = 16
_KEYS_WITHOUT_EFFECT = {"task", "format", "resume", "results_dir", "starts", "record"}
_KEYS_WITHOUT_EFFECT |= {"table", "peers"}


def resume_key(config: Config, problem: Problem, concurrent: bool = False) -> str:
    """Names the config, the data, our code and the machine. A user's code is checked apart."""
    settings = {k: v for k, v in config.to_dict().items() if k not in _KEYS_WITHOUT_EFFECT}
    settings["repeats"] = config.repeats or 1
    here = provenance.environment()
    machine: list[Any] = [here.cpu, here.isa, config.allowed_threads(), concurrent]
    if not (concurrent or _is_cluster_node()):
        machine += [here.host, here.cores]
    code = [here.source_id, config.about.version()]
    code += [here.versions[name] for name in ("python", "numba", "llvmlite")]
    if isinstance(config.solver, FunctionSolver) and not config.solver.is_ours:
        code.append(sources.location(config.solver.target, code_folders()))
    return digest([settings, problem.identity(), machine, code])[:KEY_DIGITS]


def _is_cluster_node() -> bool:
    """There a job gets whichever node is free, and any of the same kind will do."""
    return "SLURM_JOB_ID" in os.environ and "ELDBENCH_MACHINE" not in os.environ


def finished_run(config: Config, key: str, processes: int = 1) -> Run | None:
    for run in finished_runs(records_with_key(config.results / "runs", key)):
        if run.processes >= processes and sources.are_unchanged(run.solver_info.sources):
            return replace(run, reused=True)
    return None
