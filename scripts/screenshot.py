"""Build the dashboard and renew the README's picture of it. Run it at the top of the checkout."""

import io
from pathlib import Path

import chromium
from PIL import Image

from eldbench.nightly import dashboard

PAGE, PICTURE = Path(".asv/html/index.html"), Path("docs/pictures/dashboard.png")
_WIDTH, _SCALE = 1180, 1.5
_END = "return Math.ceil(document.querySelector('main').getBoundingClientRect().bottom) - 24"


def main() -> int:
    if status := dashboard.main():
        return status
    with chromium.offline() as browser:
        chromium.resize(browser, _WIDTH, 2000, _SCALE)
        browser.get(PAGE.resolve().as_uri())
        height = browser.execute_script(_END)
        screen = Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("RGB")
    screen.crop((0, 0, screen.width, round(_SCALE * height))).save(PICTURE, optimize=True)
    print(f"Wrote {PICTURE}")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
