from collections.abc import Callable

import numpy as np

from sprexp.arrays import Array, embed, nonzeros, norm
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.iteration import iterates
from sprexp.methods.losses import with_phases
from sprexp.methods.method import Count, Natural, built_in
from sprexp.methods.obstacles import needs_whole_blocks
from sprexp.methods.sparse import top, top_blocks

_SOURCE = "Jagatap and Hegde, arXiv:1705.06412"


@built_in(_SOURCE, reads="planes")
@iterative
def copram(
    data: Measurements, k: int, start: Array, iterations: Natural = 0, inner: Count = 10
) -> Steps:
    """Phases from the estimate, then CoSaMP, in turn (iterations 0: 30 real, 200 complex).

    Complex phases converge only linearly, hence their higher cap. It needs m >= 3k to work.
    """

    def choose(values: Array, count: int) -> Array:
        return top(np.abs(values), count)

    return _alternate(data, k, start, iterations, inner, choose, proposed=2 * k, at_rest=1e-2)


@built_in(_SOURCE, reads="planes", obstacle=needs_whole_blocks, yields_name=True)
@iterative
def block_copram(
    data: Measurements,
    k: int,
    start: Array,
    size: Count = 1,
    iterations: Natural = 0,
    inner: Count = 10,
) -> Steps:
    """CoPRAM that proposes and keeps whole blocks of `size` entries, by their 2-norm."""

    def choose(values: Array, count: int) -> Array:
        return top_blocks(values, count, size)

    return _alternate(data, k, start, iterations, inner, choose, proposed=k, at_rest=5e-3)


def _alternate(
    data: Measurements,
    k: int,
    start: Array,
    iterations: int,
    inner: int,
    choose: Callable[[Array, int], Array],
    proposed: int,
    at_rest: float,
) -> Steps:
    def advance(z: Array, u: Array) -> Array:
        target = with_phases(data, u)
        for count in range(inner):
            merged = z != 0
            merged[choose(data.adjoint(target - (data.forward(z) if count else u)), proposed)] = 1
            fitted = data.least_squares(target, nonzeros(merged))
            kept = choose(fitted, k)
            old, z = z, embed(fitted[kept], kept, data.n)
            if norm(z - old) < at_rest * norm(z):
                break
        return z

    return iterates(data, start, advance, iterations or (200 if data.has_phases else 30))
