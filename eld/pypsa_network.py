"""A PyPSA network becomes a dispatch problem here, with the same optimum if it has one bus.

PyPSA's own loader reads the files, so its defaults and its older formats hold. What it would put
into its programme is then used, refused by name, or listed as unread.
"""

import logging
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from eld.errors import DataError, FieldError, warn
from eld.model import Array, System
from eld.reading import Reading, extent

_GRID = ("lines", "transformers", "shunt_impedances")
_DESCRIPTIVE = ("buses", "carriers", "line_types", "transformer_types", "shapes", "sub_networks")
_OTHER_TABLES = ("network", "snapshots", "investment_periods", "meta", "crs")
_LACKING = {
    "p_nom_extendable": "investment",
    "e_sum_min": "limits on energy",
    "e_sum_max": "limits on energy",
    "sign": "generators that consume",
    "maintainable": "maintenance that is yet to be planned",
}
_ATTRIBUTES = {  # of System's fields, for messages
    **{"a": "marginal_cost_quadratic", "b": "marginal_cost", "cost_points": "marginal_cost"},
    **{"p_min": "p_min_pu, p_set", "p_max": "p_nom, p_max_pu", "initial": "p_init"},
    **{"ramp_up": "ramp_limit_up", "ramp_down": "ramp_limit_down"},
}


def read_network(network: Any) -> Reading:
    """Reads a pypsa.Network, or the path of its CSV folder, workbook or netCDF file."""
    path = Path(network) if isinstance(network, str) or hasattr(network, "__fspath__") else None
    source = str(path or "the network")
    try:
        if path:
            network = _loaded(path)
        elif not hasattr(network, "snapshot_weightings"):
            raise DataError(f"a pypsa.Network or a path is needed, not {type(network).__name__}")
        reading = _reading(network, _stray_tables(path, network) if path else [])
    except DataError as error:
        raise DataError(f"{source}: {error}") from None
    if reading.unread:
        warn(source, f"these are left out: {', '.join(reading.unread)}")
    return reading


def _loaded(path: Path) -> Any:
    if not path.exists():
        raise DataError("there is no such file or folder")
    try:
        import pypsa
    except ImportError:
        raise DataError(
            "a whole PyPSA network needs PyPSA: install eldbench with the `pypsa` extra. Without "
            "it, give generators.csv and loads-p_set.csv, or map such sheets in problem.sheets"
        ) from None

    # PyPSA would otherwise ask GitHub for its latest release.
    with _unlogged(), pypsa.option_context("general.allow_network_requests", False):
        network = pypsa.Network()
        try:
            if path.is_dir():
                network.import_from_csv_folder(path)
            elif zipfile.is_zipfile(path):
                network.import_from_excel(path, engine="openpyxl")
            else:
                network.import_from_netcdf(path)
        except Exception as error:  # PyPSA passes on whatever pandas and xarray raise
            raise DataError(f"PyPSA cannot load it ({type(error).__name__}: {error})") from None
    return network


@contextmanager
def _unlogged() -> Iterator[None]:
    """Keeps PyPSA from printing, and from setting up logging for the whole program."""
    root, own, placeholder = logging.getLogger(), logging.getLogger("pypsa"), logging.NullHandler()
    level = own.level
    root.addHandler(placeholder)
    own.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        root.removeHandler(placeholder)
        own.setLevel(level)


def _stray_tables(path: Path, network: Any) -> list[str]:
    """Lists the files or sheets that PyPSA's loader passes over."""
    if path.is_dir():
        tables = {file.stem: file.name for file in sorted(path.glob("*.csv"))}
    elif zipfile.is_zipfile(path):
        import pandas as pd

        with pd.ExcelFile(path, engine="openpyxl") as book:
            tables = {str(name): f"sheet {name}" for name in book.sheet_names}
    else:
        return []
    known = {*_OTHER_TABLES, *(network.components[c].list_name for c in network.all_components)}
    return [name for stem, name in tables.items() if stem.partition("-")[0] not in known]


class _Table:
    """This holds a component's active rows, and notes which of their attributes were asked for."""

    def __init__(self, component: Any) -> None:
        self.component, self.asked = component, {"active"}
        static = component.static
        self.static = static[static["active"].astype(bool)] if "active" in static else static
        self.names = [str(name) for name in self.static.index]

    def series(self, attribute: str) -> Array:
        """Gives a (snapshots, rows) table. A series takes the place of a static value."""
        self.asked.add(attribute)
        shape = len(self.component.snapshots), len(self.names)
        values = np.full(shape, self.static.get(attribute, np.nan), dtype=float)
        if (varying := self.component.dynamic.get(attribute)) is not None:
            has_series = self.static.index.isin(varying.columns)
            values[:, has_series] = varying[self.static.index[has_series]]
        return values

    def constant(self, attribute: str) -> Array:
        values = self.series(attribute)
        is_same = np.isclose(values, values[0], rtol=0, atol=0, equal_nan=True).all(axis=0)
        self.refuse(~is_same, attribute, "values that change with the snapshot")
        return np.asarray(values[0])

    def is_set(self, attribute: str) -> Array:
        """Tells for each row whether the attribute is other than PyPSA's default."""
        default = self.component.defaults["default"].get(attribute, np.nan)
        return np.asarray(~np.isclose(self.series(attribute), default, 0, 0, True).all(axis=0))

    def refuse(self, faults: Any, attribute: str, lacking: str) -> None:
        if faults.any():
            name = self.names[faults.argmax()]
            where = f"{self.component.list_name}.{attribute} of {name!r}"
            raise DataError(f"{where} asks for {lacking}, which this model lacks")

    def unread(self) -> list[str]:
        """Lists the inputs with numbers of their own that were not asked for."""
        status = self.component.defaults["status"]
        numeric = [*self.static.select_dtypes(["number", "bool"]), *self.component.dynamic]
        return [
            f"{self.component.list_name}.{attribute}"
            for attribute in dict.fromkeys(numeric)
            if attribute not in self.asked
            and status.get(attribute) != "Output"
            and self.is_set(attribute).any()
        ]


def _reading(network: Any, stray: list[str]) -> Reading:
    if network.has_scenarios or network.has_periods:
        what = "scenarios" if network.has_scenarios else "investment_periods"
        raise DataError(f"it has {what}, which this model lacks")
    components = (network.components[name] for name in sorted(network.all_components))
    tables = {component.list_name: _Table(component) for component in components}
    generators, loads, buses = tables.pop("generators"), tables.pop("loads"), tables["buses"]
    for name, table in tables.items():
        if table.names and name not in (*_GRID, *_DESCRIPTIVE):
            raise DataError(f"it has {name}, such as {table.names[0]!r}, which this model lacks")
    if not generators.names:
        raise DataError("it has no active generators; is it a PyPSA export, with its buses?")
    used = buses.static.index.isin([*generators.static["bus"], *loads.static["bus"]])
    carriers = set(buses.static["carrier"][used].replace(["DC", ""], "AC"))
    if len(carriers) > 1:
        raise DataError(f"buses.carrier has {sorted(carriers)}, and this model balances only one")

    weight = _weight(network)
    demand = -(loads.series("p_set") * loads.constant("sign")).sum(axis=1)
    system = _system(generators, demand, weight)
    lines = [
        f"units: {system.units} active of PyPSA's {len(generators.component.static)} generators",
        f"demand: {extent(system)}, the sum of the active loads",
        f"periods: {system.periods} snapshots, whose weighting of {weight:g} is in the costs",
    ]
    grid = [name for name in _GRID if tables[name].names]
    if grid or used.sum() > 1:
        grid = grid or ["buses"]
        lines.append(f"lines are left out: the {len(buses.names)} buses are taken as one")
    unread = [*grid, *generators.unread(), *loads.unread(), *stray]
    if generators.is_set("committable").any():
        lines.append("commitment is left out: a committable generator is on in every snapshot")
    labels = tuple(map(str, network.snapshots))
    return Reading(system, tuple(lines), labels, _minutes(network.snapshots), tuple(unread))


def _weight(network: Any) -> float:
    weights = network.snapshot_weightings["objective"]
    if not weights.min() == weights.max() > 0 or weights.isna().any():
        raise DataError(
            f"its snapshots have objective weightings from {weights.min():g} to "
            f"{weights.max():g}, and this model needs one weighting above 0 for all"
        )
    return float(weights.max())


def _minutes(snapshots: Any) -> float | None:
    steps = set(snapshots[1:] - snapshots[:-1]) if snapshots.dtype.kind == "M" else set()
    return steps.pop().total_seconds() / 60 if len(steps) == 1 else None


def _system(generators: _Table, demand: Array, weight: float) -> System:
    for attribute, lacking in _LACKING.items():
        generators.refuse(generators.is_set(attribute), attribute, lacking)
    p_nom, p_set = generators.constant("p_nom"), generators.series("p_set")
    generators.refuse(np.isinf(p_nom), "p_nom", "a capacity without a limit")
    curves = _curves(generators, p_nom, weight)
    is_curved = np.array([len(curve) > 0 for curve in curves])
    low, high = generators.series("p_min_pu"), generators.series("p_max_pu")
    p_min = np.where(is_curved, low.clip(min=0), low) * p_nom  # PyPSA's curves run from 0 to 1
    p_max = np.where(is_curved, high.clip(max=1), high) * p_nom
    p_min = np.where(np.isnan(p_set), p_min, np.maximum(p_min, p_set))
    p_max = np.where(np.isnan(p_set), p_max, np.minimum(p_max, p_set))
    if (p_min == p_min[0]).all() and (p_max == p_max[0]).all():
        p_min, p_max = p_min[0], p_max[0]
    try:
        return System(
            a=weight * generators.constant("marginal_cost_quadratic"),
            b=weight * np.where(is_curved, 0, generators.constant("marginal_cost")),
            cost_points=curves if is_curved.any() else None,
            p_min=p_min,
            p_max=p_max,
            ramp_up=_ramp(generators, "ramp_limit_up", "ramp_limit_start_up", p_nom),
            ramp_down=_ramp(generators, "ramp_limit_down", "ramp_limit_shut_down", p_nom),
            initial=generators.constant("p_init"),
            demand=demand,
            names=generators.names,
            kinds=generators.static["carrier"],
            cost_order="quadratic_first",
        )
    except FieldError as error:
        if error.field == "demand":
            raise DataError(f"loads.p_set in snapshot {error.index + 1}: {error.cause}") from None
        when = "" if error.period is None else f" in snapshot {error.period + 1}"
        where = f"generators.{_ATTRIBUTES[error.field]} of {generators.names[error.index]!r}{when}"
        raise DataError(f"{where}: {error.cause}") from None


def _ramp(generators: _Table, running: str, switching: str, p_nom: Array) -> Array:
    """Where only a start or a stop has a limit, PyPSA sets the running one to p_nom."""
    share = generators.constant(running)
    unstated = np.where(np.isnan(generators.constant(switching)), np.inf, p_nom)
    return np.where(np.isnan(share), unstated, share * p_nom)


def _curves(generators: _Table, p_nom: Array, weight: float) -> list[Array]:
    """Each point of a piecewise marginal cost has the slope of the segment that ends there."""
    pieces = generators.component.piecewise.get("marginal_cost", ())
    curves = []
    for name, capacity in zip(generators.static.index, p_nom, strict=True):
        if name in pieces:
            shares, slopes = pieces[name][["p_pu", "marginal_cost"]].dropna().to_numpy().T
            mw = shares * capacity
            curves.append(np.c_[mw, weight * np.r_[0, np.cumsum(slopes[1:] * np.diff(mw))]])
        else:
            curves.append(np.empty((0, 2)))
    return curves
