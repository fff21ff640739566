"""Naming the keys that a user set and that the task has no use for."""

import warnings

from eldbench.config.schema import Config

_SOLVING = ("solver", "machine", "threads", "time_limit", "max_calls", "start", "repeats", "verify")
_KEYS_OF_TASKS = {
    "solve": (*_SOLVING, "problem", "eps_x", "resume"),
    "table": (*_SOLVING, "table", "starts", "resume"),
    "machine": (*_SOLVING, "table"),
    "peers": (*_SOLVING, "problem", "eps_x", "peers", "resume"),
    "report": (*_SOLVING, "table", "starts", "resume", "record"),
    "replay": ("record", "time_limit", "solver", "problem"),
    "compare": (),
    "rank": (),
}
_IN_THE_TABLE = {"eps_x": "table.eps_x", "problem": "table.problems"}


class UnusedKey(UserWarning):
    """A key was set, and changes nothing."""


def warn_unused(key: str, why: str) -> None:
    warnings.warn(f"{key} has no effect {why}", UnusedKey, stacklevel=2)


def check_keys(config: Config, resumes: bool) -> None:
    """Warn of each key that the task passes over. `resumes` says if it looks for stored runs."""
    for key in config.given:
        if why := _why_unused(key, config, resumes):
            warn_unused(key, why)


def _why_unused(key: str, config: Config, resumes: bool) -> str | None:
    group, task = key.replace("/", ".").partition(".")[0], config.task
    if not any(group in keys for keys in _KEYS_OF_TASKS.values()):
        return None  # every task uses it, or it chooses a file of keys
    if group not in _KEYS_OF_TASKS[task]:
        has_rows = "table" in _KEYS_OF_TASKS[task] and key in _IN_THE_TABLE
        return f"on task={task}" + (f". Use {_IN_THE_TABLE[key]}" if has_rows else "")
    if key == "resume" and config.resume and not resumes:
        return "here: a single problem is always measured afresh, except in a sweep of solves"
    if key in ("table.error", "table.seconds") and config.repeats:
        return "beside repeats, which fixes the number of rounds"
    if task == "replay" and group in ("solver", "problem") and key != group:
        return "on task=replay, which keeps the record's settings"
    if task == "peers" and group == "problem" and config.peers.set:
        return "beside peers.set, which lists the problems"
    if task == "peers" and key == "verify.max_gap":
        return "on task=peers. Use peers.max_gap"
    if task == "peers" and key == "time_limit" and config.peers.time_limit:
        return "beside peers.time_limit"
    return None
