import numpy as np

from sprexp.arrays import Array, aligned_empty, padded
from sprexp.kernels.twf import descend
from sprexp.measurements import Measurements
from sprexp.methods.iteration import STALLED
from sprexp.methods.method import Count, Positive, built_in
from sprexp.methods.solution import RUNAWAY, STATUSES, Solution


@built_in("Xu and Eldar, arXiv:2606.21504, supplement", reads="planes")
def twf(
    data: Measurements, k: int, start: Array, step: Positive = 0.05, iterations: Count = 500
) -> Solution:
    """The supplement's Wirtinger flow, thresholded hard over all n coordinates.

    z = H_k(z - (step / mean y) A*((|Az|² - y) Az) / m). The paper's step assumes ‖x‖ = 1;
    dividing by mean y carries it to any norm without seeing the signal.
    """
    real, imag, _ = data.planes(np.arange(data.n))
    y, z = data.y / data.energy, start.astype(complex) / data.scale
    work = aligned_empty(4, padded(data.m), float)
    z, status, steps = descend(
        real, imag, data.coarse_planes, y, z, k, float(step), iterations, (STALLED, RUNAWAY), work
    )
    return Solution(data.scale * (z if data.is_complex else z.real), STATUSES[status], steps)
