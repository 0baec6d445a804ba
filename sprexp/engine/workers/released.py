"""The first release's pools, for programs written against them. A run does not use them."""

import contextlib
import os
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass

import joblib
from threadpoolctl import threadpool_limits

from sprexp.config.experiment import Experiment
from sprexp.engine.jobs import Job, Outcome
from sprexp.engine.trial import run_job
from sprexp.engine.workers.cluster import CONNECT_SECONDS, connected
from sprexp.engine.workers.warmup import load_kernels
from sprexp.engine.workers.worker import follow_parent
from sprexp.errors import RESUME, SprexpError

__all__ = [
    "CONNECT_SECONDS",
    "Pool",
    "Task",
    "cluster_pool",
    "follow_parent",
    "load_kernels",
    "local_pool",
]


@dataclass(frozen=True)
class Task:
    experiment: Experiment
    jobs: list[Job]

    def run(self) -> list[Outcome]:
        threadpool_limits(1)
        load_kernels(self.experiment)
        return [run_job(self.experiment, job) for job in self.jobs]


@dataclass(frozen=True)
class Pool:
    workers: int
    lost: tuple[type[BaseException], ...]  # what is raised when workers go away
    advice: str

    def map(self, tasks: Iterable[Task]) -> Generator[list[Outcome], None, None]:
        parallel = joblib.Parallel(return_as="generator_unordered", batch_size=1)
        try:
            yield from parallel((task.run, (), {}) for task in tasks)
        except self.lost as error:
            raise SprexpError(f"{self.advice} {RESUME}") from error


@contextlib.contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    options = {"initializer": follow_parent, "initargs": (os.getpid(),), "max_nbytes": None}
    with threadpool_limits(1), joblib.parallel_config("loky", n_jobs=workers, **options):
        yield Pool(workers, (BrokenExecutor,), "A worker was killed or crashed.")


@contextlib.contextmanager
def cluster_pool(address: str, notify: Callable[[str], None]) -> Iterator[Pool]:
    with connected(address) as client:
        if not client.nthreads():
            notify(f"Waiting for a worker to join {address}.")
            client.wait_for_workers(1)
        threads = max(sum(client.nthreads().values()), 2)  # at 1, joblib would compute here
        with joblib.parallel_config("dask", client=client, n_jobs=threads):
            yield Pool(threads, (OSError,), f"The cluster at {address} lost its scheduler.")
