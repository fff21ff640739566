"""What a report found, in a few sentences."""

from collections import Counter

from eldbench.analysis.call_profiles import CallStandings
from eldbench.analysis.claims import Claim
from eldbench.analysis.comparison import Comparison, verdict
from eldbench.analysis.convergence import ACCURACIES
from eldbench.analysis.profiles import all_standings
from eldbench.output import summary
from eldbench.store.instances import Instance
from eldbench.store.record import Record, Run

_MOST = 5  # of one kind


def of_runs(chosen: Run | None, table: list[Record], claims: list[Claim]) -> list[str]:
    lines = (
        [f"{chosen.problem}, solved by {chosen.solver}: {summary.one_line(chosen)}"]
        if chosen
        else []
    )
    if table:
        verified = sum(row.verified for row in table)
        lines.append(f"The table: {verified} of {len(table)} rows are verified.")
    if claims:
        tally = Counter(claim.verdict for claim in claims)
        lines.append(f"The paper's claims: {', '.join(f'{v} ({n})' for v, n in tally.items())}.")
    return lines


def of_machines(comparison: Comparison) -> list[str]:
    names = comparison.columns
    return [
        f"{names[setup]} takes {found.ratio:.2f} +- {found.error:.2f} times as long as "
        f"{names[base]}: {verdict(found)}."
        for setup, base, _, found in comparison.overall()[:_MOST]
    ]


def of_benchmarks(instances: list[Instance]) -> list[str]:
    lines = []
    for standings in all_standings(instances):
        if (counted := CallStandings(standings)).solvers:
            first = counted.rows()[0]
            solved = first["reached"][f"{ACCURACIES[-1]:.0e}"]
            lead = f"{first['solver']} leads by calls, with {solved}"
        elif standings.times:
            first = standings.rows()[0]
            lead = f"{first['solver']} leads by time, with {first['verified']}"
        else:
            continue
        lines.append(f"On the set {standings.name}, {lead} of {first['problems']} solved.")
    for instance in [each for each in instances if not each.set][:_MOST]:
        if solved := [(r.seconds, r.peer) for r in instance.results if r.is_solved and r.seconds]:
            seconds, solver = min(solved)
            lines.append(
                f"On {instance.title}, {solver} is the fastest to solve it: {seconds:.3g} s."
            )
    return lines
