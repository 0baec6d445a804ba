"""Workers on an existing Dask cluster, as the client sees them."""

import contextlib
import itertools
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from typing import Any

from sprexp.engine.jobs import Job, Outcome
from sprexp.engine.progress import Progress
from sprexp.engine.workers.process import Orders
from sprexp.errors import RESUME, InputError, SprexpError
from sprexp.version import __version__

CONNECT_SECONDS = 8
# An adaptive cluster grows while it has over five seconds of work a thread, and a task takes one.
_TASKS_PER_THREAD = 10
_COUNT_SECONDS = 0.5
_POLL_SECONDS = 0.01


class ClusterPool:
    def __init__(self, client: Any, orders: Orders, isolate: bool, progress: Progress) -> None:
        self._client, self._orders, self._isolate = client, orders, isolate
        self._progress, self._address = progress, client.scheduler.address
        self._numbers, self._next_count = itertools.count(), 0.0
        self._threads: int | None = None
        self._shared: Any = None
        self.workers = max(sum(client.nthreads().values()), 1)

    def map(self, tasks: Iterable[list[Job]]) -> Generator[list[Outcome], None, None]:
        import distributed

        tasks, under_way = iter(tasks), distributed.as_completed(loop=self._client.loop)
        try:
            while True:
                room = _TASKS_PER_THREAD * max(self._count_threads(), 1) - under_way.count()
                under_way.update(map(self._submit, itertools.islice(tasks, max(room, 0))))
                if under_way.is_empty():
                    return
                if under_way.has_ready():
                    yield _unpacked(next(under_way).result())
                else:  # waiting for a result would leave newcomers idle until one comes
                    time.sleep(_POLL_SECONDS)
        except distributed.KilledWorker as error:
            raise SprexpError(
                f"a task kept killing workers of the cluster at {self._address}. If memory ran "
                f"out, give each more. {RESUME}"
            ) from error
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise SprexpError(
                f"the cluster at {self._address} lost its scheduler. {RESUME}"
            ) from error

    def _count_threads(self) -> int:
        if time.monotonic() >= self._next_count:
            threads = sum(self._client.nthreads().values())
            if not threads and self._threads != 0:
                self._progress.notice(f"Waiting for a worker to join {self._address}.")
            self._threads, self._next_count = threads, time.monotonic() + _COUNT_SECONDS
            self.workers = max(self.workers, threads)
        return self._threads or 0

    def _submit(self, jobs: list[Job]) -> Any:
        """All that is ours goes as bytes, so that the scheduler needs no sprexp."""
        token = self._orders.token
        if self._shared is None:
            # Each worker fetches it once. Scattered, it would need a worker, and die with it.
            with warnings.catch_warnings(action="ignore"):  # Dask's advice to scatter
                orders = pickle.dumps(self._orders)
                self._shared = self._client.submit(bytes, orders, key=f"orders-{token}")
        inputs = token, self._shared, self._isolate, pickle.dumps(jobs)
        key = "sprexp-" + token + f"-{next(self._numbers)}"
        return self._client.submit(_remote("compute"), *inputs, key=key)


@contextlib.contextmanager
def cluster_pool(
    address: str, orders: Orders, isolate: bool, progress: Progress
) -> Iterator[ClusterPool]:
    """With `isolate`, each of a worker's threads computes in a process of its own."""
    with connected(address) as client:
        try:
            yield ClusterPool(client, orders, isolate, progress)
        finally:
            with contextlib.suppress(Exception):  # the scheduler may be gone
                if client.status == "running":
                    client.run(_remote("dismiss"), orders.token, on_error="ignore")


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of that scheduler, once the workers that it has so far are checked."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, from sprexp's extra 'cluster'. In the sprexp folder, run: "
            "pip install '.[cluster]'"
        ) from None
    for name in ("distributed", "distributed.client"):  # they log tracebacks of what we report
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). Use the address that "
            "'dask scheduler' prints, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        for answer in client.run(_remote(None), on_error="ignore").values():
            _unpacked(answer)
        yield client


def _remote(name: str | None) -> Callable[..., Any]:
    """A function of `guest`, behind a check of the version.

    It is local, and so travels by value, to workers without sprexp too.
    """
    ours = __version__

    def call(*inputs: object, dask_worker: object = None) -> tuple[object, ...]:
        import importlib

        from distributed import get_worker

        try:
            theirs = importlib.import_module("sprexp").__version__
        except (ImportError, AttributeError):
            theirs = None
        result = None
        if name and theirs == ours:
            guest = importlib.import_module("sprexp.engine.workers.guest")
            result = getattr(guest, name)(*inputs)
        return getattr(dask_worker or get_worker(), "address", ""), theirs, result

    return call


def _unpacked(answer: tuple[Any, ...]) -> Any:
    worker, version, result = answer
    if version != __version__:
        has = f"sprexp {version}" if version else "no sprexp"
        raise InputError(f"the worker {worker} has {has}. Install sprexp {__version__} there.")
    return result
