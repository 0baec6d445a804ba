"""Timing a method fairly: without its compiling, and without the recording of its trace."""

import sys
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numba.core import event

from sprexp.arrays import Array

Result = TypeVar("Result")

EVERY_ITERATION_UNTIL = 100
_THINNING = 1.05


class Trace:
    """The errors of a solver's iterates, on a clock that stands still while they are computed."""

    def __init__(self, error: Callable[[Array], float]) -> None:
        self._error = error
        self._points: list[tuple[float, float, float]] = []
        self._next, self.paused, self._began = 1.0, 0.0, time.perf_counter()

    def __call__(self, iteration: int, z: Array) -> None:
        if iteration < self._next:
            return
        now = time.perf_counter()
        self._points.append((iteration, now - self._began - self.paused, self._error(z)))
        self._next = iteration * _THINNING if iteration >= EVERY_ITERATION_UNTIL else iteration + 1
        self.paused += time.perf_counter() - now

    def points(self, start: tuple[float, float], end: tuple[int, float, float]) -> Array:
        """From the start's seconds and error, to the result's iteration, seconds and error."""
        last = max(end[0], 1)  # a solver that counts nothing still has a result after its start
        inner = [point for point in self._points if point[0] < last]
        points = np.array([(0, 0.0, start[1]), *inner, (last, *end[1:])])
        points[:, 1] += start[0]
        return points


class _Compiles(event.Listener):  # type: ignore[misc]
    """Counts what numba compiles, or loads from its cache."""

    count = 0

    def on_start(self, _: object) -> None:
        self.count += 1

    def on_end(self, _: object) -> None:
        pass


_compiles = _Compiles()
event.register("numba:compiler_lock", _compiles)


def timed(call: Callable[[], Result]) -> tuple[Result, float]:
    """The result and its seconds. A call that compiled or imported anything is timed again."""
    for _ in range(2):
        loaded, began = (_compiles.count, len(sys.modules)), time.perf_counter()
        result = call()
        seconds = time.perf_counter() - began
        if loaded == (_compiles.count, len(sys.modules)):
            break
    return result, seconds
