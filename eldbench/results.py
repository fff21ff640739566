"""What the Python API returns: one run, or many with their tables, plot and report."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eld.model import Array
from eldbench.output import summary
from eldbench.output.tables import Table
from eldbench.store.files import write_text
from eldbench.store.record import Record, Run
from eldbench.store.run_folder import stored_answer

if TYPE_CHECKING:  # a plain solve needs neither
    import pandas as pd
    from matplotlib.figure import Figure

    from eldbench.output.contents import Contents


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """One solver's answer to one problem, timed and verified. A notebook shows it as a table.

    Where the solver failed, `message` says why, and what was not measured is None.

    Attributes
    ----------
    verified : bool
        Whether an independent check found the answer feasible and optimal.
    message : str
        If it is not verified: why, and what to try.
    status : str
        Why the solver stopped.
    cost : float
        The dispatch's cost, or the function's value at `x`.
    gap : float
        The cost's distance from the optimum f, over ``abs(f) + 1``.
    iterations, calls : int
        The solver's work. A call is one value and subgradient.
    seconds : float
        The solver's time; with repeats, their median.
    record : object
        All that is stored of the run, with the fields of ``record.json`` as attributes.

    Examples
    --------
    >>> import eldbench
    >>> run = eldbench.solve("wood3", "dual")
    >>> run.x.round(1).tolist()
    [[393.2, 334.6, 122.2]]
    """

    verified: bool
    message: str
    status: str
    record: Record = field(kw_only=True)
    cost: float | None = None
    gap: float | None = None
    iterations: int | None = None
    calls: int | None = None
    seconds: float | None = None

    @functools.cached_property
    def x(self) -> Array | None:
        """The dispatch in MW, of shape (periods, units), or a function's point as a flat array."""
        run = self.record
        return stored_answer(run) if isinstance(run, Run) and run.has_files else None

    def __repr__(self) -> str:
        return summary.summary(self.record)

    def _repr_html_(self) -> str:
        return summary.table(self.record).html()


def result_of(record: Record) -> Result:
    if not isinstance(record, Run):
        return Result(False, record.message, record.status, record=record)
    return Result(
        verified=record.verified,
        message=record.message,
        status=record.status,
        record=record,
        cost=record.cost,
        gap=record.gap,
        iterations=record.iterations,
        calls=record.calls,
        seconds=record.seconds,
    )


class Results(Sequence[Result]):
    """Runs, as `benchmark`, `table` and `load` return them. A notebook shows their tables.

    It is a sequence of `Result`.

    Examples
    --------
    >>> import eldbench
    >>> results = eldbench.benchmark("wood3", ["ralgb5", "dual"], repeats=1)
    >>> [run.verified for run in results]
    [True, True]
    >>> results.frame["solver"].tolist()
    ['ralgb5', 'dual']
    """

    def __init__(self, contents: "Contents") -> None:
        self._contents = contents

    @functools.cached_property
    def frame(self) -> "pd.DataFrame":
        """A pandas frame with a row for each run, and the columns of `load_records`."""
        return self._contents.frame.copy()

    def plot(self) -> "Figure":
        """Draw how the solvers fared.

        A benchmark of several problems gives the share of them solved within each cost. Anything
        else gives each run's error against its calls.

        Returns
        -------
        matplotlib.figure.Figure

        Raises
        ------
        ValueError
            If no run has a trace to draw.

        Examples
        --------
        >>> import eldbench
        >>> eldbench.benchmark("lq", ["auto", "bfgs"], repeats=1).plot().savefig("errors.png")
        """
        from eldbench.output.overview import figure

        return figure(self._contents)

    def report(self, path: str | Path = "report.html") -> Path:
        """Write one self-contained HTML page on these runs. It measures nothing.

        Parameters
        ----------
        path : str or Path
            The file to write.

        Returns
        -------
        Path
            The same file.

        Examples
        --------
        >>> import eldbench
        >>> eldbench.benchmark("lq", ["auto"], repeats=1).report("lq.html").name
        'lq.html'
        """
        from eldbench.output.report import render

        path = Path(path).expanduser().absolute()
        write_text(path, render(self._contents))
        return path

    def __len__(self) -> int:
        return len(self._contents.records)

    def __getitem__(self, place: Any) -> Any:
        found = self._contents.records[place]
        return list(map(result_of, found)) if isinstance(found, list) else result_of(found)

    def _tables(self) -> list[Table]:
        from eldbench.output.overview import tables

        return tables(self._contents)

    def __repr__(self) -> str:
        return "\n".join(table.text() for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())
