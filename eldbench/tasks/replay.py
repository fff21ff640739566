"""Rerun a stored record from its own config and its own copy of the data."""

import dataclasses
from dataclasses import replace
from typing import Any

from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config, parse
from eldbench.config.targets import OBJECTIVE, TARGET, bundled_targets
from eldbench.output.summary import summary
from eldbench.problems.dispatch import stored_problem
from eldbench.store.reading import named_record
from eldbench.store.record import ID_DIGITS, MAX_CALLS, Run
from eldbench.studies import experiments
from eldbench.studies.case import load_problem, why_it_cannot_run
from eldbench.tasks import study_for
from eldbench.tasks.solve import present_record


def run(config: Config) -> int:
    if config.record is None:
        raise UsageError("task=replay needs record=PATH: a run's folder, or its record.json")
    old = named_record(config.record, config.results)
    if not (isinstance(old, Run) and old.ran_to_its_end):
        raise UsageError(
            f"{config.record} ended as {old.status}, which no rerun can match bit for bit"
        )
    again, problem = _config_of(old, config), stored_problem(old)
    if problem is None:  # code cannot be stored, so it is made again
        _require_named("problem", again.problem.section(), config.problem.section())
        # A benchmark's budget of calls is not in the config.
        budget = old.calls if old.status == MAX_CALLS else again.max_calls
        problem = load_problem(again).limited_to(budget)
    if reason := why_it_cannot_run(again, problem):
        raise UsageError(f"{config.record} cannot be replayed: {reason}")
    with study_for(config, resumes=False) as study:
        new = experiments.solve(study, again, problem)
    if not isinstance(new, Run):
        present_record(config.format, new.to_dict(), summary(new))
        return new.exit_status

    bits = ("x_sha256", "calls", "iterations") if old.counts_its_work else ("x_sha256", "calls")
    answer = _differences(*({key: getattr(run, key) for key in bits} for run in (old, new)))
    environment = _differences(_surroundings(old), _surroundings(new))
    lines = [summary(new), "", "The bits differ:" if answer else "The bits match."]
    lines += _listed(answer)
    lines += ["The environment differs:" if environment else "The environment is the same."]
    replay = {"of": old.id, "bits_match": not answer, "differences": answer | environment}
    text = "\n".join(lines + _listed(environment))
    present_record(config.format, new.to_dict() | {"replay": replay}, text)
    return exits.NOT_VERIFIED if answer else new.exit_status


def _config_of(old: Run, config: Config) -> Config:
    stored = parse(config.to_dict() | old.config, code_folders=config.code_folders)
    _require_named("solver", stored.solver_section(), config.solver_section())
    limit = config.time_limit
    return replace(stored, task="solve", results_dir=config.results_dir, time_limit=limit)


def _require_named(group: str, stored: dict[str, Any], named: dict[str, Any]) -> None:
    if stored.get(TARGET) == OBJECTIVE:
        raise UsageError("This record's problem was passed in from Python, and was not stored.")
    if stored.get(TARGET) not in (None, named.get(TARGET), *bundled_targets()):
        raise UsageError(
            f"This record was made by the function {stored[TARGET]}, and a record cannot make "
            f"eldbench run code. If you trust it, name the {group} again: "
            f"{group}={stored['name']}, with --config-dir if it is yours."
        )


def _surroundings(run: Run) -> dict[str, Any]:
    flat: dict[str, Any] = dataclasses.asdict(run.environment) | {"threads": run.threads}
    flat["problem's data and code"] = run.data_sha256[:ID_DIGITS]
    if not run.method:
        flat["solver's code"] = run.code_id
    return dict(flat.pop("versions") | flat)


def _differences(old: dict[str, Any], new: dict[str, Any]) -> dict[str, list[Any]]:
    return {key: [old.get(key), new.get(key)] for key in old | new if old.get(key) != new.get(key)}


def _listed(differences: dict[str, list[Any]]) -> list[str]:
    return [f"  {key}: {old} -> {new}" for key, (old, new) in differences.items()]
