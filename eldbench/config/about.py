"""What the harness knows of a solver besides its settings: `_about_` in a solver's YAML file."""

import os
import shutil
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ralg.options import check_count

# What a benchmark does with each. docs/reference/solvers.md has the details.
FAMILIES = ("matrix", "qp", "dual", "floor", "other")


@dataclass(frozen=True)
class About:
    description: str = ""
    family: str = "other"
    solves: str | None = None  # the kind of problem, if it takes only one
    threads: int | None = None  # at most
    package: str | None = None  # the Python package that it needs
    extra: str | None = None  # eldbench's extra that has the package
    program: str | None = None  # the executable that it needs
    script: str | None = None  # the usual path of a file of somebody else's that it runs
    # For some settings, the values that a benchmark tries. It keeps the fastest that is verified.
    choices: dict[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if self.family not in FAMILIES:
            raise ValueError(f"family must be one of {', '.join(FAMILIES)}, not {self.family!r}")
        if self.solves not in (None, "dispatch", "function"):
            raise ValueError(f"solves must be dispatch or function, not {self.solves!r}")
        if self.threads is not None:
            check_count("threads", self.threads, 1)
        for setting, values in self.choices.items():
            if not (isinstance(values, list) and values):
                raise ValueError(f"choices.{setting} must be a list of values, not {values!r}")

    def version(self) -> str | None:
        if self.package is None:
            return None
        import importlib.metadata

        try:
            return importlib.metadata.version(self.package)
        except importlib.metadata.PackageNotFoundError:
            return None

    def missing(self) -> str | None:
        """Why the solver cannot run here."""
        if self.package and self.version() is None:
            extra = f"; it comes with the {self.extra} extra: pip install '.[{self.extra}]'"
            extra += " in the checkout"
            return f"{self.package} is not installed{extra if self.extra else ''}"
        if self.program and shutil.which(self.program) is None:
            return f"{self.program} is not on PATH"
        if self.script and not script_path(self.script).is_file():
            return f"{script_path(self.script)} is missing; set ELDBENCH_SCRIPTS to its folder"
        return None


def script_path(usual: str) -> Path:
    return Path(os.environ.get("ELDBENCH_SCRIPTS") or Path(usual).parent, Path(usual).name)


BUILT_IN = {
    "ralgb5": About("eldbench, the paper's method", "matrix"),
    "tuned": About("eldbench, tuned", "matrix"),
    "dual": About("eldbench, on the dual", "dual"),
}
