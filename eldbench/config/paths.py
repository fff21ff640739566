"""Where the shipped files are, in a checkout and in an installed wheel."""

import os
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
ROOT = PACKAGE.parent  # the checkout, or site-packages

_SHIPPED = PACKAGE if (PACKAGE / "conf").is_dir() else ROOT
CONF = _SHIPPED / "conf"
PUBLISHED = _SHIPPED / "results" / "published.csv"


def import_environment() -> dict[str, str]:
    """What a child process needs to import this very copy, if it is a checkout."""
    if _SHIPPED == PACKAGE:
        return {}
    return {"PYTHONPATH": os.pathsep.join(filter(None, (str(ROOT), os.environ.get("PYTHONPATH"))))}
