"""A record in a few readable lines."""

from collections.abc import Sequence

from eldbench.analysis.noise import held_back
from eldbench.config.wording import counted
from eldbench.output.tables import Table, number
from eldbench.store import published
from eldbench.store.record import Record, Run

_SHORT_PERIODS = 5  # that are listed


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
    line = f"{work}{record.seconds:.3g} s{origin}, {verdict(record)}"
    return f"{line.rstrip('.')}. {record.disagreement}" if record.disagreement else line


def row_line(record: Record) -> str:
    start = record.config["start"]
    return f"{record.problem} eps_x={record.eps_x:g} start={start}: {one_line(record)}"


def understood(records: Sequence[Record]) -> list[str]:
    """What the readers made of the user's files, once for each reading."""
    readings = dict.fromkeys(tuple(run.understood) for run in records if isinstance(run, Run))
    return [line for reading in readings for line in reading]


def summary(record: Record) -> str:
    lines = facts(record)
    if record.run_dir:
        lines["stored in"] = record.run_dir
    lines["result"] = verdict(record)
    return "\n".join(f"{name:<10} {text}".rstrip() for name, text in _rows(lines))


def table(record: Record) -> Table:
    rows = _rows({"result": verdict(record)} | facts(record))
    notes = record.input_notes if isinstance(record, Run) else []
    title = f"{record.problem}, solved by {record.solver}"
    return Table(title, ["run", record.id], rows, notes, text_columns=2)


def _rows(lines: dict[str, str]) -> list[list[str]]:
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
        "cost": number(run.cost, ".4f" if run.is_dispatch else ".10g"),
        "gap": standard and f"{number(run.gap, '.1e')} to {standard}",
        "violation": f"{number(run.max_violation, '.1e')} MW at most" if run.is_dispatch else None,
        "shortfall": _shortfall(run.short_periods),
        "work": _work(run),
        "time": _time(run),
        "repeats": run.disagreement,
        "at best": _undisturbed(run),
        "machine": f"{here.computer.name}, {here.isa}, {threads} "
        f"{counted(run.threads_allowed, 'thread')} (profile {run.machine})",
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
    column = run.config["machine"].get("published")
    row = published.row_for(run.config["problem"].get("kind"), run.problem, run.eps_x)
    if row is None or column not in published.CPUS:
        return None
    return (
        f"{row[column]:g} s for {row['iterations']:.0f} iterations in Octave on the real "
        f"{published.CPUS[column]}, with other data"
    )
