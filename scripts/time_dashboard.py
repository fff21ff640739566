"""Time the dashboard on a made-up history of 2,000 commits on five CPUs. It needs Chromium."""

import statistics
import tempfile
import time
from pathlib import Path

import chromium
import made_up_history

from eldbench.output import dashboard

_COMMITS, _COMPUTERS, _LOADS = 2000, 5, 5
_LAST_DRAWN = {"index": ".plot .point", "history": ".plot .point", "compare": ".changes li"}
# Milliseconds from the start of loading until a frame that has this element has been painted.
_WHEN_DRAWN = """
const [selector, done] = arguments;
const look = () => requestAnimationFrame(() =>
  document.querySelector(selector) ? setTimeout(() => done(performance.now())) : look());
look();
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        history, pages = Path(folder, "results", "asv"), Path(folder, "html")
        made_up_history.write(history, _COMMITS, _COMPUTERS)
        start = time.perf_counter()
        dashboard.write(pages, history)
        print(f"The build takes {time.perf_counter() - start:.1f} s.")
        for page, selector in _LAST_DRAWN.items():
            times = [_seconds_to_draw(pages / f"{page}.html", selector) for _ in range(_LOADS)]
            median = statistics.median(times)
            print(f"{page}.html draws in {median:.2f} s, at most {max(times):.2f} s of {_LOADS}.")


def _seconds_to_draw(page: Path, selector: str) -> float:
    """Use a new browser, which has nothing in its caches."""
    with chromium.offline() as browser:
        browser.get(page.as_uri())
        return float(browser.execute_async_script(_WHEN_DRAWN, selector)) / 1000


if __name__ == "__main__":
    main()
