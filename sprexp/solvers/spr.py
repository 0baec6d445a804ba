import numpy as np

from sprexp.arrays import Array
from sprexp.kernels.spr import barzilai_borwein
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.iteration import FITTED
from sprexp.methods.losses import intensity_gradient, residual
from sprexp.methods.method import Count, Natural, built_in
from sprexp.methods.obstacles import needs_columns
from sprexp.methods.solution import Solution
from sprexp.methods.sparse import embed, hard_threshold, top, unit


@built_in("Xu et al., arXiv:2206.02480", reads="planes", obstacle=needs_columns(3))
@iterative
def spr(
    data: Measurements,
    k: int,
    start: Array,
    iterations: Count = 100,
    inner: Count = 200,
    seed: Natural = 0,
) -> Steps:
    """Subspace phase retrieval: grow the support by the gradient, solve on it afresh, prune.

    Each round starts from a random point, drawn from `seed`, so only a fit ends the search. At the
    cap the pruned round with the least residual is returned.
    """
    normal, random = data.normalized(), np.random.default_rng(seed)
    z = start / data.scale
    support = top(np.abs(z), k)
    best, least = hard_threshold(z, k), np.inf
    for count in range(1, iterations + 1):
        proposed = top(np.abs(intensity_gradient(normal, normal.forward(z))), 2 * k)
        merged = np.union1d(support[z[support] != 0], proposed)
        guess = random.standard_normal(merged.size * (1 + data.is_complex)).view(data.dtype)
        z = _descend(normal, merged, unit(guess), inner)
        support, pruned = top(np.abs(z), k), hard_threshold(z, k)
        misfit = residual(normal, normal.forward(pruned))
        if misfit < least:
            best, least = pruned, misfit
        yield best * data.scale
        if misfit < FITTED:
            return Solution(best * data.scale, "converged", count)
    return Solution(best * data.scale, "max_iterations", iterations)


def _descend(data: Measurements, support: Array, guess: Array, steps: int) -> Array:
    values, planes = guess.astype(data.product_dtype), data.sensing.parts(support, data.m)
    barzilai_borwein(*planes, np.array(data.y), values, not data.is_complex, steps)
    return embed(data.in_field(values), support, data.n)
