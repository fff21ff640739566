"""From Hydra to a Config, and from Hydra's errors to one clear message."""

import contextlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from eldbench.config.exits import UsageError
from eldbench.config.hydra_versions import VERSION_BASE, register_resolver
from eldbench.config.paths import CONF
from eldbench.config.schema import Config, parse
from eldbench.config.sections import did_you_mean

HYDRA_ERRORS = (HydraException, OmegaConfBaseException)
LAUNCH_VARIABLE = "ELDBENCH_LAUNCH"  # the command line sets it, and its jobs inherit it
_GROUPS = ("problem", "solver", "machine")

# For the sweep's folder, which Hydra makes itself.
register_resolver("eldbench.path", lambda path: os.path.expanduser(str(path)))


def resolve(composed: DictConfig) -> dict[str, Any]:
    try:
        resolved: Any = OmegaConf.to_container(composed, resolve=True, throw_on_missing=True)
    except OmegaConfBaseException as error:
        raise UsageError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
    return dict(resolved)


def compose(*overrides: str) -> Config:
    """The config that this command line would give."""
    return parse(compose_plain(*overrides), keys_of(overrides), code_folders())


def compose_plain(*overrides: str) -> dict[str, Any]:
    with _hydra():
        return resolve(hydra.compose("config", list(overrides)))


def keys_of(overrides: Iterable[str]) -> list[str]:
    return [override.lstrip("+~").partition("=")[0] for override in overrides]


def plain_run(arguments: list[str]) -> DictConfig | None:
    """The config, if the command line asks nothing more of Hydra than to compose it.

    hydra.main composes twice, which is a tenth of a small run's time.
    """
    if any(not word[:1].isalpha() or "hydra" in word for word in arguments):
        return None
    try:
        with _hydra():
            composed = hydra.compose("config", arguments, return_hydra_config=True)
    except UsageError:  # it may be a sweep; if not, hydra.main finds the same fault
        return None
    with open_dict(composed):
        mode = composed.pop("hydra").mode
    return None if mode or "${hydra" in str(composed) else composed


@contextlib.contextmanager
def _hydra() -> Iterator[None]:
    """Inside our own job, Hydra is set up already. Another program's Hydra is set aside."""
    outer = GlobalHydra.instance().hydra
    try:
        if outer and LAUNCH_VARIABLE in os.environ:
            yield
        else:
            GlobalHydra.instance().clear()
            with hydra.initialize_config_dir(str(CONF), **VERSION_BASE):
                yield
    except HYDRA_ERRORS as error:
        raise UsageError(explain(error)) from None
    finally:
        GlobalHydra.instance().hydra = outer


def expand(overrides: list[str]) -> list[list[str]]:
    """The overrides of each job of a sweep, in the order of Hydra's own sweeper."""
    from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
    from hydra.core.override_parser.overrides_parser import OverridesParser

    with _hydra():
        parser = OverridesParser.create(GlobalHydra.instance().config_loader())
        (jobs,) = BasicSweeper.split_arguments(parser.parse_overrides(overrides), None)
    return jobs


def config_folders() -> list[Path]:
    """The user's folders of configs, such as --config-dir."""
    is_our_job = HydraConfig.initialized() and LAUNCH_VARIABLE in os.environ
    sources = HydraConfig.get().runtime.config_sources if is_our_job else []
    return [Path(s.path) for s in sources if s.schema == "file" and Path(s.path) != CONF]


def code_folders() -> list[Path]:
    """Where a user's solver or problem is looked for, before Python's own path."""
    beside = [
        place
        for folder in config_folders()
        for place in (folder, folder / "solver", folder / "problem")
    ]
    return [*beside, Path.cwd()]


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
    presets = [path for group in _GROUPS for path in sorted(CONF.glob(f"{group}/*.yaml"))]
    for path in (CONF / "config.yaml", *presets):
        prefix = "" if path.parent == CONF else f"{path.parent.name}."
        content: Any = OmegaConf.to_container(OmegaConf.load(path))
        for name, value in content.items():
            inner = [f"{name}.{part}" for part in value] if isinstance(value, dict) else [name]
            homes |= {prefix + found: f"{prefix[:-1]}={path.stem}" for found in inner}
    if key in homes:
        return f"It belongs to {homes[key]}."
    hint = did_you_mean(key, [*homes, *_GROUPS])
    return hint if hint.endswith("?") else "--help lists the keys."
