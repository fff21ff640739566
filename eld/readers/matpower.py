"""MATPOWER case files, without the network.

matpowercaseframes is not used: it joins rows that share a line, misreads commas and
commented-out matrices, and ignores statements that rescale the data.
"""

import math
from contextlib import suppress

from eld.cost_order import QUADRATIC_FIRST
from eld.errors import DataError, warn
from eld.readers.column import Column, Quantity
from eld.readers.demand import Demand
from eld.readers.grid import error_at
from eld.readers.headings import Heading
from eld.readers.matlab import Cell, Matrix, read_matrices
from eld.readers.periods.timeline import Periods
from eld.readers.units import Fleet

# Zero-based columns of MATPOWER's case format.
_BUS_I, _BUS_TYPE, _PD, _GS = 0, 1, 2, 4
_GEN_BUS, _GEN_STATUS, _PMAX, _PMIN = 0, 7, 8, 9
_RAMPS = slice(16, 19)
_MODEL, _NCOST, _COST = 0, 3, 4
_ISOLATED, _PIECEWISE, _POLYNOMIAL = 4, 1, 2

_LEAST_COLUMNS = {"bus": _PD + 1, "gen": _PMIN + 1, "gencost": _COST}
_EXTENSIONS = {"A": "constraints", "N": "costs", "reserves": "reserves", "dcline": "DC lines"}


def read_case(content: bytes, case: str, with_demand: bool) -> tuple[Fleet, Demand | None]:
    """The in-service units, and the buses' load as one period if `with_demand`."""
    matrices = read_matrices(content, case, tuple(_LEAST_COLUMNS))
    buses, gens, costs = (_checked(case, matrices, name) for name in _LEAST_COLUMNS)
    if len(costs) not in (len(gens), 2 * len(gens)):  # a second half prices reactive power
        raise DataError(f"{case}: mpc.gencost has {len(costs)} rows for {len(gens)} generators")

    isolated = {_number(case, b[_BUS_I]) for b in buses if _number(case, b[_BUS_TYPE]) == _ISOLATED}
    buses = [bus for bus in buses if _number(case, bus[_BUS_I]) not in isolated]
    running = [
        k
        for k, gen in enumerate(gens)
        if _number(case, gen[_GEN_STATUS]) > 0 and _number(case, gen[_GEN_BUS]) not in isolated
    ]
    if not running:
        raise DataError(f"{case}: no generator is in service")

    curves = [_points(case, costs[k], k + 1) for k in running]
    a, b, c = zip(*(_coefficients(case, costs[k], k + 1) for k in running), strict=True)
    p_min, p_max = ([gens[k][column] for k in running] for column in (_PMIN, _PMAX))
    quantities = {
        name: Quantity(_column(case, name, list(cells)), [_number(case, cell) for cell in cells])
        for name, cells in (("a", a), ("b", b), ("c", c), ("p_min", p_min), ("p_max", p_max))
    }
    has_ramps = any(cell.text.strip("0.") for k in running for cell in gens[k][_RAMPS])
    fleet = Fleet(
        quantities,
        names=[f"gen{k + 1}" for k in running],
        cost_order=QUADRATIC_FIRST,
        points=[
            (_of_points(case, curves, 2 * n, p_max), _of_points(case, curves, 2 * n + 1, p_max))
            for n in range(max(map(len, curves)) // 2)
        ],
        unread=tuple(f"mpc.{name}" for name in ("branch", *_EXTENSIONS) if name in matrices)
        + ("the ramps of mpc.gen",) * (has_ramps and not with_demand),
        idle=frozenset(f"gen{k + 1}" for k in set(range(len(gens))) - set(running)),
        origin=f"{len(running)} in service of the {len(gens)} in mpc.gen, with Pmin and Pmax in MW "
        "and the costs of mpc.gencost; no network, and no start-up or shut-down costs",
    )
    for name, what in _EXTENSIONS.items():
        if name in matrices:
            warn(case, f"the {what} of mpc.{name} are not used")

    shunts = [_number(case, bus[_GS]) for bus in buses if len(bus) > _GS]
    drawn = f"the {math.fsum(shunts):.10g} MW that the buses' shunts (Gs) draw at 1 p.u."
    if not with_demand:
        if any(shunts):
            warn(case, f"the demand file replaces the buses' load, and also {drawn}")
        if has_ramps:
            warn(case, "the case's ramp rates are not used; a table of units can give ramps")
        return fleet, None
    if any(shunts):
        warn(case, f"the demand includes {drawn}")
    loads = [bus[_PD] for bus in buses]
    total = math.fsum([*(_number(case, cell) for cell in loads), *shunts])
    column = _column(case, "Pd + Gs" if any(shunts) else "Pd", loads)
    return fleet, Demand(Quantity(column, [total]), Periods([0], is_numbered=True))


def _column(case: str, name: str, cells: list[Cell]) -> Column:
    return Column(case, Heading(name), [], lambda k: (cells[k].row, cells[k].column), name)


def _error(case: str, cell: Cell, cause: str) -> DataError:
    return error_at(case, (cell.row, cell.column), cause)


def _checked(case: str, matrices: dict[str, Matrix], name: str) -> Matrix:
    if name not in matrices:
        raise DataError(f"{case}: there is no mpc.{name}; is it a version 2 case with costs?")
    for row in matrices[name]:
        if len(row) < _LEAST_COLUMNS[name]:
            raise _error(case, row[-1], f"a row of mpc.{name} needs {_LEAST_COLUMNS[name]} columns")
        for cell in row[: _GS + 2 if name == "bus" else None]:
            # "90 * 2" is one value, and would shift the columns after it.
            if cell.text[0] in "*/^" or cell.text[-1] in "*/^+-" or ":" in cell.text:
                raise _error(case, cell, f"mpc.{name} holds arithmetic, which is not done here")
    return matrices[name]


def _number(case: str, cell: Cell) -> float:
    with suppress(ValueError):
        if math.isfinite(value := float(cell.text)):
            return value
    raise _error(case, cell, f"{cell.text!r} is not a finite number")


def _points(case: str, row: list[Cell], index: int) -> list[Cell]:
    """A piecewise-linear row lists NCOST points, each as MW and then the cost."""
    if _number(case, row[_MODEL]) != _PIECEWISE:
        return []
    count = int(_number(case, row[_NCOST]))
    given = row[_COST : _COST + 2 * max(count, 0)]
    if count < 1 or len(given) != 2 * count:
        cause = f"announces {count} points, has {len(given) // 2}"
        raise _error(case, row[_NCOST], f"row {index} of mpc.gencost {cause}")
    return given


def _of_points(case: str, curves: list[list[Cell]], k: int, others: list[Cell]) -> Quantity:
    """The k-th number of each curve. `others` stand in for the places of those that end before."""
    cells = [curve[k] if k < len(curve) else others[n] for n, curve in enumerate(curves)]
    numbers = [_number(case, curve[k]) if k < len(curve) else math.nan for curve in curves]
    return Quantity(_column(case, "gencost", cells), numbers)


def _coefficients(case: str, row: list[Cell], index: int) -> list[Cell]:
    """The cells of c2, c1 and c0. A row lists NCOST coefficients, highest degree first."""
    where = f"row {index} of mpc.gencost"
    model, count = _number(case, row[_MODEL]), int(_number(case, row[_NCOST]))
    if model == _PIECEWISE:
        return [row[_NCOST]._replace(text="0")] * 3
    if model != _POLYNOMIAL:
        raise _error(case, row[_MODEL], f"{where} is of the unknown model {model:g}")
    given = row[_COST : _COST + max(count, 0)]
    if len(given) != count:
        raise _error(case, row[_NCOST], f"{where} announces {count} coefficients, has {len(given)}")
    for cell in given[:-3]:
        if _number(case, cell) != 0:
            raise _error(case, cell, f"{where} is of a degree above two")
    return ([row[_NCOST]._replace(text="0")] * 3 + given)[-3:]
