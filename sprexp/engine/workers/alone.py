"""One job: the tasks run in this process, where breakpoint() and profilers work."""

import bdb
import contextlib
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Any, Self

import numpy as np

from sprexp.config.experiment import Experiment
from sprexp.engine.advice import how_to_resume
from sprexp.engine.failures import point_text
from sprexp.engine.interrupts import INTERRUPTED, Interrupts, noting_interrupts, wraps_interrupt
from sprexp.engine.jobs import Call, Job, Outcome
from sprexp.engine.trial import run_job
from sprexp.engine.workers import breadcrumb
from sprexp.engine.workers.breadcrumb import Breadcrumb
from sprexp.engine.workers.warmup import plugins_of
from sprexp.kernels.watchdogs import exit_when_unheeded


@dataclass
class OwnProcess:
    experiment: Experiment
    workers: int = 1

    def map(self, tasks: Iterable[list[Job]]) -> Generator[list[Outcome], None, None]:
        with contextlib.ExitStack() as stack:
            interrupts, crumb = stack.enter_context(noting_interrupts()), None
            if plugins_of(self.experiment):
                crumb = stack.enter_context(_witnessed(self.experiment))
                if interrupts.is_command and os.name == "posix":
                    stack.enter_context(_ending_if_stuck(crumb, interrupts))
            guard = _Guard(interrupts, crumb)
            for jobs in tasks:
                outcomes = [run_job(self.experiment, job, guard) for job in jobs]
                interrupts.check()
                yield outcomes


@dataclass
class _Guard:
    """An interrupt is never a method's failure."""

    interrupts: Interrupts
    crumb: Breadcrumb | None

    def __call__(self, call: Call) -> Self:
        if self.crumb:
            self.crumb.leave(*call)
        return self

    def __enter__(self) -> None:
        self.interrupts.check()
        if self.crumb:
            self.crumb.deadline[0] = math.inf

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        if self.crumb:
            self.crumb.deadline[0] = 0
        self.interrupts.check()
        if error and (isinstance(error, bdb.BdbQuit) or wraps_interrupt(error)):
            raise KeyboardInterrupt from error


@contextlib.contextmanager
def _witnessed(experiment: Experiment) -> Iterator[Breadcrumb]:
    """A small process stands by, to name the call in which this one dies."""
    points = [point_text(draw, "{m}") for draw in experiment.draws]
    advice = f"{how_to_resume()} With --jobs 2 or a --time-limit, a crash costs only its own row."
    with tempfile.TemporaryFile() as file:
        crumb = Breadcrumb(file)
        command = [sys.executable, "-I", "-S", breadcrumb.__file__]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=file, start_new_session=True, bufsize=0
        ) as witness:
            try:
                _tell(witness.stdin, [points, advice])
                yield crumb
            finally:
                crumb.deadline[0] = 0
                witness.kill()


def _tell(pipe: IO[bytes] | None, message: Any) -> None:
    assert pipe
    with contextlib.suppress(OSError):  # the run can do without its witness
        pipe.write(json.dumps(message).encode())


@contextlib.contextmanager
def _ending_if_stuck(crumb: Breadcrumb, interrupts: Interrupts) -> Iterator[None]:
    """Exit if a plug-in goes on after an interrupt. What is stored stays sound, as after a kill."""
    words = np.frombuffer(f"Interrupted. {how_to_resume()}\n".encode(), np.uint8)
    busy, excused = np.asarray(crumb.deadline), np.frombuffer(interrupts.in_debugger, np.uint8)
    arguments = busy, excused, words, INTERRUPTED
    exit_when_unheeded(-1, *arguments)  # loaded here: the thread might never get the GIL to do it
    reading, writing = os.pipe()

    def watch() -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
        exit_when_unheeded(reading, *arguments)
        os.close(reading)

    os.set_blocking(writing, False)
    threading.Thread(target=watch, daemon=True).start()
    usual = signal.set_wakeup_fd(writing)
    try:
        yield
    finally:
        signal.set_wakeup_fd(usual)
        os.close(writing)
