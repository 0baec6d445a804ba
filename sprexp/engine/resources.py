"""How many workers a run can have on this machine."""

import contextlib
from pathlib import Path

import joblib
import psutil

from sprexp.config.experiment import Experiment
from sprexp.errors import InputError
from sprexp.operators.sensing import KEPT_ENTRIES

GIB = 2**30
_INTERPRETER = 250 * 2**20
# Single-precision and 8-bit planes, then the double-precision matrix and a solver's working copies.
_BYTES_PER_ENTRY = {"columns": 0, "planes": 10, "matrix": 42}
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def worker_bytes(experiment: Experiment) -> int:
    """An upper estimate of one worker's memory."""
    n, k, m = max(experiment.n), max(experiment.k), max(experiment.m)
    designs, sizes = experiment.choices("design"), len(experiment.draws[0].sizes)
    later = experiment.choices("initializer") + experiment.choices("solver")
    sums = 4 + sum(sizes if d.estimated and not d.method.line else 1 for d in designs)
    stage_one = 8 * n * (sums + 2 * len(designs) + 12) + 8 * m * (k + 10)
    stage_one += 16 * sizes * len(designs) * k
    if not later:
        return _INTERPRETER + stage_one
    entry = max(_BYTES_PER_ENTRY[choice.method.reads] for choice in later)
    on_support = 48 * k * (m + k) + 32 * n * len(experiment.series)
    return _INTERPRETER + stage_one + on_support + max(entry * m * n, 8 * min(m * n, KEPT_ENTRIES))


def usable_bytes() -> int:
    usable = int(psutil.virtual_memory().available)
    for limit in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            usable = min(usable, int(Path(limit).read_text()))
    return usable


def local_workers(experiment: Experiment, jobs: int | None) -> tuple[int, str | None]:
    """The number of workers, and a notice if memory holds fewer than were asked for."""
    if jobs is not None and jobs < 1 and jobs != -1:
        raise InputError(f"jobs is {jobs}. Give 1 or more, or leave it out to use all cores.")
    wanted = joblib.cpu_count() if jobs in (None, -1) else int(jobs or 1)
    needed, usable = worker_bytes(experiment), usable_bytes()
    if needed > usable:
        raise InputError(
            f"{experiment.source}: one worker needs about {needed / GIB:,.1f} GiB of memory for "
            f"n = {max(experiment.n):,}, k = {max(experiment.k):,} and m = {max(experiment.m):,}, "
            f"and {usable / GIB:.1f} GiB is free. Lower them, or leave out the methods that hold "
            "the whole matrix (stage one and two_stage do not)."
        )
    workers = min(wanted, usable // needed)
    notice = (
        f"Using {workers} of {wanted} workers: each needs about {needed / GIB:.1f} GiB of memory."
    )
    return workers, notice if workers < wanted else None
