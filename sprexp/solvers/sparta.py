import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.gradient import GradientStep
from sprexp.methods.iteration import iterates
from sprexp.methods.losses import with_phases
from sprexp.methods.method import Count, Positive, built_in


@built_in("Wang et al., arXiv:1611.07641", reads="planes")
@iterative
def sparta(
    data: Measurements,
    k: int,
    start: Array,
    step: Positive = 1.0,
    gamma: Positive = 1.0,
    iterations: Count = 1000,
) -> Steps:
    """Sparse truncated amplitude flow.

    A hard-thresholded step on the amplitude loss, over the rows with |Az| >= sqrt(y)/(1 + gamma).
    """
    gradient_step, least = GradientStep(data, step), data.magnitudes / (1 + gamma)

    def advance(z: Array, u: Array) -> Array:
        return gradient_step.pruned(z, (u - with_phases(data, u)) * (np.abs(u) >= least), k)

    return (yield from iterates(data, start, advance, iterations))
