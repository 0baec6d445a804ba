"""What runs inside a worker."""

import os
import signal
import threading
import time
from dataclasses import dataclass

import psutil
from threadpoolctl import threadpool_limits

from sprexp.config.experiment import Experiment
from sprexp.designs.builtin import DESIGNS
from sprexp.designs.design import Design
from sprexp.designs.screening import screen
from sprexp.engine.jobs import Job, Outcome
from sprexp.engine.trial import run_job
from sprexp.initializers.two_stage import two_stage
from sprexp.simulation import Model, simulate
from sprexp.solvers import SOLVERS

_warmed: set[tuple[str, str]] = set()


@dataclass(frozen=True)
class Task:
    """Takes no arguments: Dask would scatter large ones, and lose them with a dying worker."""

    experiment: Experiment
    jobs: list[Job]

    def run(self) -> list[Outcome]:
        # Not restored: on a threaded worker that would lift the limit under a neighbour's feet.
        threadpool_limits(1)
        load_kernels(self.experiment)
        return [run_job(self.experiment, job) for job in self.jobs]


def load_kernels(experiment: Experiment) -> None:
    """Run the compiled code on a toy problem, so that no row's time includes compiling it."""
    field = experiment.model.field
    names = {choice.method.name for choice in experiment.choices("solver")} & SOLVERS.keys()
    if experiment.choices("initializer"):
        names.add("two_stage")
    cold = sorted(name for name in names | {"screen"} if (name, field) not in _warmed)
    if not cold:
        return
    data = simulate(n=16, k=2, m=96, model=Model(field=field)).data
    support = screen(data, [Design(DESIGNS["sph"])], [data.m], 2, 1.0)[0, 0]
    for name in cold:
        if name != "screen":
            start = two_stage(data, 2, support).x
        if name in SOLVERS:
            SOLVERS[name].function(data, 2, start)
        _warmed.add((name, field))


def follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and exit when it is gone: loky's workers would outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(parent: int) -> None:
    try:
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
    finally:
        os._exit(1)
