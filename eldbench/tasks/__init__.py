"""One module for each value of `task`. Its `run(config)` returns the exit status."""

from typing import Any

from eldbench.config.schema import Config
from eldbench.output.tables import Table
from eldbench.store.files import to_json


def present(config: Config, data: Any, tables: list[Table]) -> None:
    """Put a task's result on standard output, in the format that was asked for."""
    if config.format == "json":
        print(to_json(data), end="")
    else:
        for table in tables:
            table.show()
