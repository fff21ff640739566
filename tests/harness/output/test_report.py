"""The report, in headless Chromium."""

import shutil

from selenium.webdriver.common.by import By
from support import ROOT, SMALL_TABLE


def test_the_report(cli, browser):
    for folder in ("asv", "peers"):
        shutil.copytree(ROOT / "tests" / "stored" / "schema-1" / folder, cli.results / folder)
    cli("problem=wood3", "machine.name='<img src=x>'")
    cli("task=report", *SMALL_TABLE)
    page = shutil.copy(cli.results / "report.html", cli.folder / "alone.html")
    browser.get(f"file://{page}")

    images = browser.find_elements(By.TAG_NAME, "img")
    assert len(images) == 5
    assert all(image.get_property("naturalWidth") > 500 for image in images)
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    verdicts = [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, "#claims .verdict")]
    assert (len(verdicts), verdicts[0], verdicts[-1]) == (7, "holds", "not measured")
    text = browser.find_element(By.TAG_NAME, "body").text
    assert "costs are not comparable" in text
    assert "<img src=x>" in text

    assert "2 of 2 rows are verified" in browser.find_element(By.ID, "findings").text
    headings = {
        h.get_attribute("id"): h.text for h in browser.find_elements(By.CSS_SELECTOR, "h2[id]")
    }
    links = browser.find_elements(By.CSS_SELECTOR, "#contents a")
    assert {a.get_attribute("href").partition("#")[2]: a.text for a in links} == headings
    assert "Where the time goes" not in headings.values()

    phone = {"width": 390, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 390
    verdict = browser.find_element(By.CSS_SELECTOR, "#claims .verdict").rect
    assert verdict["x"] + verdict["width"] <= 390
