"""From Hydra to a Config, and from Hydra's errors to one clear message."""

import contextlib
import re
from typing import Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from eldbench.config.exits import UsageError
from eldbench.config.paths import CONF
from eldbench.config.schema import Config, did_you_mean, parse

HYDRA_ERRORS = (HydraException, OmegaConfBaseException)
SWEEP_FLAGS = {"-m", "--multirun"}

_PATH_KEYS = ("problem.units", "problem.demand", "results_dir", "record")


def resolve(composed: DictConfig) -> dict[str, Any]:
    try:
        resolved: Any = OmegaConf.to_container(composed, resolve=True, throw_on_missing=True)
    except OmegaConfBaseException as error:
        raise UsageError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
    return dict(resolved)


def compose(*overrides: str) -> Config:
    """The config that this command line would give."""
    running = GlobalHydra.instance().is_initialized()
    try:
        with (
            contextlib.nullcontext()
            if running
            else hydra.initialize_config_dir(str(CONF), version_base="1.3")
        ):
            return parse(resolve(hydra.compose("config", list(overrides))))
    except HYDRA_ERRORS as error:
        raise UsageError(explain(error)) from None


def quote_paths(arguments: list[str]) -> list[str]:
    """Quote path values, which Hydra's grammar refuses if they hold spaces or Cyrillic.

    In a sweep, commas still separate the values. A value that is quoted already is left alone.
    """
    sweeping = bool(SWEEP_FLAGS & set(arguments))
    quoted = []
    for argument in arguments:
        key, _, value = argument.partition("=")
        if key in _PATH_KEYS and value not in ("", "null") and value[0] not in "'\"":
            argument = f"{key}={','.join(map(_quote, value.split(',') if sweeping else [value]))}"
        quoted.append(argument)
    return quoted


def _quote(text: str) -> str:
    text = re.sub(r"(\\*)\$\{", r"\1\1\\${", text)  # for OmegaConf: no interpolation
    text = re.sub(r"(\\*)('|$)", lambda m: 2 * m[1] + ("\\'" if m[2] else ""), text)  # for Hydra
    return f"'{text}'"


def explain(error: BaseException) -> str:
    text = str(error)
    if isinstance(error, MissingConfigException) and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.rpartition("/")
        if group == "hydra/launcher" and name.startswith(("joblib", "submitit")):
            return "This launcher needs the sweeps extra: pip install '.[sweeps]' in the checkout."
        if error.options:
            return f"There is no {group} named {name!r}. {did_you_mean(name, list(error.options))}"
    if isinstance(error, OverrideParseException):
        return f"Cannot read {error.override!r}: write key=value, or key=\"'any text'\"."
    if unknown := re.match(r"Could not override '([^']+)'", text):
        return f"There is no key {unknown[1]} for this problem and solver. {_nearest(unknown[1])}"
    if ambiguous := re.match(r"Ambiguous value for argument '(.+)'", text):
        return f"{ambiguous[1]} has several values: add -m to sweep over them."
    return text.strip().split("\n\n")[0]


def _nearest(key: str) -> str:
    """A hint from every key that some config file has."""
    homes: dict[str, str] = {}
    for path in (CONF / "config.yaml", *sorted(CONF.glob("[pms]*/*.yaml"))):
        prefix = "" if path.parent == CONF else f"{path.parent.name}."
        content: Any = OmegaConf.to_container(OmegaConf.load(path))
        for name, value in content.items():
            inner = [f"{name}.{part}" for part in value] if isinstance(value, dict) else [name]
            homes |= {prefix + found: f"{prefix[:-1]}={path.stem}" for found in inner}
    if key in homes:
        return f"It belongs to {homes[key]}."
    hint = did_you_mean(key, [*homes, "problem", "solver", "machine"])
    return hint if hint.endswith("?") else "--help lists the keys."
