"""Stored contests, and their table."""

import os
from pathlib import Path

from eldbench.output.tables import Table, number, significant
from eldbench.store.record import DamagedRecord, Record, read_versioned, skip, walk

SUFFIX = ".peers.json"
_FIELDS = {"created": str, "title": str, "note": str, "n": int, "units": int, "periods": int}
_FIELDS |= {"results": list, "config": dict, "environment": dict, "data_sha256": str}


def newest_contests(results_dir: Path) -> list[Record]:
    """The newest contest for each machine, problem and field of peers, smallest problem first."""
    contests = []
    for folder, files in walk(results_dir):
        for name in files:
            if name.endswith(SUFFIX):
                try:
                    contests.append(read_versioned(os.path.join(folder, name), _FIELDS))
                except DamagedRecord as error:
                    skip(error)
    newest = {
        (c["environment"]["host"], c["data_sha256"], str(c["config"]["peers"]["only"])): c
        for c in sorted(contests, key=lambda contest: contest["created"])
    }
    return sorted(newest.values(), key=lambda contest: (contest["n"], contest["title"]))


def table(contest: Record) -> Table:
    results = {result["peer"]: result for result in contest["results"]}
    floor = results.get("floor", {}).get("seconds_per_iteration")
    rows = []
    for result in results.values():
        step = result["seconds_per_iteration"] if result["kind"] in ("matrix", "floor") else None
        growth = result["peak_growth_bytes"]
        rows.append(
            [
                result["peer"],
                f"{result['description']} {result['version'] or ''}".strip(),
                result["outcome"],
                significant(result["seconds"]),
                number(result["spread"], ".0%"),
                number(result["iterations"], "d"),
                significant(step and 1e6 * step),
                significant(step / floor if step and floor else None),
                number(result["gap"], ".0e"),
                number(None if growth is None else growth / 1e6, ",.0f"),
            ]
        )
    header = ["peer", "what", "result", "seconds", "spread", "iterations", "us per iteration"]
    header += ["floor passes", "gap", "peak MB"]
    here, settings = contest["environment"], contest["config"]["peers"]
    conditions = (
        f"{here['cpu']} ({here['isa']}), {contest['threads']} threads; medians of "
        f"{contest['rounds']} interleaved rounds, set-up included, with a limit of "
        f"{settings['time_limit']:g} s. Each QP solver has the loosest tolerance at which it is "
        f"verified to a gap of {settings['max_gap']:g}. Peak MB is the growth of a warm process."
    )
    return Table(contest["title"], header, rows, [*filter(None, [contest["note"]]), conditions], 3)
