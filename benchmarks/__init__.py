"""asv suites, thin over the installed wheel's eldbench.cases.

Raise a suite's `version` when its instance or its protocol changes, and only then.
"""

import os

# Outlives a reinstall of the wheel. Each state of the kernels has a folder of its own in it.
if "ASV_ENV_DIR" in os.environ and os.environ.get("ASV_ENV_TYPE") != "existing":
    os.environ["NUMBA_CACHE_DIR"] = os.path.join(os.environ["ASV_ENV_DIR"], "numba-cache")
