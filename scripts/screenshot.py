"""The manual's picture of the dashboard. Run it after `make nightly`; it needs Chromium."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE, PICTURE = ROOT / ".asv/html/index.html", ROOT / "docs/pictures/dashboard.png"
_FLAGS = [
    *("headless", "disable-gpu", "hide-scrollbars", "no-first-run", "window-size=1000,1130"),
    *("disable-quic", "disable-sync", "disable-background-networking", "disable-component-update"),
]


def main() -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (chromium and PAGE.exists()):
        sys.exit("error: this needs Chromium on PATH, and the dashboard of `make nightly`")
    with tempfile.TemporaryDirectory() as profile:
        flags = [*_FLAGS, f"user-data-dir={profile}", f"screenshot={PICTURE}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            flags.append("no-sandbox")  # Chromium refuses root otherwise
        subprocess.run([chromium, *(f"--{flag}" for flag in flags), PAGE.as_uri()], check=True)


if __name__ == "__main__":
    main()
