from collections.abc import Callable

import numpy as np

from sprexp.arrays import Array, aligned_empty, padded, single_of
from sprexp.kernels.hwf import gradient_by_rows, hadamard_step
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.iteration import rescaled
from sprexp.methods.losses import residual
from sprexp.methods.method import Count, Positive, built_in
from sprexp.methods.solution import RUNAWAY, Solution
from sprexp.methods.sparse import hard_threshold
from sprexp.solvers.htp import htp

_LOSS_TOLERANCE = 1e-7
_PROMISING = 0.05  # the residual of a pruned iterate that has found the signal's basin
_CHECK_EVERY = 100

Slope = Callable[[Array], tuple[float, Array]]


@built_in("Wu and Rebeschini, arXiv:2006.01065")
@iterative
def hwf(
    data: Measurements,
    k: int,
    start: Array,
    step: Positive = 0.1,
    alpha: Positive = 1e-3,
    iterations: Count = 1000,
    restarts: Count = 3,
    polish: bool = True,
) -> Steps:
    """Hadamard Wirtinger flow from single spikes, finished by HTP.

    Descent on z = p² - q² from p = q = alpha keeps z nearly sparse without a threshold. The first
    spike is at the start's largest entry, and later ones follow the diagonal of M(y). Since the
    flow converges sublinearly, `polish` hands it to HTP; without that, expect errors near 1e-2.
    """
    normal = data.normalized()
    first = int(np.abs(start).argmax())
    others = [j for j in np.argsort(-normal.diagonal(normal.y))[:restarts] if j != first]
    slope = _slope(normal)
    best, least, steps = Solution(start), np.inf, 0
    for spike in [first, *others][:restarts]:
        run = _flow(normal, slope, k if polish else None, spike, step, alpha, iterations)
        flow = yield from rescaled(run, data.scale, steps)
        steps += flow.iterations
        if polish and flow.status != "diverged":
            flow = htp(data, k, hard_threshold(flow.x, k))
        # With m < n a dense vector can fit the data, so restarts are ranked after pruning.
        misfit = residual(data, data.forward(hard_threshold(flow.x, k)))
        if misfit < least:
            best, least = flow, misfit
        if least < _PROMISING:
            break
    return Solution(best.x, best.status, steps)


def _slope(data: Measurements) -> Slope:
    """The loss Σ(|A z|² - y)² of a dense z, and a quarter of its gradient."""

    def by_products(z: Array) -> tuple[float, Array]:
        u = data.forward(z.astype(data.dtype))
        misfit = np.abs(u) ** 2 - data.y
        return misfit @ misfit, data.m * data.adjoint(misfit * u)

    if not data.sensing.holds_entries:
        return by_products
    matrix, y, single = data.matrix, data.y.astype(np.float32), single_of(data.product_dtype)
    parts = (matrix.real, matrix.imag) if data.sensing.is_complex else (matrix,)
    rows = tuple(map(_padded_rows, parts))
    return lambda z: gradient_by_rows(rows, y, np.asarray(z, single))


def _padded_rows(part: Array) -> Array:
    m, n = part.shape
    rows = aligned_empty(m, padded(n), np.float32)
    rows[:, :n], rows[:, n:] = part, 0
    return rows


def _flow(
    data: Measurements,
    slope: Slope,
    k: int | None,
    spike: int,
    step: float,
    alpha: float,
    iterations: int,
) -> Steps:
    """One run in single precision. Given k, it ends once its k largest entries nearly fit."""
    parts = 1 + data.is_complex  # real and imaginary parts each have their own p and q
    p = np.full(parts * data.n, alpha, np.float32)
    q = p.copy()
    p[parts * spike] = np.sqrt(3**-0.5 + alpha**2)
    single = single_of(data.dtype)
    z = (p * p - q * q).view(single)
    for count in range(1, iterations + 1):
        loss, gradient = slope(z)
        done = loss < 4 * data.m * _LOSS_TOLERANCE
        if k and count % _CHECK_EVERY == 0:
            done |= residual(data, data.forward(hard_threshold(z, k))) < _PROMISING
        if done:
            return Solution(z.astype(data.dtype), "converged", count)
        gradient = np.ascontiguousarray(data.in_field(gradient), single).view(np.float32)
        new, size = hadamard_step(p, q, gradient, 2 * step / data.m)
        if not size <= RUNAWAY:
            return Solution(z.astype(data.dtype), "diverged", count)
        z = new.view(single)
        if data.traced:
            yield z.astype(data.dtype)
    return Solution(z.astype(data.dtype), "max_iterations", iterations)
