"""Bringing what earlier releases stored up to today's shape, on reading. Files stay as they are."""

import dataclasses
from typing import Any

from eldbench.config.about import BUILT_IN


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
