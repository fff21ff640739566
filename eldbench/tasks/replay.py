"""Rerun a stored record from its own config and its own copy of the data."""

import dataclasses
from dataclasses import replace
from typing import Any

from eld.solvers.function import FunctionSolver
from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config, parse
from eldbench.output.summary import present_record, summary
from eldbench.problems.dispatch import Dispatch
from eldbench.store.reading import named_record
from eldbench.store.record import Run
from eldbench.studies import single

_BITS = ("x_sha256", "iterations", "calls")


def run(config: Config) -> int:
    if config.record is None:
        raise UsageError("task=replay needs record=PATH: a run's folder, or its record.json")
    old = named_record(config.record, config.results)
    if not (isinstance(old, Run) and old.ran_to_its_end):
        raise UsageError(
            f"{config.record} ended as {old.status}, which no rerun can match bit for bit"
        )
    new = single.run(_config_of(old, config), problem=Dispatch.of_record(old))
    if new.exit_status == exits.INTERRUPTED:
        return exits.INTERRUPTED
    if not isinstance(new, Run):
        present_record(config.format, new.to_dict(), summary(new))
        return new.exit_status

    answer = _differences(*({key: getattr(run, key) for key in _BITS} for run in (old, new)))
    environment = _differences(_surroundings(old), _surroundings(new))
    lines = [summary(new), "", "The bits differ:" if answer else "The bits match."]
    lines += _listed(answer)
    lines += ["The environment differs:" if environment else "The environment is the same."]
    replay = {"of": old.id, "bits_match": not answer, "differences": answer | environment}
    text = "\n".join(lines + _listed(environment))
    present_record(config.format, new.to_dict() | {"replay": replay}, text)
    return exits.NOT_VERIFIED if answer else new.exit_status


def _config_of(old: Run, config: Config) -> Config:
    stored = parse(config.to_dict() | old.config)
    if isinstance(stored.solver, FunctionSolver) and stored.method != config.method:
        raise UsageError(
            f"This record was made by the function {stored.method}, and a record cannot make "
            f"eldbench run code. If you trust it, name the solver again: solver={old.solver}, "
            "with --config-dir if it is yours."
        )
    limit = config.time_limit
    return replace(stored, task="solve", results_dir=config.results_dir, time_limit=limit)


def _surroundings(run: Run) -> dict[str, Any]:
    flat: dict[str, Any] = dataclasses.asdict(run.environment) | {"threads": run.threads}
    if not run.method:
        flat["solver's code"] = run.code_id
    return dict(flat.pop("versions") | flat)


def _differences(old: dict[str, Any], new: dict[str, Any]) -> dict[str, list[Any]]:
    return {key: [old.get(key), new.get(key)] for key in old | new if old.get(key) != new.get(key)}


def _listed(differences: dict[str, list[Any]]) -> list[str]:
    return [f"  {key}: {old} -> {new}" for key, (old, new) in differences.items()]
