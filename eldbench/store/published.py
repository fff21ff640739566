"""The table as the paper prints it."""

import csv
import functools

from eldbench.config.paths import PUBLISHED

STAND_IN = (
    "The paper's input data is not available. Ours are public stand-in systems of the same sizes, "
    "so the costs are not comparable."
)
CPUS = {"seconds_fx8350": "FX-8350", "seconds_athlon_x2": "Athlon X2"}

Row = dict[str, float]


@functools.cache
def rows() -> dict[tuple[str, float], Row]:
    """By the name of our stand-in, and eps_x."""
    with PUBLISHED.open(newline="") as file:
        numbers = [
            {key: float(value) for key, value in row.items()} for row in csv.DictReader(file)
        ]
    return {(f"n{row['units']:.0f}", row["eps_x"]): row for row in numbers}


def row_for(kind: str | None, problem: str, eps_x: float | None) -> Row | None:
    """The paper's row of the same size and eps_x, if the problem is a stand-in."""
    return rows().get((problem, eps_x or 0.0)) if kind == "bundled" else None
