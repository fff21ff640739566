"""Putting a command line into a form that Hydra's parser takes."""

import json
import os
import re

from eldbench.config.columns import without_braces

SWEEP_FLAGS = {"-m", "--multirun"}

_PATH_KEYS = (
    *("problem.units", "problem.demand", "problem.limits", "problem.lower_limits"),
    *("results_dir", "record", "peers.set"),
)
_MAPPING_KEYS = ("problem.columns", "problem.sheets")
_FOLDER_FLAGS = ("--config-dir", "-cd", "--config-path", "-cp")
_VALUE_FLAGS = (
    *_FOLDER_FLAGS,
    *("--cfg", "-c", "--package", "-p", "--config-name", "-cn", "--experimental-rerun"),
)
_OPTIONAL_VALUE_FLAGS = ("--info", "-i")


def for_hydra(arguments: list[str]) -> list[str]:
    """Overrides first, then flags: Hydra's parser refuses overrides on both sides of a flag."""
    overrides: list[str] = []
    flags: list[str] = []
    for previous, word in zip(["", *arguments], arguments, strict=False):
        flag, equals, value = word.partition("=")
        if previous in _VALUE_FLAGS or (previous in _OPTIONAL_VALUE_FLAGS and not equals):
            flags.append(word)
        elif flag in _FOLDER_FLAGS and equals:  # a shell leaves this ~ alone
            flags += [flag, os.path.expanduser(value)]
        else:
            (flags if word.startswith("-") else overrides).append(word)
    return quote_paths(overrides, sweeping=bool(SWEEP_FLAGS & set(flags))) + flags


def quote_paths(overrides: list[str], sweeping: bool = False) -> list[str]:
    """Quote paths and headings, which Hydra's grammar refuses if they hold spaces or Cyrillic.

    In a sweep, commas still separate the values. A value that is quoted already is left alone.
    """
    quoted = []
    for key in _MAPPING_KEYS:
        overrides = _with_mapping_as_text(key, overrides, sweeping)
    for override in overrides:
        key, _, value = override.partition("=")
        if key in _PATH_KEYS and value not in ("", "null") and value[0] not in "'\"":
            is_list = key.endswith("limits") and value[0] + value[-1] == "[]"
            path = r"[^,\[\] ][^,\[\]]*" if is_list else "[^,]+" if sweeping else "(?s).+"
            override = f"{key}={re.sub(path, lambda found: _quote(found[0]), value)}"
        quoted.append(override)
    return quoted


def _with_mapping_as_text(key: str, overrides: list[str], sweeping: bool) -> list[str]:
    """All that is said of the key, as one override: two remedies may be pasted at once."""
    others, mappings = [], [""]
    for override in overrides:
        found = re.fullmatch(rf"(?s)\+{{0,2}}{key}(?:\.(?P<heading>.+))?=(?P<value>.*)", override)
        if found is None or found["value"] == "null":
            others.append(override)
            continue
        heading, value = found["heading"], found["value"]
        if heading:
            value = f"{json.dumps(heading, ensure_ascii=False)}: {value}"
        choices = re.split(r"(?<=\}),(?=\s*\{)", value) if sweeping else [value]
        mappings = [
            ", ".join(filter(None, (earlier, without_braces(choice))))
            for earlier in mappings
            for choice in choices
        ]
    if len(others) == len(overrides):
        return others
    return [*others, f"{key}=" + ",".join(_quote(f"{{{text}}}") for text in mappings)]


def _quote(text: str) -> str:
    text = re.sub(r"(\\*)\$\{", r"\1\1\\${", text)  # for OmegaConf: no interpolation
    text = re.sub(r"(\\*)('|$)", lambda m: 2 * m[1] + ("\\'" if m[2] else ""), text)  # for Hydra
    return f"'{text}'"
