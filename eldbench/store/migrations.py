"""Bringing what earlier releases stored up to today's shape, on reading. Files stay as they are."""

import dataclasses
import statistics
from typing import Any

from eldbench.config.about import BUILT_IN
from eldbench.store.record import FAILED, SKIPPED, TIME_LIMIT


def migrate_record(content: dict[str, Any]) -> dict[str, Any]:
    """Schema 1 knew only our three methods. Its other missing fields have fitting defaults."""
    if content["schema"] > 1:
        return content
    try:
        method = content["config"]["solver"]["method"]
        info = dataclasses.asdict(BUILT_IN[method]) | {"uses_eps_x": method == "ralgb5"}
    except (KeyError, TypeError):  # a failed run, whose config was the fault
        info = {}
    return content | {"solver_info": info}


def records_of_a_benchmark(name: str, content: dict[str, Any]) -> list[dict[str, Any]]:
    """Schema 1 kept a benchmark in one .peers.json file, which had no records and no answers."""
    solvers = [entry["peer"] for entry in content["results"]]
    benchmark = content | {"heat": name, "key": "", "problem": "", "entrants": solvers}
    benchmark |= {"set": None, "members": []}
    unknown: dict[str, Any] = {
        "case_id": "",
        "x_sha256": "",
        "run_dir": "",
        "cost": None,
        "lower_bound": None,
    }
    unknown |= {"violations": {}, "calls": 0, "threads": 0, "machine": "local", "concurrent": False}
    records = []
    for entry in content["results"]:
        solver, outcome, samples = entry["peer"], entry["outcome"], entry["samples"]
        status = (
            TIME_LIMIT if outcome == "over the time limit" else "returned" if samples else FAILED
        )
        settings = {"name": solver, "tolerance": entry["tolerance"]}
        settings |= {"method": solver} if solver in BUILT_IN else {}
        record = (
            content
            | entry
            | unknown
            | {
                "id": f"{name} {solver}",
                "problem": content["config"]["problem"]["name"],
                "solver": solver,
                "solver_info": entry | {"family": entry["kind"]},
                "config": content["config"] | {"solver": settings},
                "contest": benchmark | {"iteration_samples": entry["iteration_samples"]},
                "eps_x": content["config"]["eps_x"],
                "status": SKIPPED if outcome.startswith("skipped: ") else status,
                "verified": outcome == "verified",
                "message": outcome.removeprefix("skipped: "),
                "iterations": entry["iterations"] or 0,
                "seconds": entry["seconds"] or statistics.median(samples or [0]),
                "threads_allowed": content["threads"],
            }
        )
        records.append(record if samples else record | {"bad_input": False})
    return records
