"""The report and the dashboard, in headless Chromium."""

import functools
import http.server
import json
import os
import shutil
import subprocess
import sys
import threading

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from support import ROOT, SMALL_TABLE, need, wait_until

from eldbench.nightly import dashboard

FLAGS = "headless disable-gpu disable-quic no-first-run disable-sync"
FLAGS += " disable-background-networking disable-component-update"


@pytest.fixture
def browser(tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    need(chromium and shutil.which("chromedriver"), "chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in [*FLAGS.split(), f"user-data-dir={tmp_path}/profile", "window-size=1300,900"]:
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium refuses root otherwise
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver
        assert [entry for entry in driver.get_log("browser") if entry["level"] == "SEVERE"] == []


def test_the_report(cli, browser):
    for folder in ("asv", "peers"):
        shutil.copytree(ROOT / "results" / folder, cli.results / folder)
    cli("problem=wood3", "machine.name='<img src=x>'")
    cli("task=report", *SMALL_TABLE)
    page = shutil.copy(cli.results / "report.html", cli.folder / "alone.html")
    browser.get(f"file://{page}")

    images = browser.find_elements(By.TAG_NAME, "img")
    assert len(images) == 4
    assert all(image.get_property("naturalWidth") > 500 for image in images)
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    verdicts = [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, "#claims .verdict")]
    assert (len(verdicts), verdicts[0], verdicts[-1]) == (6, "holds", "not measured")
    text = browser.find_element(By.TAG_NAME, "body").text
    assert "costs are not comparable" in text
    assert "<img src=x>" in text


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
