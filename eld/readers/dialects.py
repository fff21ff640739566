"""Headings that mean what their program's manual says: PyPSA's, GenX's and Dispa-SET's."""

from dataclasses import dataclass, replace
from pathlib import Path

from eld.readers.column import Column
from eld.readers.mapping import IGNORE, parse_entry
from eld.readers.numbers import readings
from eld.readers.table import SourceTable
from eld.readers.vocabulary import MAPPED, UNITS, USUAL


@dataclass(frozen=True)
class Dialect:
    name: str
    meanings: dict[str, str]  # as problem.columns would say them; "" for what is not read
    beyond: dict[
        str, tuple[str, tuple[float, ...]]
    ]  # what we lack, and the values that are no use of it
    is_closed: bool  # whether its other columns are surely none of our fields


_INVESTMENT, _STORAGE, _ENERGY = "investment", "storage", "limits on energy"

# By the heading of the capacity, which tells each program's tables from all others.
_DIALECTS = {
    "p_nom": Dialect(
        "PyPSA",
        {
            "p_min_pu": "p_min (share)",
            "p_max_pu": "availability (share)",
            "ramp_limit_up": "ramp_up (share)",
            "ramp_limit_down": "ramp_down (share)",
        },
        {
            "committable": ("unit commitment", (0,)),
            "p_nom_extendable": (_INVESTMENT, (0,)),
            "p_set": ("set points", (0,)),
            "sign": ("generators that consume", (1,)),
            "e_sum_min": (_ENERGY, ()),
            "e_sum_max": (_ENERGY, ()),
        },
        is_closed=False,  # people borrow p_nom for tables of their own
    ),
    "existing_cap_mw": Dialect(
        "GenX",
        {
            "min_power": "p_min (share)",
            "ramp_up_percentage": "ramp_up (share)",
            "ramp_dn_percentage": "ramp_down (share)",
            "var_om_cost_per_mwh": "+c1 ($/MWh)",
            "heat_rate_mmbtu_per_mwh": "+c1 (MMBtu/MWh)",
            "min_cap_mw": "",  # these two bound the investment
            "max_cap_mw": "",
        },
        {
            "new_build": (_INVESTMENT, (0, -1)),
            "stor": (_STORAGE, (0,)),
            "existing_cap_mwh": (_STORAGE, (0,)),
        },
        is_closed=True,
    ),
    "powercapacity": Dialect(
        "Dispa-SET",
        {
            "partloadmin": "p_min (share)",
            "rampuprate": "ramp_up (share/min)",
            "rampdownrate": "ramp_down (share/min)",
        },
        {"stocapacity": (_STORAGE, (0,))},
        is_closed=True,
    ),
}
_PYPSA_FILES = (
    "generators-p_max_pu generators-p_min_pu generators-p_set generators-marginal_cost "
    "generators-marginal_cost_quadratic generators-ramp_limit_up generators-ramp_limit_down "
    "storage_units stores links lines global_constraints loads-p_set"
)


def dialect_of(table: SourceTable) -> Dialect | None:
    found = (_DIALECTS.get(column.heading.text.casefold()) for column in table.columns)
    return next(filter(None, found), None)


def translated(table: SourceTable, dialect: Dialect) -> SourceTable:
    return replace(table, columns=[_translated(column, dialect) for column in table.columns])


def _translated(column: Column, dialect: Dialect) -> Column:
    key = column.heading.text.casefold()
    if key in dialect.beyond and column.sureness != MAPPED:
        lacking, idle = dialect.beyond[key]
        for k, text in enumerate(column.texts):
            is_idle = any(number in idle for number in readings(text).values())
            if not is_idle and text.casefold() not in ("", "false", "inf", "-inf"):
                raise column.error(
                    k,
                    f"{text!r} asks {dialect.name} for {lacking}, which this model lacks. To "
                    f"solve without that, map {column.name!r} to {IGNORE} in problem.columns",
                )
        return replace(column, field=IGNORE)
    meaning = dialect.meanings.get(key)
    if meaning is None or column.states_its_unit:
        return column
    if not meaning:
        return column if column.sureness == MAPPED else replace(column, field=None)
    entry = parse_entry(key, meaning)
    heading, field = entry.applied_to(column.heading), entry.field(UNITS)
    if column.sureness == MAPPED:
        return column if column.field == IGNORE else replace(column, heading=heading)
    return replace(column, heading=heading, field=field, sureness=USUAL, adds=entry.adds)


def files_left_out(units: Path, read: list[Path]) -> list[str]:
    """The parts of a PyPSA folder that change its problem, and that the user has not named."""
    if units.name != "generators.csv":
        return []
    paths = [units.with_name(f"{stem}.csv") for stem in _PYPSA_FILES.split()]
    loads = units.with_name("loads.csv")  # it holds the loads that do not vary, if any
    if loads.is_file():
        with loads.open("rb") as file:
            paths += [loads] * (b"p_set" in file.readline(4096))
    given = {path.resolve() for path in read}
    return [path.name for path in paths if path.is_file() and path.resolve() not in given]
