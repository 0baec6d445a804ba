import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.iteration import iterate
from sprexp.methods.losses import amplitude_gradient, least_squares
from sprexp.methods.method import Count, Positive, built_in
from sprexp.methods.sparse import phase, top


@built_in("Cai et al., arXiv:2005.08777")
@iterative
def htp(
    data: Measurements, k: int, start: Array, step: Positive = 0.95, iterations: Count = 200
) -> Steps:
    """Hard thresholding pursuit: a gradient step picks the support, least squares the values."""

    def advance(z: Array, u: Array) -> Array:
        support = top(np.abs(z - step * amplitude_gradient(data, u)), k)
        return least_squares(data, data.magnitudes * phase(u), support)

    return (yield from iterate(data, start, advance, iterations))
