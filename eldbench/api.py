"""The Python API. Nothing here prints or exits, and nothing is written without `results_dir`."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eldbench.config.schema import Config
from eldbench.config.sets import is_set, load_set
from eldbench.config.unused_keys import check_keys
from eldbench.results import Result, Results, result_of
from eldbench.store.reading import existing_folder
from eldbench.store.record import Record
from eldbench.studies import arguments, experiments
from eldbench.studies.planning import row_configs, single_case
from eldbench.studies.schedules import Interleaved
from eldbench.studies.study import Study


def solve(
    problem: Any = "n40",
    solver: Any = "ralgb5",
    *,
    results_dir: str | Path | None = None,
    **keys: Any,
) -> Result:
    """Solve one problem, time the solver and verify its answer.

    Parameters
    ----------
    problem : str, Objective or eld.System
        A name may be followed by settings: ``"scaled n_units=400"``.
    solver : str, callable, or an object such as ``eld.Tuned()``
        A name may be followed by settings: ``"ralgb5 alpha=3"``. A function gets the `Objective`
        or the `eld.System`, and returns x or the dispatch.
    results_dir : str or Path, optional
        The folder in which to store the run.
    **keys
        Any other key of the command line, such as ``eps_x``, ``threads``, ``time_limit``,
        ``max_calls``, ``repeats`` or ``machine``. A dotted one is ``**{"verify.max_gap": 1e-8}``.
        One that has no effect is named in a warning.

    Returns
    -------
    Result
        Look at `verified` before you use the answer. A solver's failure is a result too.

    Raises
    ------
    ValueError
        On bad input, with its cause.
    KeyboardInterrupt
        On Ctrl-C. Its attribute ``results`` has the best point so far, if the solver gave one.

    Examples
    --------
    >>> import eldbench
    >>> run = eldbench.solve("n10", "ralgb5", eps_x=1e-4)
    >>> run.verified, round(run.cost), run.x.shape
    (True, 1002056, (24, 10))
    """
    config = arguments.config_of("solve", _with_folder(keys, results_dir), problem, solver)
    with _study(config, resumes=False) as study:
        return result_of(experiments.solve(study, config))


def benchmark(
    problems: Any,
    solvers: Any = None,
    *,
    results_dir: str | Path | None = None,
    **keys: Any,
) -> Results:
    """Run solvers side by side on each problem, and verify every answer that was timed.

    Parameters
    ----------
    problems : list, dict or str
        Problems as for `solve`, a single one, or the name of a set such as ``"applied"``.
        A dict gives objects their names.
    solvers : list or dict, optional
        Solvers as for `solve`. A dict gives them their names. By default, all that are bundled.
    results_dir : str or Path, optional
        The folder in which to store the runs. A benchmark of several problems resumes from it,
        except where a function or an `Objective` was passed.
    **keys
        As for `solve`. ``repeats`` is 3 unless it is given, and ``peers.max_gap`` is 1e-7.

    Returns
    -------
    Results
        A run for each problem and solver. A solver that fails is a row that says why.

    Raises
    ------
    ValueError
        On bad input, with its cause. Its attribute ``results`` has the runs that were finished.
    KeyboardInterrupt
        On Ctrl-C, with the same attribute.

    Examples
    --------
    >>> import eldbench
    >>> def give_up(objective):
    ...     return objective.x0
    >>> results = eldbench.benchmark(["lq"], ["auto", give_up], repeats=1)
    >>> results.frame[["solver", "verified"]].values.tolist()
    [['auto', True], ['give_up', False]]
    """
    config = arguments.config_of("peers", _with_folder(keys, results_dir))
    chosen = None if solvers is None else arguments.solvers_of(solvers)
    is_named_set = isinstance(problems, str) and is_set(problems)
    sections, usual = (
        load_set(problems) if is_named_set else (arguments.problems_of(problems), None)
    )
    name = problems if is_named_set else "benchmark" if len(sections) > 1 else None
    config = replace(config, peers=replace(config.peers, set=name))
    with _study(config, resumes=name is not None) as study:
        strict = not is_named_set
        found = experiments.benchmark(study, config, sections, chosen or usual, strict)
        return _results([record for records in found for record in records])


def table(
    problems: Any = None,
    solver: Any = "ralgb5",
    *,
    eps_x: Any = None,
    results_dir: str | Path | None = None,
    **keys: Any,
) -> Results:
    """Regenerate the paper's table, on public systems of the same sizes as the paper's.

    Parameters
    ----------
    problems : list, optional
        Problems as for `solve`. By default n10, n12 and n40.
    solver : str, callable or object
        As for `solve`.
    eps_x : float or list of float, optional
        Each problem has a row for each. By default 1e-6, 1e-5 and 1e-4.
    results_dir : str or Path, optional
        The folder in which to store the runs, and from which to resume.
    **keys
        As for `solve`. Without ``repeats`` it samples for up to 100 seconds, and ``starts=20``
        adds the spread of the counts.

    Returns
    -------
    Results
        A run for each row, and then those from other starts.

    Raises
    ------
    ValueError
        On bad input, with its cause.
    KeyboardInterrupt
        On Ctrl-C. Its attribute ``results`` has the rows, with the samples taken so far.

    Examples
    --------
    >>> import eldbench
    >>> results = eldbench.table(["n10"], eps_x=[1e-6, 1e-4], repeats=1)
    >>> [run.iterations for run in results]
    [5594, 4007]
    """
    if eps_x is not None:
        keys["table.eps_x"] = np.atleast_1d(eps_x)
    config = arguments.config_of("table", _with_folder(keys, results_dir), solver=solver)
    sections = () if problems is None else arguments.problems_of(problems)
    with _study(config, resumes=True) as study:
        cases = list(map(single_case, row_configs(config, sections)))
        rows = experiments.table(study, cases, Interleaved(config))
        starts = range(config.start + 1, config.start + config.starts)
        rows += experiments.from_other_starts(study, cases, starts)
        return _results(rows, table=rows)


def load(results_dir: str | Path = "results") -> Results:
    """Open what is stored in a folder, by the command line or by the functions here.

    Parameters
    ----------
    results_dir : str or Path
        The folder, which is searched to any depth. A damaged file is named in a warning.

    Returns
    -------
    Results
        Every run, oldest first, with those of machine files.

    Raises
    ------
    FileNotFoundError
        If there is no such folder.

    Examples
    --------
    >>> import eldbench
    >>> run = eldbench.solve("wood3", "dual", results_dir="mine")
    >>> eldbench.load("mine")[0].cost == run.cost
    True
    """
    from eldbench.output.contents import Contents

    return Results(Contents.stored_in(existing_folder(results_dir)))


def _results(records: list[Record], table: Sequence[Record] = ()) -> Results:
    from eldbench.output.contents import Contents  # late: a plain solve needs no pandas

    return Results(Contents(records, list(table)))


def _with_folder(keys: dict[str, Any], results_dir: str | Path | None) -> dict[str, Any]:
    return keys if results_dir is None else keys | {"results_dir": results_dir}


@contextlib.contextmanager
def _study(config: Config, resumes: bool) -> Iterator[Study]:
    """Whatever ends the work early carries the runs that were finished."""
    folder = config.results if "results_dir" in config.given else None
    check_keys(config, resumes and folder is not None)
    with Study(folder, resumes and config.resume) as study:
        try:
            yield study
        except (KeyboardInterrupt, ValueError) as error:
            vars(error)["results"] = _results(study.records)
            if study.records:
                error.add_note("The runs that were finished are in this exception's `results`.")
            raise
