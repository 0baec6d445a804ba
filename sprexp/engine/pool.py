"""Workers behind joblib, and the local kind."""

import contextlib
import os
import signal
import threading
import warnings
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from multiprocessing import resource_tracker

import joblib
from joblib.externals.loky.backend import resource_tracker as loky_tracker
from threadpoolctl import threadpool_limits

from sprexp.engine.jobs import Outcome
from sprexp.engine.worker import Task, follow_parent
from sprexp.errors import RESUME, SprexpError

_CAN_BLOCK = hasattr(signal, "pthread_sigmask")


@dataclass(frozen=True)
class Pool:
    workers: int
    lost: tuple[type[BaseException], ...]  # what is raised when workers go away
    advice: str

    def map(self, tasks: Iterable[Task]) -> Generator[list[Outcome], None, None]:
        results = None
        try:
            with _ctrl_c_deferred():
                results = joblib.Parallel(
                    return_as="generator_unordered", batch_size=1, pre_dispatch=2 * self.workers
                )((task.run, (), {}) for task in tasks)
            for outcomes in results:  # noqa: UP028 - `yield from` would close before `finally`
                yield outcomes
        except self.lost as error:
            raise SprexpError(f"{self.advice} {RESUME}") from error
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # joblib's remark on the tasks that it cancels
                if results is not None:
                    results.close()


@contextlib.contextmanager
def _ctrl_c_deferred() -> Iterator[None]:
    """Workers started meanwhile inherit the block, and so print no traceback while they import."""
    usual, pressed = signal.getsignal(signal.SIGINT), threading.Event()
    if (
        not (_CAN_BLOCK and callable(usual))
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: pressed.set())
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, usual)
    if pressed.is_set():
        signal.raise_signal(signal.SIGINT)


@contextlib.contextmanager
def _quiet_shutdown() -> Iterator[None]:
    """Stopped with tasks still queued, loky kills its workers and then looks those tasks up."""
    usual = threading.excepthook

    def report(failure: threading.ExceptHookArgs) -> None:
        name = failure.thread.name if failure.thread else ""
        if not (failure.exc_type is KeyError and name == "ExecutorManagerThread"):
            usual(failure)

    threading.excepthook = report
    try:
        yield
    finally:
        threading.excepthook = usual


@contextlib.contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    if workers > 1 and _CAN_BLOCK:  # started later, these would lift the block on Ctrl-C
        resource_tracker.ensure_running()
        loky_tracker.ensure_running()
    with (
        threadpool_limits(1),
        _quiet_shutdown(),
        joblib.parallel_config(
            "loky",
            n_jobs=workers,
            max_nbytes=None,
            inner_max_num_threads=1,
            initializer=follow_parent,
            initargs=(os.getpid(),),
        ),
    ):
        advice = "A worker was killed or crashed. If memory ran out, lower --jobs."
        yield Pool(workers, (BrokenExecutor,), advice)
