"""The stopping rules that iterative methods share. None of them sees the true signal."""

from collections.abc import Callable

import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.losses import residual
from sprexp.methods.solution import RUNAWAY, Solution
from sprexp.methods.sparse import phase

FITTED = 1e-7  # a residual below this explains the data
STALLED = 1e-9  # a relative step below this is at rest


def iterate(
    data: Measurements, start: Array, step: Callable[[Array, Array], Array], iterations: int
) -> Solution:
    """Repeat z = step(z, A z) until it fits, stalls or runs away."""
    z, u = start, data.forward(start)
    for count in range(1, iterations + 1):
        with np.errstate(over="ignore", invalid="ignore"):
            new = step(z, u)
            size = np.linalg.norm(new)
        if not size <= RUNAWAY * data.scale:
            return Solution(z, "diverged", count)
        moved = np.linalg.norm(new - z)
        z, u = new, data.forward(new)
        if moved <= STALLED * size or residual(data, u) < FITTED:
            return Solution(z, "converged", count)
    return Solution(z, "max_iterations", iterations)


def iterate_direction(start: Array, step: Callable[[Array], Array], iterations: int) -> Solution:
    """Repeat v = step(v) on unit vectors until v is at rest up to its phase."""
    v = start
    for count in range(1, iterations + 1):
        old, v = v, step(v)
        if np.linalg.norm(v - old * phase(np.asarray(np.vdot(old, v)))) < 1e-6:
            return Solution(v, "converged", count)
    return Solution(v, "max_iterations", iterations)
