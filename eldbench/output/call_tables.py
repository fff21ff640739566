"""The tables of calls, over a set of functions."""

import math

from eldbench.analysis.call_profiles import CallStandings
from eldbench.analysis.convergence import ACCURACIES, calls_to
from eldbench.output.tables import Table, significant
from eldbench.store.instances import TOO_SLOW, SolverResult

CALLS_NOTE = (
    "A call gives a value and a subgradient; the harness counts them. The error is the best "
    "value's distance above the optimum f, or above the best value found, over |f| + 1. Brackets "
    "hold the least error of a solver that stopped, or ran out of calls, short of the accuracy."
)


def calls_cell(result: SolverResult, accuracy: float) -> str:
    if (calls := calls_to(result.convergence, accuracy)) < math.inf:
        return f"{calls:,.0f}"
    if result.outcome == TOO_SLOW:
        return "CUT BY THE CLOCK"
    return f"({result.convergence[-1][2]:.0e})" if result.convergence else "-"


def by_problem(title: str, standings: CallStandings) -> Table:
    rows = []
    for instance in standings.instances:
        cells = {result.peer: calls_cell(result, ACCURACIES[-1]) for result in instance.results}
        rows.append([instance.title, *(cells.get(solver, "-") for solver in standings.solvers)])
    heading = f"{title}: calls to an error of {ACCURACIES[-1]:.0e}"
    return Table(heading, ["problem", *standings.solvers], rows, [CALLS_NOTE])


def ranking(title: str, standings: CallStandings) -> Table:
    rows = [
        [
            row["solver"],
            *(f"{count} of {row['problems']}" for count in row["reached"].values()),
            significant(row["calls_over_first"]),
            str(row["fewest"]),
        ]
        for row in standings.rows()
    ]
    header = ["solver", *(f"reaches {accuracy:.0e}" for accuracy in ACCURACIES)]
    notes = [
        f"The last two columns are for an error of {ACCURACIES[-1]:.0e}. The ratio is a geometric "
        "mean, over the problems on which both solvers reached it."
    ]
    if any(r.outcome == TOO_SLOW for each in standings.instances for r in each.results):
        notes.append("The clock cut some runs short, so these are too low: raise peers.time_limit.")
    header += ["calls over the first's", "has the fewest"]
    return Table(f"{title}: standings by calls", header, rows, notes)
