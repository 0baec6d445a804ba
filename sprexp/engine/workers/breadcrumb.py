"""The call that a process is in, kept in a file that another process reads when it hangs or dies.

Run as a script, this is that other process for a run with one job. It must start at once, so it
imports nothing of sprexp.
"""

import json
import mmap
import os
import struct
import sys
from typing import IO

_DEADLINE_BYTES = 8
_CALL = struct.Struct("240sqqqq")
_SIZE = _DEADLINE_BYTES + _CALL.size


class Breadcrumb:
    """`deadline[0]` is 0 between calls. In one, it is a time on the monotonic clock, or inf."""

    def __init__(self, file: IO[bytes]) -> None:
        if not file.seek(0, os.SEEK_END):
            file.write(bytes(_SIZE))
            file.flush()
        self._memory = mmap.mmap(file.fileno(), _SIZE)
        self.deadline = memoryview(self._memory)[:_DEADLINE_BYTES].cast("d")

    def leave(self, method: str, draw: int, trial: int, m: int, series: int) -> bytes:
        """Record a call, and return the bytes that stand for it."""
        record = _CALL.pack(method.encode(), draw, trial, m, series)
        self._memory[_DEADLINE_BYTES:] = record
        return record

    def current(self) -> bytes | None:
        return self._memory[_DEADLINE_BYTES:] if self.deadline[0] else None


def _witness() -> None:
    """The input ends when the run does. Standard output is the breadcrumb's file."""
    briefing = sys.stdin.read()
    with open(sys.stdout.fileno(), "r+b", closefd=False) as file:
        record = Breadcrumb(file).current()
    if record:
        points, advice = json.loads(briefing)
        name, draw, trial, m, _ = _CALL.unpack(record)
        method = name.rstrip(b"\0").decode(errors="ignore")
        place = f"trial {trial} at {points[draw].replace('{m}', str(m))}"
        print(f"Error: the {method} crashed or was killed in {place}. {advice}", file=sys.stderr)


if __name__ == "__main__":
    _witness()
