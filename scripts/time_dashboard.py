"""Time the dashboard on a made-up history of 2,000 commits on five CPUs. It needs Chromium."""

import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import chromium
import made_up_history

from eldbench.store.timeline import Timeline

ROOT = Path(__file__).resolve().parents[1]
_COMMITS, _COMPUTERS, _LOADS = 2000, 5, 3
_LAST_DRAWN = {"index": ".sketch", "history": ".plot .point", "compare": ".changes li"}
# Milliseconds from the start of loading until a frame that has this element has been painted.
_WHEN_DRAWN = """
const [selector, done] = arguments;
const look = () => requestAnimationFrame(() =>
  document.querySelector(selector) ? setTimeout(() => done(performance.now())) : look());
look();
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        checkout = Path(name)
        history, pages = checkout / "results" / "asv", checkout / ".asv" / "html"
        made_up_history.write(history, _repository(checkout), _COMPUTERS)
        _add_asv_results(history)
        start, used = time.perf_counter(), _cpu_seconds_of_children()
        command = [sys.executable, "-m", "eldbench.nightly.dashboard"]
        subprocess.run(command, cwd=checkout, check=True, stdout=subprocess.DEVNULL)
        seconds, used = time.perf_counter() - start, _cpu_seconds_of_children() - used
        if not (pages / "graphs.html").exists():
            sys.exit("error: asv's graphs were not built, so the time would be too short")
        print(f"With asv's graphs, the build takes {seconds:.0f} s, and {used:.0f} s of CPU time.")
        for page, selector in _LAST_DRAWN.items():
            times = [_seconds_to_draw(pages / f"{page}.html", selector) for _ in range(_LOADS)]
            median = statistics.median(times)
            print(f"{page}.html draws in {median:.2f} s, at most {max(times):.2f} s of {_LOADS}.")


def _cpu_seconds_of_children() -> float:
    return os.times().children_user + os.times().children_system


def _repository(folder: Path) -> list[str]:
    """Make empty commits, which asv needs to put its results in order, and give their hashes."""

    def git(*words: str, given: str = "") -> str:
        return subprocess.check_output(["git", *words], cwd=folder, input=given, text=True)

    config = json.loads((ROOT / "asv.conf.json").read_text())
    config["benchmark_dir"] = str(ROOT / config["benchmark_dir"])
    (folder / "asv.conf.json").write_text(json.dumps(config))
    commit = "commit refs/heads/main\ncommitter test <test@example.invalid> {} +0000\ndata 0\n"
    git("init", "--quiet", "--initial-branch=main")
    git("fast-import", "--quiet", given="".join(commit.format(k + 1) for k in range(_COMMITS)))
    return git("rev-list", "--reverse", "main").split()


def _add_asv_results(history: Path) -> None:
    """Give each night a noisy copy of the fullest file that asv has stored for this project."""
    real = max(ROOT.glob("results/asv/*/*-*.json"), key=lambda path: path.stat().st_size)
    draw = random.Random(0)
    for night in Timeline(history).nights:
        stored = json.loads(real.read_text())
        stored["commit_hash"], stored["params"]["machine"] = night.tip, night.machine
        for name, row in stored["results"].items():
            if ".time_" in name and row[0]:
                row[0] = [value and value * draw.uniform(1, 1.3) for value in row[0]]
        folder = history / night.machine
        (folder / f"{night.tip[:8]}{real.name[8:]}").write_text(json.dumps(stored))
        (folder / "machine.json").write_text(json.dumps({"machine": night.machine, "version": 1}))


def _seconds_to_draw(page: Path, selector: str) -> float:
    """Use a new browser, which has nothing in its caches."""
    with chromium.offline() as browser:
        browser.get(page.as_uri())
        return float(browser.execute_async_script(_WHEN_DRAWN, selector)) / 1000


if __name__ == "__main__":
    main()
