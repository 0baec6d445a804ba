"""The workers of one run, here or on a cluster: all that the runner knows of them."""

import contextlib
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass

from sprexp.config.experiment import Experiment
from sprexp.engine.cluster import cluster_pool
from sprexp.engine.jobs import Job, Outcome
from sprexp.engine.pool import Pool, local_pool
from sprexp.engine.progress import Progress
from sprexp.engine.resources import local_workers
from sprexp.engine.worker import Task, load_kernels


@dataclass(frozen=True)
class Workforce:
    experiment: Experiment
    pool: Pool
    progress: Progress
    is_local: bool

    @property
    def workers(self) -> int:
        return self.pool.workers

    def compute(self, tasks: Iterable[list[Job]]) -> Generator[list[Outcome], None, None]:
        """The jobs' outcomes, a few at a time and in any order."""
        if self.is_local:  # compiled once here, not by every worker at once
            with self.progress.if_slow("compiling kernels, which is needed only once"):
                load_kernels(self.experiment)
        return self.pool.map(Task(self.experiment, jobs) for jobs in tasks)


@contextlib.contextmanager
def open_pool(
    experiment: Experiment,
    jobs: int | None,
    scheduler: str | None,
    time_limit: float | None,
    progress: Progress,
) -> Iterator[Workforce]:
    if scheduler:
        opened = cluster_pool(scheduler, progress.notice)
    else:
        workers, fewer = local_workers(experiment, jobs)
        opened = local_pool(workers)
        if fewer:
            progress.notice(fewer)
    with opened as pool:
        yield Workforce(experiment, pool, progress, is_local=not scheduler)
