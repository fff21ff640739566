"""From pandas' frames and series to Grids, without importing pandas."""

from typing import Any

from eld.errors import DataError
from eld.readers.grid import Grid, make_grid, to_value
from eld.readers.header import known_fields
from eld.readers.headings import parse_heading
from eld.readers.mapping import ColumnMap
from eld.readers.periods.stamps import is_time
from eld.readers.vocabulary import DEMAND, LIMITS, UNITS


def units_grid(frame: Any, mapping: ColumnMap) -> tuple[Grid, list[str] | None]:
    """The table, and the index unless it is pandas' default."""
    _check("the units frame", frame)
    down, across = (len(known_fields(list(axis), UNITS, mapping)) for axis in frame.axes)
    if down > max(3, across):
        frame = frame.T
    index = None if list(frame.index) == list(range(len(frame))) else list(map(str, frame.index))
    return _grid("the units frame", frame, []), index


def demand_grid(demand: Any) -> Grid | None:
    """None for numbers that say nothing more. An index of times labels the periods."""
    if not hasattr(demand, "axes"):
        return None
    if not hasattr(demand, "columns"):
        heading = parse_heading(demand.name if isinstance(demand.name, str) else "")
        if not (_timed_levels(demand) or heading.measure):
            return None
        unit = f" ({heading.measure.text})" if heading.measure else ""
        demand = demand.to_frame(
            heading.text if DEMAND.field(heading) == "demand" else "demand" + unit
        )
    return timed_grid("the demand frame", demand)


def timed_grid(source: str, frame: Any) -> Grid:
    _check(source, frame)
    return _grid(source, frame, _timed_levels(frame))


def _timed_levels(frame: Any) -> list[Any]:
    """The levels of the index, if one holds times or the units' names."""
    levels = [frame.index.get_level_values(k) for k in range(frame.index.nlevels)]
    is_named = any(LIMITS.field(parse_heading(str(level.name))) == "name" for level in levels)
    is_timed = len(frame) and any(is_time(to_value(level[0])) for level in levels)
    return levels if is_named or is_timed else []


def _check(source: str, frame: Any) -> None:
    if not hasattr(frame, "columns") or frame.empty:
        raise DataError(f"{source} must be a pandas DataFrame with at least one row")


def _grid(source: str, frame: Any, levels: list[Any]) -> Grid:
    """The `levels` of the index go after the columns, which so keep their numbers."""
    header = [name if isinstance(name, str) else None for name in frame.columns]
    header += [level.name if isinstance(level.name, str) else "time" for level in levels]
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    for level in levels:
        for row, label in zip(rows, level, strict=True):
            row.append(label)
    return make_grid(source, (list(map(to_value, row)) for row in [header, *rows]))
