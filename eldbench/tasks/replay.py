"""Rerun a stored record from its own config and its own copy of the data."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config, parse
from eldbench.output.summary import summary
from eldbench.running import single as running
from eldbench.running import terminal
from eldbench.store.files import to_json
from eldbench.store.record import RECORD_FILE, Record, exit_status, ran_to_its_end, read_record
from eldbench.store.run_folder import stored_system

_BITS = ("x_sha256", "iterations", "calls")


def run(config: Config) -> int:
    if config.record is None:
        raise UsageError("task=replay needs record=PATH: a run's folder, or its record.json")
    path = Path(config.record).expanduser()
    old = read_record(path / RECORD_FILE if path.is_dir() else path)
    if not ran_to_its_end(old):
        raise UsageError(f"{path} ended as {old['status']}, which no rerun can match bit for bit")

    stored = parse(config.to_dict() | old["config"])
    stored = replace(stored, task="solve", results_dir=config.results_dir, time_limit=None)
    new = running.run(stored, system=stored_system(old))
    if exit_status(new) == exits.INTERRUPTED:
        return exits.INTERRUPTED

    answer = _differences({k: old[k] for k in _BITS}, {k: new[k] for k in _BITS})
    environment = _differences(_surroundings(old), _surroundings(new))
    lines = [
        summary(new),
        "",
        "The bits differ:" if answer else "The bits match.",
        *_listed(answer),
    ]
    lines += ["The environment differs:" if environment else "The environment is the same."]
    text = "\n".join(lines + _listed(environment))
    if config.format == "json":
        terminal.note(text)
        replay = {"of": old["id"], "bits_match": not answer, "differences": answer | environment}
        print(to_json(new | {"replay": replay}), end="")
    else:
        terminal.say(text)
    return exits.NOT_VERIFIED if answer else exit_status(new)


def _surroundings(record: Record) -> dict[str, Any]:
    flat = dict(record["environment"], threads=record["threads"])
    return flat.pop("versions", {}) | flat


def _differences(old: dict[str, Any], new: dict[str, Any]) -> dict[str, list[Any]]:
    return {key: [old.get(key), new.get(key)] for key in old | new if old.get(key) != new.get(key)}


def _listed(differences: dict[str, list[Any]]) -> list[str]:
    return [f"  {key}: {old} -> {new}" for key, (old, new) in differences.items()]
