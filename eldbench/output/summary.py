"""A record in a few readable lines."""

from eld.solving import SOLVERS
from eldbench.output.tables import number
from eldbench.store import published
from eldbench.store.record import FAILED, Record


def verdict(record: Record) -> str:
    return "verified" if record["verified"] else f"NOT VERIFIED. {record['message']}"


def one_line(record: Record) -> str:
    if record["status"] == FAILED:
        return f"FAILED. {record['message']}"
    origin = " (stored earlier)" if record.get("reused") else ""
    return (
        f"{record['iterations']} iterations, {record['seconds']:.3g} s{origin}, {verdict(record)}"
    )


def summary(record: Record) -> str:
    here = record["environment"]
    if record["verified_by"] == "piqp":
        standard = f"PIQP's optimum {number(record['optimum'], '.4f')}"
    else:
        standard = f"the certified lower bound {number(record['lower_bound'], '.4f')}"
    eps_x = (
        f", eps_x = {record['eps_x']:g}"
        if SOLVERS[record["config"]["solver"]["method"]].uses_eps_x
        else ""
    )
    lines = {
        "problem": f"{record['problem']}: {record['units']} units x {record['periods']} periods. "
        + record["note"],
        "solver": f"{record['solver']}{eps_x}; stopped with status {record['status']}",
        "cost": number(record["cost"], ".4f"),
        "gap": f"{number(record['gap'], '.1e')} to {standard}",
        "violation": f"{number(record['max_violation'], '.1e')} MW at most",
        "work": f"{record['iterations']} iterations, {record['calls']} calls",
        "time": _time(record),
        "machine": f"{here['cpu']}, {here['isa']}, {record['threads']} of "
        f"{record['threads_allowed']} threads (profile {record['machine']})",
        "paper": _published_time(record),
        "noisy": record["noise"],
        "stored in": record["run_dir"],
        "result": verdict(record),
    }
    return "\n".join(f"{name:<10} {text}".rstrip() for name, text in lines.items() if text)


def _time(record: Record) -> str:
    text = f"{record['seconds']:.3g} s"
    if record["spread"] is not None:
        text += f", median of {len(record['samples'])} with a spread of {record['spread']:.0%}"
    if record["iterations"]:
        text += f"; {1e6 * record['seconds'] / record['iterations']:.1f} us per iteration"
    return text


def _published_time(record: Record) -> str | None:
    column, row = record["config"]["machine"]["published"], published.row_for(record)
    if row is None or column not in published.CPUS:
        return None
    return (
        f"{row[column]:g} s for {row['iterations']:.0f} iterations in Octave on the real "
        f"{published.CPUS[column]}, with other data"
    )
