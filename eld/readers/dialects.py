"""Headings that mean what their program's manual says: PyPSA's, GenX's and Dispa-SET's."""

from dataclasses import dataclass, replace

from eld.readers.column import Column
from eld.readers.mapping import IGNORE, parse_entry
from eld.readers.numbers import readings
from eld.readers.table import SourceTable
from eld.readers.vocabulary import MAPPED, UNITS, USUAL


@dataclass(frozen=True)
class Dialect:
    name: str
    meanings: dict[str, str]  # as problem.columns would say them; "" for what is not read
    beyond: dict[str, tuple[str, tuple[float, ...]]]  # what we lack, and the values that ask none
    file_names: tuple[str, ...]  # of this table, in a folder that the program wrote
    is_closed: bool  # whether its other columns are surely none of our fields


_INVESTMENT, _STORAGE, _ENERGY = "investment", "storage", "limits on energy"

# By a heading that tells each program's tables from all others.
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
        ("generators.csv",),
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
        ("generators_data.csv", "thermal.csv", "vre.csv", "must_run.csv"),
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
        (),
        is_closed=True,
    ),
    "gen uid": Dialect("RTS-GMLC", {}, {}, ("gen.csv",), is_closed=False),
}


def dialect_of(table: SourceTable) -> Dialect | None:
    found = (_DIALECTS.get(column.heading.text.casefold()) for column in table.columns)
    return next(filter(None, found), None)


def translated(column: Column, dialect: Dialect) -> Column:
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
