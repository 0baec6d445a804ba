"""A line on standard error now and then, once a search has lasted long enough to be noticed."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

FIRST_SECONDS, LINE_SECONDS = 2.0, 5.0


@contextmanager
def progress(quiet: bool) -> Iterator[Callable[[str], None]]:
    """Gives a function to tell what is being done."""
    doing = ["measuring the rows and columns of A"]
    done, began = threading.Event(), time.monotonic()

    def report() -> None:
        wait = FIRST_SECONDS
        while not done.wait(wait):
            print(f"recover: {time.monotonic() - began:.0f} s, {doing[-1]}", file=sys.stderr)
            wait = LINE_SECONDS

    if not quiet:
        threading.Thread(target=report, daemon=True).start()
    try:
        yield doing.append
    finally:
        done.set()
