"""The workers of one run, here or on a cluster: all that the runner knows of them."""

import contextlib
import math
import numbers
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import cloudpickle
from threadpoolctl import threadpool_limits

from sprexp.config.experiment import Experiment
from sprexp.engine.interrupts import noting_interrupts
from sprexp.engine.jobs import Job, Outcome
from sprexp.engine.progress import Progress
from sprexp.engine.resources import local_workers
from sprexp.engine.workers.alone import OwnProcess
from sprexp.engine.workers.cluster import cluster_pool
from sprexp.engine.workers.pool import LocalPool, Pool
from sprexp.engine.workers.process import Orders
from sprexp.engine.workers.warmup import load_kernels, plugins_of
from sprexp.errors import InputError, shorten


@dataclass(frozen=True)
class Workforce:
    experiment: Experiment
    pool: Pool
    progress: Progress
    is_local: bool

    @property
    def workers(self) -> int:
        """On a cluster, the most threads so far."""
        return self.pool.workers

    def compute(self, tasks: Iterable[list[Job]]) -> Generator[list[Outcome], None, None]:
        """The jobs' outcomes, a few at a time and in any order."""
        with noting_interrupts() as interrupts:
            if self.is_local:  # compiled once here, not by every worker at once
                with self.progress.if_slow("compiling kernels, which is needed only once"):
                    load_kernels(self.experiment)
            with contextlib.closing(self.pool.map(tasks)) as results:
                for outcomes in results:
                    yield outcomes
                    interrupts.check()


@contextlib.contextmanager
def open_pool(
    experiment: Experiment,
    jobs: int | None,
    scheduler: str | None,
    time_limit: float | None,
    progress: Progress,
) -> Iterator[Workforce]:
    limit = _checked_limit(time_limit)
    is_risky = bool(limit or plugins_of(experiment))  # such calls need a process that may be lost
    if scheduler:
        with cluster_pool(scheduler, _orders(experiment, limit), is_risky, progress) as cluster:
            yield Workforce(experiment, cluster, progress, is_local=False)
        return
    workers, fewer = local_workers(experiment, jobs)
    if fewer:
        progress.notice(fewer)
    is_alone = not limit if jobs == 1 else workers == 1 and not is_risky
    pool = OwnProcess(experiment) if is_alone else LocalPool(_orders(experiment, limit), workers)
    with threadpool_limits(1):
        yield Workforce(experiment, pool, progress, is_local=True)


def _checked_limit(limit: Any) -> float | None:
    if limit is None or limit == math.inf:
        return None
    if isinstance(limit, bool) or not isinstance(limit, numbers.Real) or not float(limit) > 0:
        raise InputError(
            f"the time limit is {shorten(repr(limit))}. Give seconds above 0, or leave it out."
        )
    return float(limit)


def _orders(experiment: Experiment, limit: float | None) -> Orders:
    try:
        return Orders(cloudpickle.dumps(experiment), limit)
    except Exception as error:  # each object refuses in its own way
        raise InputError(
            f"a plug-in uses something that cannot be sent to a worker ({error}). Move it to a "
            "file under 'plugins', or run with one job and no time limit."
        ) from None
