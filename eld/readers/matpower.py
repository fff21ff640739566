"""MATPOWER case files, without the network.

matpowercaseframes is not used: it joins rows that share a line, misreads commas and
commented-out matrices, and ignores statements that rescale the data.
"""

import math
import re
from pathlib import Path

from eld.cost_order import QUADRATIC_FIRST
from eld.errors import DataError
from eld.readers.grid import Cell, Grid, Rows
from eld.readers.table import Fields, warn
from eld.readers.text import read_bytes

# Zero-based columns of MATPOWER's case format.
_BUS_I, _BUS_TYPE, _PD = 0, 1, 2
_GEN_BUS, _GEN_STATUS, _PMAX, _PMIN = 0, 7, 8, 9
_RAMPS = slice(16, 19)
_MODEL, _NCOST, _COST = 0, 3, 4
_ISOLATED, _PIECEWISE, _POLYNOMIAL = 4, 1, 2


def read_case(path: Path, with_demand: bool) -> Fields:
    """The in-service units, and the summed bus load as one period if `with_demand`."""
    code = _without_comments(read_bytes(path))
    case = Grid(str(path), [])
    buses = _matrix(case, code, "bus", _PD + 1)
    gens = _matrix(case, code, "gen", _PMIN + 1)
    costs = _matrix(case, code, "gencost", _COST)
    if len(costs) not in (len(gens), 2 * len(gens)):  # a second half prices reactive power
        raise DataError(f"{path}: mpc.gencost has {len(costs)} rows for {len(gens)} generators")

    isolated = {_number(case, b[_BUS_I]) for b in buses if _number(case, b[_BUS_TYPE]) == _ISOLATED}
    running = [
        k
        for k, gen in enumerate(gens)
        if _number(case, gen[_GEN_STATUS]) > 0 and _number(case, gen[_GEN_BUS]) not in isolated
    ]
    if not running:
        raise DataError(f"{path}: no generator is in service")

    fields = Fields({"names": [f"gen{k + 1}" for k in running], "cost_order": QUADRATIC_FIRST})
    a, b, c = zip(*(_coefficients(case, costs[k], k + 1) for k in running), strict=True)
    p_min, p_max = ([gens[k][column] for k in running] for column in (_PMIN, _PMAX))
    for name, cells in (("a", a), ("b", b), ("c", c), ("p_min", p_min), ("p_max", p_max)):
        fields.add(name, [_number(case, cell) for cell in cells], case, list(cells), name)
    if with_demand:
        loads = [bus[_PD] for bus in buses if _number(case, bus[_BUS_I]) not in isolated]
        fields.add("demand", [math.fsum(_number(case, cell) for cell in loads)], case, loads, "Pd")
    elif any(cell.text.strip("0.") for k in running for cell in gens[k][_RAMPS]):
        warn(case.source, "the case's ramp rates are not used: it gives no length of a period")
    return fields


def _without_comments(content: bytes) -> str:
    """Line numbers are kept. Only comments and names can be other than ASCII."""
    wide = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = content.decode("utf-16" if wide else "latin-1", errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    block = re.compile(r"^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$", re.MULTILINE | re.DOTALL)
    return re.sub(r"[%#].*", "", block.sub(lambda found: "\n" * found[0].count("\n"), text))


def _matrix(case: Grid, code: str, name: str, least_columns: int) -> Rows:
    def line_of(position: int) -> int:
        return code.count("\n", 0, position) + 1

    literal = re.search(rf"\bmpc\.{name}\s*=\s*\[([^\]]*)\][ \t]*(;|$)", code, re.MULTILINE)
    for assignment in re.finditer(rf"\bmpc\.{name}\s*(\([^=\n]*\))?\s*=(?!=)", code):
        if literal is None or assignment.start() != literal.start():
            raise DataError(
                f"{case.source}, row {line_of(assignment.start())}: mpc.{name} is computed by "
                "MATLAB code, which is not run here; write the case out with MATPOWER's savecase"
            )
    if literal is None:
        raise DataError(
            f"{case.source}: there is no mpc.{name}; is it a version 2 case with costs?"
        )

    rows: Rows = [[]]
    for number, line in enumerate(literal[1].split("\n"), start=line_of(literal.start(1))):
        line, continued, _ = line.partition("...")
        for word in re.findall(r";|[^\s,;]+", line if continued else line + ";"):
            if word != ";":
                rows[-1].append(Cell(word, number, len(rows[-1]) + 1))
            elif rows[-1]:
                rows.append([])
    rows = [row for row in rows if row]
    for row in rows:
        if len(row) < least_columns:
            raise case.error(row[-1], f"a row of mpc.{name} needs {least_columns} columns")
    return rows


def _number(case: Grid, cell: Cell) -> float:
    try:
        value = float(cell.value)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise case.error(cell, f"{cell.text!r} is not a finite number")
    return value


def _coefficients(case: Grid, row: list[Cell], index: int) -> list[Cell]:
    """The cells of c2, c1 and c0. A row lists NCOST coefficients, highest degree first."""
    where = f"row {index} of mpc.gencost"
    model, count = _number(case, row[_MODEL]), int(_number(case, row[_NCOST]))
    if model != _POLYNOMIAL:
        kind = "piecewise linear" if model == _PIECEWISE else f"of the unknown model {model:g}"
        raise case.error(row[_MODEL], f"{where} is {kind}; only polynomial costs are supported")
    given = row[_COST : _COST + max(count, 0)]
    if len(given) != count:
        raise case.error(row[_NCOST], f"{where} announces {count} coefficients, has {len(given)}")
    for cell in given[:-3]:
        if _number(case, cell) != 0:
            raise case.error(cell, f"{where} is of a degree above two")
    return ([row[_NCOST]._replace(value=0.0)] * 3 + given)[-3:]
