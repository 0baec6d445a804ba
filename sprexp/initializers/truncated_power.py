import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.iteration import iterate_direction
from sprexp.methods.method import Count, NonNegative, Positive, built_in
from sprexp.methods.solution import Solution
from sprexp.methods.sparse import hard_threshold, top, unit
from sprexp.methods.spectral import apply_spectral, basis_vector, principal_vector


@built_in("Cai et al., arXiv:2210.14628", reads="planes")
def truncated_power(
    data: Measurements,
    k: int,
    lower: NonNegative = 0.5,
    upper: Positive = 10.0,
    iterations: Count = 100,
) -> Solution:
    """A support from one column of M(y), refined by the truncated power method.

    The power steps v = H_k(M(w) v) use w = y where lower <= sqrt(y / mean y) <= upper, else 0.
    """
    y = data.y / data.energy
    anchor = basis_vector(data, int(data.diagonal(y).argmax()))
    support = top(np.abs(apply_spectral(data, y, anchor)), k)
    weights = np.where((y >= lower**2) & (y <= upper**2), y, 0)

    def step(v: Array) -> Array:
        return unit(hard_threshold(apply_spectral(data, weights, v), k))

    start = principal_vector(data, weights, support)
    return iterate_direction(start, step, iterations).scaled(data.scale)
