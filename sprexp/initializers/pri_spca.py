import contextlib
import math

import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.iteration import iterate_direction
from sprexp.methods.method import Count, NonNegative, Positive, built_in
from sprexp.methods.obstacles import needs_columns
from sprexp.methods.solution import Solution
from sprexp.methods.sparse import embed, hard_threshold, unit
from sprexp.methods.spectral import apply_spectral, basis_vector


@built_in("Liu et al., arXiv:2106.15358", reads="planes", obstacle=needs_columns(1))
def pri_spca(
    data: Measurements,
    k: int,
    lower: NonNegative = 1.0,
    upper: Positive = 5.0,
    iterations: Count = 100,
) -> Solution:
    """Sparse PCA of a truncated amplitude matrix, by generalized Rayleigh quotient iteration.

    The matrix is M(w), with w = sqrt(y) between `lower` and `upper` times the estimated norm.
    """
    mean_of_unit_signal = math.sqrt(math.pi) / 2 if data.has_phases else math.sqrt(2 / math.pi)
    norm = float(data.magnitudes.mean()) / mean_of_unit_signal
    amplitudes = data.magnitudes / (norm or 1.0)
    weights = np.where((amplitudes > lower) & (amplitudes < upper), amplitudes, 0)

    def power_step(v: Array) -> Array:
        return unit(hard_threshold(apply_spectral(data, weights, v), k))

    def step(v: Array) -> Array:
        support = np.flatnonzero(v)
        columns, values = data.columns(support), v[support]
        block = data.in_field((columns.conj().T * weights) @ columns / data.m)
        shifted = block - np.vdot(values, block @ values).real * np.eye(support.size)
        with contextlib.suppress(np.linalg.LinAlgError):  # singular: v is an eigenvector already
            values = unit(np.linalg.solve(shifted, values))
        return power_step(embed(values, support, data.n))

    start = power_step(basis_vector(data, int(data.diagonal(weights).argmax())))
    return iterate_direction(start, step, iterations).scaled(norm)
