"""`python benchmarks COMMAND`: what valgrind.py starts, on whichever eldbench Python finds."""

import contextlib
import json
import os
import sys
import tempfile

if __name__ == "__main__":
    sys.path[0] = os.path.dirname(os.path.abspath(sys.path[0]))
    from benchmarks import counted

    del sys.path[0]  # the checkout's packages must not shadow the wheel's
    command = getattr(counted, sys.argv[1].replace("-", "_"))
    with os.fdopen(os.dup(1), "w") as answer, tempfile.TemporaryDirectory() as folder:
        os.dup2(2, 1)  # whatever the measured code prints is no answer
        with contextlib.chdir(folder):
            json.dump(command(*sys.argv[2:]), answer)
