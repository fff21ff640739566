"""The interface of the copy of eldbench that is imported. On a release, it prints released.json."""

import dataclasses
import enum
import importlib
import inspect
import json
from pathlib import Path

import yaml

import eld

CONF = Path(eld.__file__).parent.parent / "conf"
CASES = ("solve_cases", "fleet", "fleet_of_size", "Case")


def public_objects():
    for package in ("ralg", "eld", "eldbench"):
        module = importlib.import_module(package)
        yield from ((f"{package}.{name}", getattr(module, name)) for name in module.__all__)
    cases = importlib.import_module("eldbench.cases")
    yield from ((f"eldbench.cases.{name}", getattr(cases, name)) for name in CASES)


def parameters(function):
    """Each one's name, how it may be passed, and whether it may be left out."""
    return [
        f"{p.name} {p.kind.name} {'required' if p.default is p.empty else 'optional'}"
        for p in inspect.signature(function).parameters.values()
    ]


def interface():
    signatures, members = {}, {}
    for name, found in public_objects():
        if not inspect.isclass(found):
            signatures[name] = parameters(found)
        elif issubclass(found, BaseException):
            members[name] = [base.__name__ for base in found.__mro__]
        elif issubclass(found, enum.Enum):
            members[name] = [f"{member.name}={member.value}" for member in found]
        else:
            signatures[name] = parameters(found)
            fields = dataclasses.fields(found) if dataclasses.is_dataclass(found) else ()
            own = {key: value for key, value in inspect.getmembers(found) if key[0] != "_"}
            members[name] = sorted({*own, *(field.name for field in fields)})
            methods = {key: value for key, value in own.items() if inspect.isfunction(value)}
            signatures |= {f"{name}.{key}": parameters(value) for key, value in methods.items()}
    return {"signatures": signatures, "members": members}


def dotted(values, prefix=""):
    for key, value in values.items():
        if isinstance(value, dict):
            yield from dotted(value, f"{prefix}{key}.")
        elif key != "defaults":
            yield f"{prefix}{key}", value


def config_keys():
    """For each choice of a group, its keys and their defaults."""
    top = yaml.safe_load((CONF / "config.yaml").read_text())
    keys = {"task=solve": dict(dotted({k: v for k, v in top.items() if k != "hydra"}))}
    for path in sorted(CONF.glob("*/*.yaml")):
        if (group := path.parent.name) in ("problem", "solver", "machine"):
            values = yaml.safe_load(path.read_text())
            keys[f"{group}={path.stem}"] = dict(dotted(values, f"{group}."))
    return keys


if __name__ == "__main__":
    print(json.dumps(interface() | {"config": config_keys()}, indent=1))
