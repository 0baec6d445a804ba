"""What runs inside a Dask worker."""

import pickle
import threading
from collections import deque

from threadpoolctl import threadpool_limits

from sprexp.config.experiment import Experiment
from sprexp.engine.jobs import Outcome
from sprexp.engine.trial import run_job
from sprexp.engine.workers.crew import Crew, end_idle_processes
from sprexp.engine.workers.warmup import load_kernels

_RUNS_KEPT = 8  # a client that is killed never dismisses its own

_runs: dict[str, Crew | Experiment] = {}
_dismissed = deque[str](maxlen=100)  # their tasks may still be queued here
_lock = threading.Lock()


def compute(token: str, pickled_orders: bytes, isolate: bool, jobs: bytes) -> list[Outcome]:
    with _lock:
        if token in _dismissed:
            return []
        run = _runs.pop(token, None)
        if run is None:
            orders = pickle.loads(pickled_orders)
            run = Crew(orders) if isolate else pickle.loads(orders.experiment)
        _runs[token] = run
        for old in list(_runs)[:-_RUNS_KEPT]:
            del _runs[old]
    if isinstance(run, Crew):
        return run.run(pickle.loads(jobs))
    threadpool_limits(1)  # not restored: that would lift the limit under a neighbour's feet
    load_kernels(run)
    return [run_job(run, job) for job in pickle.loads(jobs)]


def dismiss(token: str) -> None:
    """Forget a run, and end the processes that worked for it."""
    with _lock:
        run = _runs.pop(token, None)
        _dismissed.append(token)
    if isinstance(run, Crew):
        run.dismiss()
        end_idle_processes()
