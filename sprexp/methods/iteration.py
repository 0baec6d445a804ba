"""The stopping rules that iterative methods share. None of them sees the true signal."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from sprexp.arrays import Array, norm
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, finished
from sprexp.methods.losses import residual
from sprexp.methods.solution import RUNAWAY, Solution
from sprexp.methods.sparse import phase

FITTED = 1e-7  # a residual below this explains the data
STALLED = 1e-9  # a relative step below this is at rest
_ALL_TRACED_UNTIL, _THINNING = 100, 1.05


def iterate(
    data: Measurements, start: Array, step: Callable[[Array, Array], Array], iterations: int
) -> Solution:
    """Where `iterates` ends."""
    return finished(iterates(data, start, step, iterations))


def iterates(
    data: Measurements, start: Array, step: Callable[[Array, Array], Array], iterations: int
) -> Steps:
    """Repeat z = step(z, A z) until it fits, stalls or runs away."""
    z, u = start, data.forward(start)
    for count in range(1, iterations + 1):
        with np.errstate(over="ignore", invalid="ignore"):
            new = step(z, u)
            size = norm(new)
        if not size <= RUNAWAY * data.scale:
            return Solution(z, "diverged", count)
        moved = norm(new - z)
        z, u = new, data.forward(new)
        yield z
        if moved <= STALLED * size or residual(data, u) < FITTED:
            return Solution(z, "converged", count)
    return Solution(z, "max_iterations", iterations)


def rescaled(steps: Steps, factor: float, earlier: int = 0) -> Steps:
    """The same iterates times `factor`, counted on from `earlier` ones."""
    count = 0
    while True:
        try:
            step = next(steps)
        except StopIteration as end:
            return end.value.scaled(factor)
        z, count = (step.x, step.iterations) if isinstance(step, Solution) else (step, count + 1)
        yield Solution(z * factor, "max_iterations", earlier + count)


def stretches(data: Measurements, iterations: int) -> Iterator[tuple[int, int]]:
    """From and to which count a compiled loop runs at a time: all at once, unless it is traced."""
    done = 0
    while done < iterations:
        wanted = done + 1 if done < _ALL_TRACED_UNTIL else math.ceil(done * _THINNING)
        stop = min(wanted, iterations) if data.traced else iterations
        yield done, stop
        done = stop


def iterate_direction(start: Array, step: Callable[[Array], Array], iterations: int) -> Solution:
    """Repeat v = step(v) on unit vectors until v is at rest up to its phase."""
    v = start
    for count in range(1, iterations + 1):
        old, v = v, step(v)
        if np.linalg.norm(v - old * phase(np.asarray(np.vdot(old, v)))) < 1e-6:
            return Solution(v, "converged", count)
    return Solution(v, "max_iterations", iterations)
