"""One worker process, in an executor of its own, so that its death disturbs no other."""

import contextlib
import multiprocessing
import os
import re
import signal
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

from joblib.externals import loky
from joblib.externals.loky.backend import resource_tracker as loky_tracker
from joblib.parallel import ParallelBackendBase

from sprexp.engine.jobs import Job, Outcome
from sprexp.engine.workers.breadcrumb import Breadcrumb
from sprexp.engine.workers.guard import too_slow
from sprexp.engine.workers.worker import Briefing, follow_parent, work

GRACE_SECONDS = 1.0  # past its deadline, for a call to heed the worker's own alarm
_POLL_SECONDS = 0.1
_IDLE_SECONDS = 300
_starting_lock = threading.Lock()


@dataclass(frozen=True)
class Orders:
    """One run's, for all of its workers."""

    experiment: bytes  # pickled
    time_limit: float | None
    token: str = field(default_factory=lambda: uuid.uuid4().hex)


@dataclass
class ProcessEndedError(Exception):
    call: bytes | None  # the breadcrumb, if it was in a call
    cause: str
    is_own_fault: bool = False  # a kill from outside may have hit any call


class WorkerProcess:
    """It starts when first needed, and again after it has ended."""

    def __init__(self) -> None:
        self._executor: Any = None
        self._breadcrumb: Breadcrumb | None = None
        self._token = ""  # of the orders that it has

    def run(
        self, orders: Orders, jobs: list[Job], barred: dict[bytes, str], cancelled: threading.Event
    ) -> list[Outcome]:
        try:
            while True:
                with self._briefing(orders) as briefing:
                    outcomes = self._await(
                        self._submit(jobs, barred, briefing), orders.time_limit, cancelled
                    )
                self._token = "" if outcomes is None else orders.token
                if outcomes is not None:
                    return outcomes
        except BaseException as error:
            self.kill()
            if isinstance(error, BrokenExecutor):
                call = self._breadcrumb.current() if self._breadcrumb else None
                raise ProcessEndedError(call, *_cause_of_death(error)) from error
            raise

    def kill(self) -> None:
        if self._executor:
            self._executor.shutdown(kill_workers=True)
        self._executor, self._token = None, ""

    @contextlib.contextmanager
    def _briefing(self, orders: Orders) -> Iterator[Briefing | None]:
        if self._token == orders.token:
            yield None
            return
        with tempfile.NamedTemporaryFile(prefix="sprexp-", delete=False) as file:
            self._breadcrumb = Breadcrumb(file)
        try:
            yield Briefing(orders.experiment, orders.time_limit, file.name, str(Path.cwd()))
        finally:
            with contextlib.suppress(OSError):
                Path(file.name).unlink()

    def _submit(self, *arguments: Any) -> Any:
        with _may_start_a_process():
            self._executor = self._executor or loky.ProcessPoolExecutor(
                max_workers=1,
                timeout=_IDLE_SECONDS,
                context=loky.backend.get_context("loky"),
                initializer=follow_parent,
                initargs=(os.getpid(),),
                env=dict.fromkeys(ParallelBackendBase.MAX_NUM_THREADS_VARS, "1"),
            )
            return self._executor.submit(work, *arguments)

    def _await(
        self, future: Any, limit: float | None, cancelled: threading.Event
    ) -> list[Outcome] | None:
        assert self._breadcrumb
        while not loky.wait([future], _POLL_SECONDS).done:
            if not future.running():  # loky mislays a task if it is shut down before this
                continue
            if cancelled.is_set():
                raise loky.CancelledError
            now, call = time.monotonic(), self._breadcrumb.current()
            if limit and 0 < self._breadcrumb.deadline[0] < now - GRACE_SECONDS:
                raise ProcessEndedError(call, too_slow(limit), is_own_fault=True)
        return future.result()


def _cause_of_death(error: BrokenExecutor) -> tuple[str, bool]:
    """In words, and whether the process brought it about. loky gives it as SIGSEGV(-11)."""
    found = re.search(r"\{(\w+)\((-?\d+)\)\}", str(error))
    if not found:
        return "it crashed its process.", True
    if found[1] in ("SIGKILL", "SIGTERM"):
        return f"it was killed twice ({found[1]}). If memory ran out, lower --jobs.", False
    how = found[1] if int(found[2]) < 0 else f"exit status {found[2]}"
    return f"it crashed its process ({how}).", True


@contextlib.contextmanager
def _may_start_a_process() -> Iterator[None]:
    with _starting_lock, contextlib.ExitStack() as stack:
        if hasattr(signal, "pthread_sigmask"):
            resource_tracker.ensure_running()  # started later, these would lift the block
            loky_tracker.ensure_running()
            # The process inherits the block, and so prints no traceback of a Ctrl-C as it imports.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        # Dask's workers are daemons, which may have no children lest they leave orphans. Ours
        # follow their parent.
        me = multiprocessing.current_process()
        stack.callback(setattr, me, "daemon", me.daemon)
        me.daemon = False
        yield
