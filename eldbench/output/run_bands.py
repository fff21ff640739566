"""A dispatch as a dispatcher groups it: by kind of unit, with what is curtailed."""

import re

import numpy as np
from numpy.typing import NDArray

from eld import System
from eld.costs import costs_of
from eld.model import Array

Band = tuple[str, Array]  # its name, and its MW in each period

_MAX_BANDS = 12
_WEATHER = re.compile(r"wind|solar|sun|pv|renewable", re.IGNORECASE)


def own_units(system: System) -> int:
    """Without the one that stands for a shortfall."""
    return system.units - (system.unserved_price is not None)


def has_kinds(system: System) -> bool:
    return any(system.kinds[: own_units(system)])


def bands(system: System, outputs: Array) -> list[Band]:
    """The MW of each kind, or else of each unit, from the bottom of the stack."""
    if not has_kinds(system):
        names = system.names[: own_units(system)]
        return _largest([(f"unit {name}", outputs[:, k]) for k, name in enumerate(names)], "units")
    kinds = np.array([kind or "other" for kind in system.kinds[: own_units(system)]])
    # Wind and sun go on top, and below them the dearest.
    place = np.where(_is_curtailable(system), np.inf, _marginal_costs(system, outputs.mean(axis=0)))
    members = {kind: np.flatnonzero(kinds == kind) for kind in dict.fromkeys(kinds.tolist())}
    order = sorted(members, key=lambda kind: np.median(place[members[kind]]))
    return _largest([(kind, outputs[:, members[kind]].sum(axis=1)) for kind in order], "kinds")


def curtailment(system: System, outputs: Array) -> Array:
    """The MW of wind, sun and other free output that each period leaves unused."""
    unused = (system.limits()[1] - outputs)[:, _is_curtailable(system)]
    return np.asarray(np.maximum(unused, 0).sum(axis=1))


def _is_curtailable(system: System) -> NDArray[np.bool_]:
    """A unit whose p_max moves, and which is free of cost or named for the weather."""
    moves = np.ptp(system.limits()[1], axis=0) > 0
    is_free = _marginal_costs(system, system.outer_limits()[1]) <= 0
    return np.asarray(moves & (is_free | [bool(_WEATHER.search(kind)) for kind in system.kinds]))


def _marginal_costs(system: System, outputs: Array) -> Array:
    costs = costs_of(system)
    return costs.curvature * outputs + costs.linear(outputs, from_below=True)


def _largest(named: list[Band], what: str) -> list[Band]:
    """Of many bands, only those that produce most are told apart."""
    if len(named) <= _MAX_BANDS:
        return named
    order = np.argsort([-np.abs(output).sum() for _, output in named], kind="stable")
    largest, others = np.split(order, [_MAX_BANDS - 1])
    rest = f"{len(others)} other {what}", np.sum([named[k][1] for k in others], axis=0)
    return [rest, *(named[k] for k in (sorted(largest) if what == "kinds" else largest))]
