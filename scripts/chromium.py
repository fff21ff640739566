"""Headless Chromium with the network off, for the scripts and tests that look at pages."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator

from selenium.webdriver import Chrome, ChromeOptions, ChromeService

_BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
_DRIVER = shutil.which("chromedriver")
_FLAGS = [
    *("headless", "disable-gpu", "hide-scrollbars", "no-first-run", "window-size=1300,900"),
    *("disable-quic", "disable-sync", "disable-background-networking", "disable-component-update"),
]


def is_installed() -> bool:
    return bool(_BROWSER and _DRIVER)


@contextlib.contextmanager
def offline() -> Iterator[Chrome]:
    if not (_BROWSER and _DRIVER):
        raise SystemExit("error: this needs chromium and chromedriver on PATH")
    options = ChromeOptions()
    options.binary_location = _BROWSER
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium refuses root otherwise
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        for flag in [*_FLAGS, f"user-data-dir={profile}"]:
            options.add_argument(f"--{flag}")
        with Chrome(options, ChromeService(_DRIVER)) as browser:
            browser.set_network_conditions(offline=True, latency=0, throughput=0)
            yield browser


def resize(browser: Chrome, width: int, height: int, scale: float = 1) -> None:
    screen = {"width": width, "height": height, "deviceScaleFactor": scale, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
