"""What computes tasks, and the kind that has worker processes on this machine."""

import contextlib
import dataclasses
import sys
import warnings
from collections.abc import Generator, Iterable
from typing import Protocol

import joblib

from sprexp.engine.jobs import Job, Outcome
from sprexp.engine.workers.crew import Crew
from sprexp.engine.workers.process import Orders

_FILES_PER_WORKER = 12


class Pool(Protocol):
    workers: int

    def map(self, tasks: Iterable[list[Job]]) -> Generator[list[Outcome], None, None]: ...


@dataclasses.dataclass
class LocalPool:
    """joblib hands the tasks to threads, each of which watches over a process."""

    orders: Orders
    workers: int

    def map(self, tasks: Iterable[list[Job]]) -> Generator[list[Outcome], None, None]:
        _allow_open_files(256 + _FILES_PER_WORKER * self.workers)
        crew, results = Crew(self.orders), None
        try:
            # Never the main thread, where Ctrl-C could cut the start of a process short.
            results = joblib.Parallel(
                n_jobs=max(self.workers, 2),
                pre_dispatch=2 * self.workers if self.workers > 1 else 1,
                backend="threading",
                batch_size=1,
                return_as="generator_unordered",
            )(joblib.delayed(crew.run)(jobs) for jobs in tasks)
            for outcomes in results:  # noqa: UP028 - `yield from` would close before `finally`
                yield outcomes
        finally:
            crew.dismiss()
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # joblib's remark on the tasks that it cancels
                if results is not None:
                    results.close()


def _allow_open_files(count: int) -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < count:
            with contextlib.suppress(OSError, ValueError):
                wanted = min(count, hard) if hard >= 0 else count
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
