import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.iteration import iterate, rescaled
from sprexp.methods.method import Count, NonNegative, Positive, built_in
from sprexp.methods.sparse import phase


@built_in("Cai et al., arXiv:1506.03382")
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

    def advance(z: Array, u: Array) -> Array:
        r = (np.abs(u) ** 2 - unit.y) * u
        v = z - step * unit.adjoint(r)
        return phase(v) * np.maximum(np.abs(v) - step * level * np.linalg.norm(r), 0)

    return (yield from rescaled(iterate(unit, start / data.scale, advance, iterations), data.scale))
