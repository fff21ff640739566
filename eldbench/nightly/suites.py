"""asv's runner, as a worker's service. It runs the suites on a wheel that is installed already.

`asv run` would build and install the wheel again for each call, and could not run two at once.
"""

import itertools
import json
import math
import os
import re
import sys
from pathlib import Path
from typing import Any

from eldbench.store.series import full_name, series_name

Benchmark = dict[str, Any]  # as asv describes one


def series_of(benchmark: Benchmark) -> dict[str, tuple[str, ...]]:
    """Name a benchmark's series, each with its parameters as asv writes them."""
    return {
        series_name(benchmark["name"], ", ".join(each.strip("'") for each in params)): params
        for params in itertools.product(*benchmark["params"])
    }


class Suites:
    def run(
        self,
        config: dict[str, Any],
        python: str,
        benchmarks: list[Benchmark],
        series: list[str],
        header: dict[str, Any],
    ) -> tuple[dict[str, float | str], set[int]]:
        """Measure the series, and add them to the result file that `header` describes.

        Returns each one's value or the cause of its failure, and the processes' exit statuses.
        """
        from asv.benchmarks import Benchmarks
        from asv.config import Config
        from asv.environment import ExistingEnvironment
        from asv.results import Results
        from asv.runner import run_benchmarks

        params = {n: p for each in benchmarks for n, p in series_of(each).items() if n in series}
        patterns = [
            re.escape(full_name(name).partition("(")[0]) + (_in_brackets(each) if each else "$")
            for name, each in params.items()
        ]
        os.environ["ELDBENCH_ONLY"] = json.dumps([each[0] for each in params.values() if each])
        # This process has its imports. A benchmark, and whatever that starts, gets the wheel's.
        os.environ["PYTHONPATH"] = os.environ["ASV_PYTHONPATH"]
        settings = Config.from_json(config)
        selected, results = Benchmarks(settings, benchmarks, patterns), Results(**header)
        results.load_data(settings.results_dir)
        run_benchmarks(
            selected,
            ExistingEnvironment(settings, python, {}, {}),
            results,
            record_samples=True,
            launch_method="forkserver" if sys.platform == "linux" else "spawn",  # spares imports
        )
        results.save(settings.results_dir)

        found: dict[str, float | str] = {}
        for name, benchmark in selected.items():
            values = results.get_result_value(name, benchmark["params"])
            values = values if isinstance(values, list) else itertools.repeat(values)
            for each, value in zip(series_of(benchmark), values, strict=False):
                if each in params and not (value is not None and math.isnan(value)):  # or skipped
                    told = results.stderr.get(name) or ""
                    found[each] = _cause(told, params[each]) if value is None else value
        return found, {status for status in results.errcode.values() if status}


def result_path(header: dict[str, Any]) -> Path:
    from asv.results import get_filename

    machine = header["params"]["machine"]
    return Path(get_filename(machine, header["commit_hash"], header["env_name"]))


def _in_brackets(params: tuple[str, ...]) -> str:
    return re.escape(f"({', '.join(params)})") + "$"


def _cause(stderr: str, params: tuple[str, ...]) -> str:
    """Find the last line that asv collected for these parameters."""
    own = stderr.rpartition(f"For parameters: {', '.join(params)}\n")[2]
    return own.partition("\nFor parameters: ")[0].strip().rpartition("\n")[2]
