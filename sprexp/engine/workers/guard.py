"""Around each call in a worker process: the breadcrumb, the barred calls and the time limit."""

import math
import signal
import sys
import time
from types import FrameType
from typing import Any, Self

from numba.core import event

from sprexp.axes import LAWS
from sprexp.config.experiment import Experiment
from sprexp.engine.jobs import Call
from sprexp.engine.workers.breadcrumb import Breadcrumb
from sprexp.errors import SprexpError

_HAS_ALARM = hasattr(signal, "setitimer")
_LONGEST_ALARM = 1e8


def too_slow(limit: float) -> str:
    return f"it took longer than the time limit of {limit:g} s."


class _TimeUp(BaseException):
    """No Exception, which a method might catch."""


class WorkerGuard(event.Listener):  # type: ignore[misc]
    """An alarm stops Python code at the limit. The parent kills what goes on in spite of it.

    As a listener to numba, it keeps compiling off the clock.
    """

    def __init__(self, experiment: Experiment, breadcrumb: Breadcrumb, limit: float | None) -> None:
        self.barred: dict[bytes, str] = {}  # calls that ended a process, each with the cause
        self._leave, self._deadline, self._limit = breadcrumb.leave, breadcrumb.deadline, limit or 0
        # The draw and stage one serve many rows at once, and only a plug-in can hang in them.
        shared = (choice for kind in ("design", *LAWS) for choice in experiment.choices(kind))
        self._limits_shared = any(choice.method.code for choice in shared)
        self._is_timed, self._modules, self._compiling = False, 0, 0
        if limit and _HAS_ALARM:
            signal.signal(signal.SIGALRM, self._ring)

    def __call__(self, call: Call) -> Self:
        record = self._leave(*call)
        if self.barred and record in self.barred:
            raise SprexpError(self.barred[record])
        self._is_timed = bool(self._limit) and (call.series >= 0 or self._limits_shared)
        return self

    def __enter__(self) -> None:
        if self._is_timed:
            self._allow(self._limit)
        else:
            self._deadline[0] = math.inf

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        if not self._is_timed:
            self._deadline[0] = 0
            return
        self._is_timed = False
        is_late = time.monotonic() > self._deadline[0] and self._modules == len(sys.modules)
        self._allow(math.inf)
        self._deadline[0] = 0
        if is_late or isinstance(error, _TimeUp):
            raise SprexpError(too_slow(self._limit)).with_traceback(traceback)

    def on_start(self, _: Any) -> None:
        self._compiling += 1
        if self._is_timed:
            self._allow(math.inf)

    def on_end(self, _: Any) -> None:
        self._compiling -= 1
        if self._is_timed and not self._compiling:
            self._start_over()

    def _ring(self, number: int, frame: FrameType | None) -> None:
        if not self._is_timed or self._compiling or (frame and frame.f_globals is globals()):
            return
        if self._modules == len(sys.modules):
            raise _TimeUp
        self._start_over()

    def _start_over(self) -> None:
        """A plug-in that compiled or imported is run a second time, for the stopwatch."""
        self._allow(2 * self._limit)

    def _allow(self, seconds: float) -> None:
        self._deadline[0], self._modules = time.monotonic() + seconds, len(sys.modules)
        if _HAS_ALARM:
            signal.setitimer(signal.ITIMER_REAL, seconds if seconds < _LONGEST_ALARM else 0)
