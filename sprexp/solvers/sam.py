import numpy as np

from sprexp.arrays import Array, embed
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.gradient import GradientStep
from sprexp.methods.iteration import iterates
from sprexp.methods.losses import with_phases
from sprexp.methods.method import Count, Fraction, Positive, built_in


@built_in("Cai, Jiao, Lu and You", reads="planes", yields_name=True)
@iterative
def sam(
    data: Measurements,
    k: int,
    start: Array,
    step: Positive = 0.95,
    share: Fraction = 0.6,
    iterations: Count = 200,
    inner: Count = 5,
) -> Steps:
    """Stochastic alternating minimization: phases, then linear HTP, on a random `share` of rows."""
    count = max(int(share * data.m), 1)
    gradient_step = GradientStep(data, step * data.m / count)

    def advance(z: Array, u: Array) -> Array:
        rows = embed(np.ones(count), data.rng.permutation(data.m)[:count], data.m)
        target, support = with_phases(data, u), np.arange(0)
        for _ in range(inner):
            old, support = support, np.sort(gradient_step.largest(z, rows * (u - target), k)[0])
            if np.array_equal(support, old):  # further steps would change nothing
                break
            z = data.least_squares(target, support, rows)
            u = data.forward(z)
        return z

    return (yield from iterates(data, start, advance, iterations))
