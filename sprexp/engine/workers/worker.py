"""What runs inside a worker process."""

import contextlib
import faulthandler
import os
import pickle
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import psutil
from numba.core import event

from sprexp.config.experiment import Experiment
from sprexp.engine.jobs import Job, Outcome
from sprexp.engine.trial import run_job
from sprexp.engine.workers.breadcrumb import Breadcrumb
from sprexp.engine.workers.guard import WorkerGuard
from sprexp.engine.workers.warmup import load_kernels, load_plugins
from sprexp.errors import InputError
from sprexp.kernels.watchdogs import exit_when_orphaned


class Briefing(NamedTuple):
    """What a worker is told once for each run."""

    experiment: bytes  # pickled
    time_limit: float | None
    breadcrumb: str  # a file's path
    folder: str


_briefed: tuple[Experiment, WorkerGuard] | None = None


def work(
    jobs: list[Job], barred: dict[bytes, str], briefing: Briefing | None
) -> list[Outcome] | None:
    """None asks for the briefing: loky replaces a process that idles or grows."""
    global _briefed
    if briefing:
        _briefed = None
        _briefed = _prepared(briefing)
    if not _briefed:
        return None
    experiment, guard = _briefed
    guard.barred = barred
    with event.install_listener("numba:compiler_lock", guard):
        return [run_job(experiment, job, guard) for job in jobs]


def follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and exit when it is gone: loky's workers would outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # loaded here: the thread might never get the GIL to do it
        exit_when_orphaned.compile("(intp,)")  # type: ignore[attr-defined]
    watch = exit_when_orphaned if os.name == "posix" else _exit_after
    threading.Thread(target=watch, args=(parent,), daemon=True).start()
    if "PYTHONBREAKPOINT" not in os.environ:
        sys.breakpointhook = _refuse_breakpoint


def _prepared(briefing: Briefing) -> tuple[Experiment, WorkerGuard]:
    if "PYTHONFAULTHANDLER" not in os.environ:
        faulthandler.disable()  # loky's: it would print a stack for each crash that we report
    path = Path(briefing.breadcrumb)
    with path.open("r+b") as file:
        breadcrumb = Breadcrumb(file)
    with contextlib.suppress(OSError):  # so that a killed run leaves nothing behind
        path.unlink()
    os.chdir(briefing.folder)
    try:
        experiment = pickle.loads(briefing.experiment)
    except ImportError as error:  # a script's function names the libraries that it uses
        raise InputError(f"a worker cannot load a plug-in ({error}). Install that there.") from None
    load_kernels(experiment)
    load_plugins(experiment)
    return experiment, WorkerGuard(experiment, breadcrumb, briefing.time_limit)


def _refuse_breakpoint(*arguments: Any, **options: Any) -> NoReturn:
    raise InputError("breakpoint() needs the keyboard. Run with --jobs 1, and no --time-limit.")


def _exit_after(parent: int) -> None:
    try:
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
    finally:
        os._exit(1)
