"""A run's worker processes on one machine. A crash or a hang in one costs only its own row."""

import contextlib
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError

from sprexp.engine.jobs import Job, Outcome
from sprexp.engine.workers.process import Orders, ProcessEndedError, WorkerProcess
from sprexp.errors import RESUME, SprexpError

_idle: list[WorkerProcess] = []  # kept for later runs too: starting one takes a second


class Crew:
    """Each thread that calls `run` is lent a process."""

    def __init__(self, orders: Orders) -> None:
        self._orders, self._cancelled = orders, threading.Event()
        self._busy, self._changed = 0, threading.Condition()

    def run(self, jobs: list[Job]) -> list[Outcome]:
        """When a call ends the process, the jobs are run again with that call barred."""
        outcomes: list[Outcome] = []
        barred: dict[bytes, str] = {}
        forgiven: set[bytes | None] = set()
        waiting = [jobs]
        while waiting:
            try:
                with self._process() as process:
                    outcomes += process.run(self._orders, waiting[0], barred, self._cancelled)
                del waiting[0]
            except ProcessEndedError as ended:
                if ended.call and (ended.is_own_fault or ended.call in forgiven):
                    barred[ended.call] = ended.cause
                elif ended.call in forgiven:
                    raise SprexpError(
                        f"a worker died outside any method: {ended.cause} {RESUME}"
                    ) from ended
                forgiven.add(ended.call)
                waiting[:1] = [[job] for job in waiting[0]]  # so that the next death undoes less
        return outcomes

    def dismiss(self) -> None:
        """End the processes that are at work."""
        with self._changed:
            self._cancelled.set()
            self._changed.wait_for(lambda: not self._busy)

    @contextlib.contextmanager
    def _process(self) -> Iterator[WorkerProcess]:
        with self._changed:
            if self._cancelled.is_set():
                raise CancelledError
            self._busy += 1
        process = _take_idle() or WorkerProcess()
        try:
            yield process
        finally:
            _idle.append(process)
            with self._changed:
                self._busy -= 1
                self._changed.notify_all()


def end_idle_processes() -> None:
    while process := _take_idle():
        process.kill()


def _take_idle() -> WorkerProcess | None:
    with contextlib.suppress(IndexError):
        return _idle.pop()
    return None
