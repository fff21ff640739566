"""A record in a few readable lines."""

from typing import Any

from eldbench.analysis.noise import held_back
from eldbench.config.wording import counted
from eldbench.output import terminal
from eldbench.output.tables import number
from eldbench.store import published
from eldbench.store.files import to_json
from eldbench.store.record import Record, Run

_SHORT_PERIODS = 5  # that are listed


def present_record(style: str, data: dict[str, Any], text: str) -> None:
    """As JSON, the record has standard output to itself."""
    if style == "json":
        terminal.note(text)
        print(to_json(data), end="")
    else:
        terminal.say(text)


def verdict(record: Record) -> str:
    if not isinstance(record, Run):
        return f"FAILED. {record.message}"
    text = "verified" if record.verified else f"NOT VERIFIED. {record.message}"
    if not record.unread:
        return text
    names = ", ".join(repr(name[:40]) for name in record.unread[:5])
    more = f" and {len(record.unread) - 5} more" if len(record.unread) > 5 else ""
    return f"{text.rstrip('.')}, for what was read. Numbers went unread in {names}{more}"


def one_line(record: Record) -> str:
    if not isinstance(record, Run):
        return verdict(record)
    origin = " (stored earlier)" if record.reused else ""
    work = f"{record.iterations} iterations, " if record.counts_its_work else ""
    return f"{work}{record.seconds:.3g} s{origin}, {verdict(record)}"


def row_line(record: Record) -> str:
    start = record.config["start"]
    return f"{record.problem} eps_x={record.eps_x:g} start={start}: {one_line(record)}"


def summary(record: Record) -> str:
    lines = facts(record) | {"stored in": record.run_dir, "result": verdict(record)}
    return "\n".join(f"{name:<10} {text}".rstrip() for name, text in rows_of(lines))


def rows_of(lines: dict[str, str]) -> list[list[str]]:
    """A fact of several lines is named on its first."""
    return [
        ["" if k else name, line]
        for name, text in lines.items()
        for k, line in enumerate(text.split("\n"))
    ]


def facts(record: Record) -> dict[str, str]:
    if not isinstance(record, Run):
        return {"problem": record.problem, "solver": record.solver}
    run, here = record, record.environment
    standard = {
        "piqp": f"PIQP's optimum {number(run.optimum, '.4f')}",
        "optimum": f"the stated optimum {number(run.optimum, '.10g')}",
        "certificate": f"the certified lower bound {number(run.lower_bound, '.4f')}",
    }.get(run.verified_by)
    eps_x = f", eps_x = {run.eps_x:g}" if run.solver_info.uses_eps_x else ""
    threads = f"{run.threads} of" if run.method else "up to"
    lines = {
        "problem": f"{run.problem}: {run.size}. {run.note}",
        "read": "\n".join(run.understood),
        "solver": f"{run.solver}{eps_x}; stopped with status {run.status}",
        "cost": number(run.cost, ".4f" if run.units else ".10g"),
        "gap": standard and f"{number(run.gap, '.1e')} to {standard}",
        "violation": f"{number(run.max_violation, '.1e')} MW at most" if run.units else None,
        "shortfall": _shortfall(run.short_periods),
        "work": _work(run),
        "time": _time(run),
        "at best": _undisturbed(run),
        "machine": f"{here.cpu}, {here.isa}, {threads} {counted(run.threads_allowed, 'thread')} "
        f"(profile {run.machine})",
        "paper": _published_time(run),
        "noisy": run.noise,
    }
    return {name: text for name, text in lines.items() if text}


def _shortfall(short: dict[str, float] | None) -> str | None:
    if not short:
        return None if short is None else "none: all demand is met"
    lines = [f"{mw:.6g} MW in period {period}" for period, mw in short.items()]
    if len(rest := list(short.values())[_SHORT_PERIODS:]) > 1:
        more = f"and up to {max(rest):.6g} MW in {len(rest)} more periods: see shortfall.csv"
        lines[_SHORT_PERIODS:] = [more]
    return "\n".join(lines)


def _work(run: Run) -> str:
    parts = [f"{run.iterations} iterations"] if run.counts_its_work else []
    return ", ".join([*parts, f"{run.calls} calls"] if run.calls else parts)


def _time(run: Run) -> str:
    text = f"{run.seconds:.3g} s"
    if run.spread is not None:
        text += f", median of {len(run.samples)} with a spread of {run.spread:.0%}"
    if run.iterations:
        step = 1e6 * run.seconds / run.iterations
        text += f"; {step:.1f} us" if step < 1e4 else f"; {step / 1e3:.1f} ms"
        text += " per iteration"
    return text


def _undisturbed(run: Run) -> str | None:
    if run.undisturbed_seconds is None:
        return None
    text = f"{run.undisturbed_seconds:.3g} s undisturbed, at the pace of the best short slices"
    remark = held_back([(run.seconds, run.undisturbed_seconds)])
    return f"{text};\n{remark}" if remark else text


def _published_time(run: Run) -> str | None:
    column, row = run.config["machine"].get("published"), published.row_for(run)
    if row is None or column not in published.CPUS:
        return None
    return (
        f"{row[column]:g} s for {row['iterations']:.0f} iterations in Octave on the real "
        f"{published.CPUS[column]}, with other data"
    )
