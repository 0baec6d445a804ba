import numpy as np

from sprexp.arrays import Array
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
    matrix = normal.matrix.astype(np.complex64 if data.is_complex else np.float32)
    best, least, steps = Solution(start), np.inf, 0
    for spike in [first, *others][:restarts]:
        run = _flow(normal, matrix, k if polish else None, spike, step, alpha, iterations)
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


def _flow(
    data: Measurements,
    matrix: Array,
    k: int | None,
    spike: int,
    step: float,
    alpha: float,
    iterations: int,
) -> Steps:
    """One run in single precision. Given k, it ends once its k largest entries nearly fit."""
    parts = 1 + data.is_complex  # real and imaginary parts each have their own p and q
    y = data.y.astype(np.float32)
    p = np.full(parts * data.n, alpha, np.float32)
    q = p.copy()
    p[parts * spike] = np.sqrt(3**-0.5 + alpha**2)
    z = (p * p - q * q).view(matrix.dtype)
    for count in range(1, iterations + 1):
        u = matrix @ z
        misfit = np.abs(u) ** 2 - y
        done = misfit @ misfit < 4 * data.m * _LOSS_TOLERANCE
        if k and count % _CHECK_EVERY == 0:
            done |= residual(data, data.forward(hard_threshold(z, k))) < _PROMISING
        if done:
            return Solution(z.astype(data.dtype), "converged", count)
        with np.errstate(over="ignore", invalid="ignore"):
            g = ((misfit * u).conj() @ matrix).conj().view(np.float32) * (2 * step / data.m)
            # The floor keeps decaying entries clear of denormal numbers, which are slow.
            p, q = np.maximum(np.abs(p * (1 - g)), 1e-12), np.maximum(np.abs(q * (1 + g)), 1e-12)
            new = (p * p - q * q).view(matrix.dtype)
            if not np.linalg.norm(new) <= RUNAWAY:
                return Solution(z.astype(data.dtype), "diverged", count)
        z = new
        if data.traced:
            yield z.astype(data.dtype)
    return Solution(z.astype(data.dtype), "max_iterations", iterations)
