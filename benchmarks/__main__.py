"""`python benchmarks COMMAND`: one side of a comparison, on whichever eldbench Python finds."""

import os
import sys

if __name__ == "__main__":
    sys.path[0] = os.path.dirname(os.path.abspath(sys.path[0]))
    from benchmarks.side import main

    del sys.path[0]  # the checkout's packages must not shadow the wheel's
    main(*sys.argv[1:])
