"""Shows what a long fit is doing."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Listener = Callable[[str], None]
Progress = bool | Listener | None

# A fit that is over sooner than this needs no line, and a notebook cannot draw one more often than that.
PATIENCE_SECONDS = 1.0
REDRAW_SECONDS = 0.2
WIDTH = 79


@contextmanager
def shown(progress: Progress) -> Iterator[Listener | None]:
    """A listener that redraws one line, and wipes it at the end. By default, only where a person watches."""
    in_notebook = "ipykernel" in sys.modules
    stream = sys.stdout if in_notebook else sys.stderr
    if progress is None:
        progress = in_notebook or (stream is not None and stream.isatty())
    if progress is not True:
        yield progress or None
        return

    began = time.monotonic()
    first_due = due = began + PATIENCE_SECONDS

    def draw(stage: str) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + REDRAW_SECONDS
            print(f"\r{now - began:.0f} s  {stage}".ljust(WIDTH)[:WIDTH], end="", file=stream, flush=True)

    try:
        yield draw
    finally:
        if due > first_due:
            print("\r".ljust(WIDTH), end="\r", file=stream, flush=True)
