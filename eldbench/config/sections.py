"""One section of a config, from Hydra's dictionary to a checked dataclass."""

import dataclasses
import difflib
from typing import Any, TypeVar

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from eldbench.config.exits import UsageError

_T = TypeVar("_T")


def did_you_mean(word: str, options: list[str]) -> str:
    close = difflib.get_close_matches(word, options, n=1)
    return f"Did you mean {close[0]}?" if close else f"There are: {', '.join(options)}."


def check_choice(name: str, value: Any, options: tuple[str, ...]) -> None:
    if value not in options:
        raise ValueError(f"{name} must be one of {', '.join(options)}, not {value!r}")


def section(top: dict[str, Any], name: str) -> dict[str, Any]:
    values = top.pop(name, None)
    if not isinstance(values, dict):
        raise UsageError(f"{name} is a group of keys, not {values!r}; see --help")
    return dict(values)


def typed(schema: type[_T], values: dict[str, Any], prefix: str) -> _T:
    """Let OmegaConf check and convert the types, and the dataclass the ranges."""
    fields = {field.name: field for field in dataclasses.fields(schema)}  # type: ignore[arg-type]
    for key in values.keys() - fields:
        hint = did_you_mean(prefix + key, [prefix + name for name in fields])
        raise UsageError(f"There is no key {prefix}{key}. {hint}")
    # Text is already resolved: it must not be taken for an interpolation a second time.
    texts = {
        key: value
        for key, value in values.items()
        if isinstance(value, str) and fields[key].type in (str, str | None, Any)
    }
    try:
        node = OmegaConf.structured(schema)
        OmegaConf.set_readonly(node, False)
        for key, value in values.items():
            OmegaConf.update(node, key, "" if key in texts else value, merge=False)
        converted: Any = OmegaConf.to_container(node, throw_on_missing=True)
        return schema(**converted | texts)
    except OmegaConfBaseException as error:
        raise UsageError(f"{prefix}{error.full_key}: {str(error).splitlines()[0]}") from None
    except ValueError as error:
        raise UsageError(f"{prefix}{error}") from None
