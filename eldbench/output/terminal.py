"""Talking to the person at the terminal. Progress and warnings go to standard error."""

import contextlib
import shutil
import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import TextIO

from eldbench.config import exits

_REDRAW_SECONDS = 0.1
_progress: list[str] = []  # of each piece of work that is under way, the outermost first


def printable(text: str) -> str:
    """Users' text, with control characters spelt out so that it cannot drive the terminal."""
    return "".join(
        ascii(c)[1:-1] if c != "\n" and unicodedata.category(c) in ("Cc", "Cf", "Cs") else c
        for c in text
    )


def writable(text: str, stream: TextIO | None = None) -> str:
    """Printable, and with whatever the stream's encoding lacks spelt out too."""
    encoding = (stream or sys.stdout).encoding or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def say(text: str, stream: TextIO | None = None) -> None:
    # In one write, or two threads' lines may run together.
    print(f"{writable(text, stream)}\n", end="", file=stream or sys.stdout, flush=True)


def note(text: str) -> None:
    say(text, sys.stderr)


def warn(text: object) -> None:
    note(f"warning: {text}")


def understood(lines: Iterable[str]) -> None:
    """What the readers made of the user's files."""
    for line in lines:
        note(f"read: {line}")


def refuse(cause: object) -> int:
    """Name the cause, and give the exit status for bad input."""
    for line in getattr(cause, "__notes__", ()):
        note(line)
    note(f"error: {cause}")
    return exits.BAD_INPUT


@contextlib.contextmanager
def progress(label: str) -> Iterator[Callable[[str], None]]:
    """Show how far some work is, on one line of a terminal. Inner work joins the outer's line.

    It is redrawn by the work's own calls, so that no thread competes for a core.
    """
    place, began = len(_progress), time.monotonic()
    drawn = began

    def show(state: str) -> None:
        nonlocal drawn
        if time.monotonic() > drawn + _REDRAW_SECONDS:
            drawn = time.monotonic()
            _progress[place] = f"{label} {state} {drawn - began:.0f} s"
            _redraw()

    _progress.append(label)
    _redraw()
    try:
        yield show
    finally:
        _progress.pop()
        _redraw()


def _redraw() -> None:
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns - 1
        line = writable(" | ".join(_progress), sys.stderr)[:width]
        print(line.ljust(width), end="\r", file=sys.stderr, flush=True)
