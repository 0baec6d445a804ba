"""What it costs to survive crashes and hangs: the same trials with and without a worker's guard."""

import statistics
import tempfile
import time

import numpy as np
from threadpoolctl import threadpool_limits

import sprexp
from sprexp.engine.jobs import Job
from sprexp.engine.trial import run_job
from sprexp.engine.workers.breadcrumb import Breadcrumb
from sprexp.engine.workers.guard import WorkerGuard
from sprexp.engine.workers.warmup import load_kernels

TRIALS = 100


def compare(name: str, breadcrumb: Breadcrumb) -> str:
    """Each trial is run all three ways in turn, so that a drift of the machine cancels."""
    experiment = sprexp.load_config(name)
    load_kernels(experiment)
    wanted = np.ones((len(experiment.draws[0].sizes), len(experiment.series)), bool)
    guards = [None, *(WorkerGuard(experiment, breadcrumb, limit) for limit in (None, 60))]
    seconds = np.zeros((len(guards), TRIALS))
    for trial in range(TRIALS):
        for way in np.roll(range(len(guards)), trial):
            began = time.process_time()
            run_job(experiment, Job(0, trial, wanted), guards[way])
            seconds[way, trial] = time.process_time() - began
    bare, *guarded = seconds
    extra = (f"{statistics.median(row / bare) - 1:+.1%}" for row in guarded)
    return f"| {name} | {1e3 * statistics.median(bare):.1f} | {' | '.join(extra)} |"


if __name__ == "__main__":
    print("| work | CPU ms a trial | with the guard | with a time limit too |\n|---|---|---|---|")
    with threadpool_limits(1), tempfile.TemporaryFile() as file:
        for config in ("exp1", "exp2"):
            print(compare(config, Breadcrumb(file)))
