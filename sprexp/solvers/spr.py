import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.iteration import FITTED
from sprexp.methods.losses import intensity_gradient, residual
from sprexp.methods.method import Count, Natural, built_in
from sprexp.methods.solution import Solution
from sprexp.methods.sparse import embed, hard_threshold, top, unit


@built_in("Xu et al., arXiv:2206.02480")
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
        values = _barzilai_borwein(normal.matrix.take(merged, axis=1), normal.y, unit(guess), inner)
        z = embed(values, merged, data.n)
        support, pruned = top(np.abs(z), k), hard_threshold(z, k)
        misfit = residual(normal, normal.forward(pruned))
        if misfit < least:
            best, least = pruned, misfit
        yield best * data.scale
        if misfit < FITTED:
            return Solution(best * data.scale, "converged", count)
    return Solution(best * data.scale, "max_iterations", iterations)


def _barzilai_borwein(columns: Array, y: Array, v: Array, steps: int) -> Array:
    """Minimize Σ(|columns v|² - y)². Step sizes are taken positive, which avoids saddles."""

    def loss(point: Array) -> float:
        return float(((np.abs(columns @ point) ** 2 - y) ** 2).sum())

    def gradient(point: Array) -> Array:
        u = columns @ point
        return (((np.abs(u) ** 2 - y) * u).conj() @ columns).conj() / y.size

    g, size, first_loss = gradient(v), 1.0, loss(v)
    while size > 1e-10 and loss(v - size * g) >= first_loss:
        size *= 0.8
    for count in range(steps):
        s = -size * g
        if np.vdot(g, g).real < 1e-20 or not np.vdot(s, s).real < 1e12:
            break
        v = v + s
        old, g = g, gradient(v)
        e = g - old
        curvature = abs(np.vdot(s, e).real)
        if not curvature:
            break
        long_step = count // 2 % 2 == 0
        size = np.vdot(s, s).real / curvature if long_step else curvature / np.vdot(e, e).real
    return v
