"""The same program as the installed `eldbench` command. Try `python run.py --help`."""

from eldbench.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
