import numpy as np

from sprexp.arrays import Array, aligned_empty, padded
from sprexp.kernels.twf import descend
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.iteration import STALLED, stretches
from sprexp.methods.method import Count, Positive, built_in
from sprexp.methods.solution import RUNAWAY, STATUSES, Solution
from sprexp.methods.sparse import embed


@built_in("Xu and Eldar, arXiv:2606.21504, supplement", reads="planes")
@iterative
def twf(
    data: Measurements, k: int, start: Array, step: Positive = 0.05, iterations: Count = 500
) -> Steps:
    """The supplement's Wirtinger flow, thresholded hard over all n coordinates.

    z = H_k(z - (step / mean y) A*((|Az|² - y) Az) / m). The paper's step assumes ‖x‖ = 1;
    dividing by mean y carries it to any norm without seeing the signal.
    """
    real, imag, _ = data.planes(np.arange(data.n))
    y, z = data.y / data.energy, start.astype(complex) / data.scale
    work = aligned_empty(4, padded(data.m), float)
    work[:] = 0
    support, bounds, norms = np.flatnonzero(z), np.where(z == 0, np.inf, -1.0), np.zeros(data.n)
    values, limits = z[support], (STALLED, RUNAWAY)
    for done, stop in stretches(data, iterations):
        state = support, values, bounds, norms
        support, values, status, steps, ended = descend(
            real, imag, data.coarse_planes, y, state, k, float(step), stop - done, limits, work
        )
        z = data.scale * embed(values if data.is_complex else values.real, support, data.n)
        solution = Solution(z, STATUSES[status], done + steps)
        if ended:
            break
        yield solution
    return solution
