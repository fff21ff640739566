"""One known system, written with a random few of the quirks that make the readers ask.

Each column knows which entries of `columns` are true of it, so a test can answer as its author
would. Nothing here uses the readers.
"""

from dataclasses import dataclass, field

import numpy as np

MEANT = {
    "a": [0.002, 0.004],
    "b": [24.0, 36.0],
    "c": [300.0, 120.0],
    "p_min": [40.0, 30.0],
    "p_max": [400.0, 200.0],
    "ramp_up": [80.0, 60.0],
    "demand": [310.0, 320.0, 330.0],
}
JOULES = {"Btu": 1055.05585262, "MMBtu": 1055.05585262e6, "kJ": 1e3, "GJ": 1e9, "MWh": 3.6e9}
HEAT_RATES = {"Btu/kWh": 1e-3, "MMBtu/MWh": 1, "kJ/kWh": 1e-3, "GJ/MWh": 1}  # MWh in what it is per


@dataclass
class Column:
    heading: str
    values: list
    truths: list[str]


@dataclass
class Puzzle:
    units: dict[str, Column]
    demand: dict[str, Column]
    limits: dict[str, Column] = field(default_factory=dict)
    constants: dict[str, list[str]] = field(default_factory=dict)  # true of every unit
    sheets: dict[str, tuple[str, dict[str, Column]]] = field(default_factory=dict)  # and roles

    def columns(self):
        joined = (table for role, table in self.sheets.values() if role == "units")
        tables = self.units, self.demand, self.limits, *joined
        return [column for table in tables for column in table.values()]


def text_of(table):
    rows = zip(*([column.heading, *column.values] for column in table.values()), strict=True)
    return "|".join(",".join(map(str, row)) for row in rows)


def scaled(values, factor):
    return [f"{value:.12e}" for value in np.multiply(values, factor)]


def plain():
    units = {"name": Column("unit", ["ash", "elm"], ["name"])}
    headings = {"a": "c2", "b": "c1", "c": "c0", "p_min": "p_min", "p_max": "p_max"}
    for key, heading in (headings | {"ramp_up": "ramp_up"}).items():
        units[key] = Column(heading, MEANT[key], [heading])
    units["b"].truths.append("+c1")
    load = Column("load", MEANT["demand"], ["demand"])
    return Puzzle(units, {"time": Column("hour", [1, 2, 3], ["hour"]), "load": load})


def unknown_headings(puzzle, rng):
    for key in rng.sample(["a", "b", "c", "p_min", "p_max"], 2):
        if puzzle.units[key].heading in ("c2", "c1", "c0", "p_min", "p_max"):
            puzzle.units[key].heading = f"Kennzahl {key.upper() * 3}"


def fuel(puzzle, rng):
    rate, priced = rng.choice(list(HEAT_RATES)), rng.choice(["MMBtu", "GJ", "MWh"])
    per_joule, upkeep = 3e-9, rng.choice([0, 2.5])
    joules = (np.array(MEANT["b"]) - upkeep) / per_joule
    values = scaled(joules, HEAT_RATES[rate] / JOULES[rate.partition("/")[0]])
    heat = Column("Heat rate", values, [f"+c1 ({rate})"])
    if rng.random() < 0.7:
        heat.heading += rng.choice([" ({})", " {}", " [{}]"]).format(rate)
        heat.truths += ["+c1", *["c1"] * (not upkeep)]
    puzzle.units["b"] = heat
    if upkeep:
        heading = rng.choice(["VOM ($/MWh)", "Variable cost", "VOM"])
        puzzle.units["upkeep"] = Column(heading, [upkeep] * 2, ["+c1", "+c1 ($)"])
    price = f"{per_joule * JOULES[priced]:.12f}"
    puzzle.constants["fuel_price"] = [f"{price} ($/{priced})"]
    for key, truth in (("a", "c2"), ("c", "c0")):
        puzzle.units[key].truths.append(f"{truth} ($)")
    stated = f"fuel_price ($/{priced})"
    puzzle.units |= rng.choice(
        [
            {},
            {"price": Column("Fuel price", [price] * 2, [stated])},
            {"price": Column(f"Fuel price ($/{priced})", [price] * 2, [stated, "fuel_price"])},
        ]
    )


def two_letters(puzzle, rng):
    for key, letter in zip("bc", rng.sample("ab", 2), strict=True):
        puzzle.units[key].heading = letter
    puzzle.units["a"].heading = "k"


def two_currencies(puzzle, rng):
    puzzle.units["b"] = Column("c1 ($/MWh)", MEANT["b"], ["c1 ($/mwh) * 1"])
    puzzle.units["c"] = Column("c0 (€/h)", scaled(MEANT["c"], 0.8), ["c0 ($/h) * 1.25"])
    puzzle.units["a"].heading = "c2"


def shares(puzzle, rng):
    key = rng.choice(["p_min", "ramp_up"])
    values = scaled(np.divide(MEANT[key], MEANT["p_max"]), 1)
    puzzle.units[key] = Column(key + rng.choice(["", " (p.u.)"]), values, [f"{key} (share)"])


def unknown_ramp(puzzle, rng):
    puzzle.units["ramp_up"] = Column("Climb (MW/h)", MEANT["ramp_up"], ["ramp_up"])


def decoy(puzzle, rng):
    heading = rng.choice(
        ["Inertia MJ/MW", "Built", "CO2 (kg/MWh)", "Water (gal/MWh)", "FOM ($/kW)"]
    )
    puzzle.units["decoy"] = Column(heading, [4.4, 2.1], ["ignore"])


def rival(puzzle, rng):
    puzzle.units["p_max"].heading = "p_max"
    puzzle.units["rival"] = Column("Maximum", [900, 900], ["ignore"])


def other_series(puzzle, rng):
    puzzle.demand["load"].heading = rng.choice(["North", "Wind farm town"])
    puzzle.demand["other"] = Column(rng.choice(["South", "Price"]), [7, 8, 9], ["ignore"])


def either_date(puzzle, rng):
    dates = ["01/03/2031", "02/02/2031", "03/01/2031"]
    order = rng.choice(["dd/mm/yyyy", "mm/dd/yyyy"])
    puzzle.demand["time"] = Column(
        "date", dates[:: 1 if order[0] == "m" else -1], [f"date ({order})"]
    )


def zones(puzzle, rng):
    puzzle.demand = {
        "time": Column("hour", [1, 2, 3] * 2, ["hour"]),
        "zone": Column("zone", [*"NNNSSS"], ["sum"]),
        "load": Column("load", [300, 300, 300, 10, 20, 30], ["demand"]),
    }


def unnamed_limits(puzzle, rng):
    puzzle.limits = {
        "unit": Column("unit", ["ash"] * 3, ["name"]),
        "top": Column("ceiling", [400] * 3, ["p_max"]),
        "other": Column("gauge", [3, 7, 5], ["ignore"]),
    }


def two_sheets(puzzle, rng):
    name = Column(rng.choice(["unit", "Tree"]), ["elm", "ash"], ["name"])
    ramps = puzzle.units.pop("ramp_up")
    ramps.values = ramps.values[::-1]
    puzzle.sheets["Ramps"] = "units", {"name": name, "ramp_up": ramps}


def old_sheet(puzzle, rng):
    old = puzzle.units | {"p_max": Column(puzzle.units["p_max"].heading, [999, 999], ["p_max"])}
    puzzle.sheets["Old"] = "ignore", old


# At most one of each group, since those of a group rewrite the same columns.
QUIRKS = [
    [unknown_headings],
    [fuel, fuel, fuel, two_letters, two_currencies],
    [shares, unknown_ramp],
    [decoy, rival],
    [other_series, either_date, zones],
    [unnamed_limits, two_sheets, old_sheet],
]


def random_puzzle(rng):
    puzzle = plain()
    for group in QUIRKS:
        if rng.random() < 0.45:
            rng.choice(group)(puzzle, rng)
    return puzzle
