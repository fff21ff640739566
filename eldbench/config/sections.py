"""One section of a config, from Hydra's dictionary to a checked dataclass."""

import dataclasses
import difflib
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin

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
    try:
        # Converting takes OmegaConf 2% of a small run's time, and is seldom needed.
        is_ready = all(
            _fits(values.get(key, each.default), each.type) for key, each in fields.items()
        )
        return schema(**values if is_ready else _converted(schema, values, fields))
    except OmegaConfBaseException as error:
        raise UsageError(f"{prefix}{error.full_key}: {str(error).splitlines()[0]}") from None
    except ValueError as error:
        raise UsageError(f"{prefix}{error}") from None


def _fits(value: Any, kind: Any) -> bool:
    if get_origin(kind) is list:
        return type(value) is list and all(_fits(item, *get_args(kind)) for item in value)
    return type(value) in (get_args(kind) if get_origin(kind) is UnionType else (kind,))


def _converted(schema: type, values: dict[str, Any], fields: dict[str, Any]) -> dict[str, Any]:
    # Text is already resolved: it must not be taken for an interpolation a second time.
    texts = {
        key: value
        for key, value in values.items()
        if isinstance(value, str) and fields[key].type in (str, str | None, Any)
    }
    node = OmegaConf.structured(schema)
    OmegaConf.set_readonly(node, False)
    for key, value in values.items():
        OmegaConf.update(node, key, "" if key in texts else value, merge=False)
    converted: Any = OmegaConf.to_container(node, throw_on_missing=True)
    return dict(converted | texts)
