"""The one rule for whether a stored run can stand in for a new one: one key, and one test."""

import os
import secrets
from dataclasses import replace
from pathlib import Path
from typing import Any

from eldbench.config.problems import Made
from eldbench.host import provenance, sources
from eldbench.store.reading import records_with_key
from eldbench.store.record import FAILED, INTERRUPTED, TIME_LIMIT, Record, digest
from eldbench.studies.case import Case

KEY_DIGITS = 16
# These say what to run and where to put it. What they do to a run is in its schedule.
_KEYS_WITHOUT_EFFECT = {"task", "format", "resume", "results_dir", "starts", "record"}
_KEYS_WITHOUT_EFFECT |= {"table", "peers", "repeats"}


def reuse_key(case: Case, schedule: Any, concurrent: bool) -> str:
    """Name the case's settings, data, code and computer, and how it is measured."""
    config, here = case.config, provenance.environment()
    if config.pickled or (isinstance(config.problem, Made) and config.problem.pickled):
        return secrets.token_hex(KEY_DIGITS // 2)  # no file would show that it has changed
    settings = {k: v for k, v in config.to_dict().items() if k not in _KEYS_WITHOUT_EFFECT}
    computer: list[Any] = [here.computer.key, config.allowed_threads(), concurrent]
    if not (concurrent or _is_cluster_node()):
        computer.append(here.host)
    code: list[Any] = [here.source_id, provenance.code_hash("eldbench/measure", "eldbench/studies")]
    code += [here.versions[name] for name in ("python", "numpy", "numba", "llvmlite")]
    if not config.solver.is_built_in:
        code += [case.refusal, sources.installed_libraries()]
    if target := config.solver.users_target:
        code.append(sources.location(target, config.code_folders))
    return digest([settings, case.problem.identity(), computer, code, schedule])[:KEY_DIGITS]


def _is_cluster_node() -> bool:
    """There a job gets whichever node is free, and any of the same kind will do."""
    return "SLURM_JOB_ID" in os.environ and "ELDBENCH_MACHINE" not in os.environ


def stored_run(runs: Path, key: str) -> Record | None:
    """The newest with this key that came to a result, if the user's files are as they were."""
    for record in records_with_key(runs, key):
        # To run out of time is a result only in a benchmark, where others did not.
        is_cut = record.status == INTERRUPTED or (
            record.status == TIME_LIMIT and not record.contest
        )
        if not (is_cut or record.status == FAILED) and sources.are_unchanged(
            record.solver_info.sources
        ):
            return replace(record, reused=True)
    return None
