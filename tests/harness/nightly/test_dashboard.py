"""The dashboard, in headless Chromium."""

import functools
import http.server
import json
import shutil
import subprocess
import sys
import threading

import pytest
from selenium.webdriver.common.by import By
from support import ROOT, need, wait_until

from eldbench.nightly import dashboard


@pytest.fixture
def pages(tmp_path):
    """The committed history, published and served on loopback."""
    need(shutil.which("npm"), "npm")
    config = json.loads((ROOT / "asv.conf.json").read_text())
    config |= {key: str(ROOT / config[key]) for key in ("repo", "results_dir", "benchmark_dir")}
    (tmp_path / "asv.conf.json").write_text(json.dumps(config | {"branches": ["HEAD"]}))
    subprocess.run([sys.executable, "-m", "asv", "publish", "--no-pull"], cwd=tmp_path, check=True)
    (tmp_path / "report.html").write_text('<link rel="icon" href="data:,">the report')
    folder = tmp_path / config["html_dir"]
    dashboard.finish(folder, tmp_path / "report.html", ROOT / ".asv" / "scripts")
    assert 'src="http' not in (folder / "index.html").read_text()

    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_the_dashboard(browser, pages):
    browser.get(f"{pages}#solves.Tracked.track_iterations")
    points = "return $('#main-graph').data('plot')?.getData().flatMap(s => s.data.map(p => p[1]))"
    wait_until(lambda: browser.execute_script(points), 30)
    assert max(browser.execute_script(points)) > 10_000
    browser.find_element(By.LINK_TEXT, "Report").click()
    assert browser.find_element(By.TAG_NAME, "body").text == "the report"
