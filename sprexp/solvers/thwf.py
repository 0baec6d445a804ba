import numpy as np

from sprexp.arrays import Array, embed, norm
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.gradient import GradientStep
from sprexp.methods.iteration import iterates, rescaled
from sprexp.methods.method import Count, NonNegative, Positive, built_in


@built_in("Cai et al., arXiv:1506.03382", reads="planes")
@iterative
def thwf(
    data: Measurements,
    k: int,
    start: Array,
    step: Positive = 0.23,
    beta: NonNegative = 0.3,
    iterations: Count = 1000,
) -> Steps:
    """Wirtinger flow with a soft threshold that shrinks with the misfit. Needs no k.

    For r = (|Az|² - y) Az the threshold is step · sqrt(beta log(mn)) ‖r‖ / m, at unit energy.
    """
    unit = data.normalized()
    level = np.sqrt(beta * np.log(data.m * data.n)) / data.m
    gradient_step = GradientStep(unit, step)

    def advance(z: Array, u: Array) -> Array:
        r = (np.abs(u) ** 2 - unit.y) * u
        threshold = step * level * norm(r)
        support, values = gradient_step.largest(z, r, data.n, threshold)
        sizes = np.abs(values)
        kept = ~(sizes <= threshold)  # NaN stays, to show as divergence
        return embed(values[kept] * (1 - threshold / sizes[kept]), support[kept], data.n)

    return (
        yield from rescaled(iterates(unit, start / data.scale, advance, iterations), data.scale)
    )
