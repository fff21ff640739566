"""Dataclasses from JSON, checked against their annotations."""

import dataclasses
import functools
import types
import typing
from collections.abc import Callable
from typing import Any, TypeVar

_T = TypeVar("_T")
_Reader = Callable[[Any], Any]


class Misfit(Exception):
    """A value does not fit its annotation. The arguments are the fields that lead to it."""

    def __str__(self) -> str:
        return f"{'.'.join(self.args) or 'its content'} is missing or of the wrong type"


def decode(kind: type[_T], content: Any) -> _T:
    """A field with a default may be absent, and keys that are no field are passed over."""
    return typing.cast(_T, _reader(typing.cast(Any, kind))(content))


@functools.cache
def _reader(kind: Any) -> _Reader:
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if kind is Any:
        return lambda value: value
    if dataclasses.is_dataclass(kind):
        return _dataclass_reader(kind)
    if origin in (types.UnionType, typing.Union):  # X | None is the only union in use
        inner = _reader(parts[0])
        return lambda value: None if value is None else inner(value)
    if origin is list:
        whole, item = _reader(list), _reader(parts[0])
        return lambda value: [item(each) for each in whole(value)]
    if origin is dict:
        whole, item = _reader(dict), _reader(parts[1])
        return lambda value: {key: item(each) for key, each in whole(value).items()}
    allowed = (int, float) if kind is float else (kind,)

    def plain(value: Any) -> Any:
        if type(value) not in allowed:
            raise Misfit
        return value

    return plain


def _dataclass_reader(kind: Any) -> _Reader:
    hints, whole = typing.get_type_hints(kind), _reader(dict)
    fields = [
        (f.name, _reader(hints[f.name]), f.default is f.default_factory is dataclasses.MISSING)
        for f in dataclasses.fields(kind)
    ]

    def read(content: Any) -> Any:
        values, content = {}, whole(content)
        for name, reader, required in fields:
            try:
                if name in content:
                    values[name] = reader(content[name])
                elif required:
                    raise Misfit
            except Misfit as misfit:
                raise Misfit(name, *misfit.args) from None
        return kind(**values)

    return read
