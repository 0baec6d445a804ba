import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.gradient import GradientStep
from sprexp.methods.iteration import iterates
from sprexp.methods.losses import with_phases
from sprexp.methods.method import Count, Positive, built_in


@built_in("Cai et al., arXiv:2005.08777", reads="planes")
@iterative
def htp(
    data: Measurements, k: int, start: Array, step: Positive = 0.95, iterations: Count = 200
) -> Steps:
    """Hard thresholding pursuit: a gradient step picks the support, least squares the values."""
    gradient_step = GradientStep(data, step)

    def advance(z: Array, u: Array) -> Array:
        target = with_phases(data, u)
        support, _ = gradient_step.largest(z, u - target, k)
        return data.least_squares(target, np.sort(support))

    return (yield from iterates(data, start, advance, iterations))
