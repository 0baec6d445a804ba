"""Approximate message passing. `methods/messages.py` searches; here its estimates are finished."""

import math
from collections.abc import Iterator

import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.anchors import Problem, anchors
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.losses import could_be_chance, residual
from sprexp.methods.messages import Search
from sprexp.methods.method import Count, Fraction, Natural, built_in
from sprexp.methods.obstacles import needs_matrix
from sprexp.methods.solution import Solution
from sprexp.methods.sparse import hard_threshold
from sprexp.solvers.htp import htp
from sprexp.solvers.newton import newton

_BATCH = 16  # starts that share a matrix product
_EXACT = 1e-5  # a residual below this ends the search
_PROMISING = 0.12  # a residual below this, after a few steps of HTP, earns the rest
_LOOK_EVERY = 10  # iterations between attempts to finish
_CERTAIN = 0.15  # a start with less posterior variance than this is worth finishing
_SURER = 0.7  # and again, whenever its variance has fallen by this factor
_LIFE, _LIFE_PER_ENTRY = 40, 2.5  # iterations between renewals: this many, or so many times k
_SURVIVORS = 4  # of a renewal: the most certain starts
_PATIENCE = 40  # a believable fit that has not improved for this long is at the noise level


@built_in("after Schniter and Rangan, arXiv:1405.5618", revision=2, obstacle=needs_matrix)
@iterative
def amp(
    data: Measurements,
    k: int,
    start: Array,
    starts: Count = 48,
    iterations: Count = 400,
    damping: Fraction = 0.24,
    beam: Natural = 2000,
) -> Steps:
    """Message passing from many anchors, finished by HTP. It needs the fewest measurements.

    The given start is tried first, which settles easy problems. The search ends at an exact fit,
    or at one too good for chance that has stopped improving. The least residual is returned.
    """
    normal = data.normalized()
    best, least = _finish(normal, k, start / data.scale)
    steps = stale = 0
    search = _candidates(normal, k, starts, iterations, damping, beam)
    for candidate in search if least > _EXACT else ():
        steps, stale = steps + 1, stale + 1
        if candidate is not None:
            z, misfit = _finish(normal, k, candidate)
            if misfit < 0.95 * least:
                stale = 0
            if misfit < least:
                best, least = z, misfit
            if least <= _EXACT or (stale >= _PATIENCE and not could_be_chance(data, k, least)):
                break
        yield best * data.scale
    found = least <= _EXACT or not could_be_chance(data, k, least)
    if least > _EXACT:
        best = _by_likelier_loss(normal, k, best)
    result = Solution(best * data.scale, "converged" if found else "max_iterations", max(steps, 1))
    yield result
    return result


def _finish(data: Measurements, k: int, z: Array) -> tuple[Array, float]:
    """A few steps of HTP, and the rest only if those are promising."""
    z = htp(data, k, hard_threshold(z.astype(data.dtype), k), iterations=6).x
    if residual(data, data.forward(z)) < _PROMISING:
        z = htp(data, k, z).x
    return z, residual(data, data.forward(z))


def _by_likelier_loss(data: Measurements, k: int, z: Array) -> Array:
    """z fits the magnitudes. Fit the intensities instead, if noise on those is likelier."""
    other = newton(data, k, z, iterations=10).x
    lit = data.y != 0  # a reading clipped at zero has no density
    on_intensity = np.linalg.norm((np.abs(data.forward(other)) ** 2 - data.y)[lit])
    on_magnitude = np.linalg.norm((np.abs(data.forward(z)) - data.magnitudes)[lit])
    # dy = 2 sqrt(y) d sqrt(y) brings both to densities of y.
    stretch = 2 * np.exp(np.log(np.abs(data.y[lit])).mean() / 2) if lit.any() else 0
    return other if on_intensity < stretch * on_magnitude else z


def _candidates(
    data: Measurements, k: int, starts: int, iterations: int, damping: float, beam: int
) -> Iterator[Array | None]:
    """At each iteration, the estimate worth finishing, if there is one."""
    starts = min(starts, data.n)
    problem, batch = Problem(data, k), min(starts, _BATCH)
    search = Search(problem, anchors(problem, batch, beam), batch, damping)
    tried = np.full(len(search.x), _CERTAIN / _SURER)  # each start's variance when last finished
    life = max(_LIFE, round(_LIFE_PER_ENTRY * k))
    for count in range(1, math.ceil(starts / _BATCH) * iterations + 1):
        search.advance()
        is_renewal = count % life == 0 or count % iterations == 0
        if count % _LOOK_EVERY and not is_renewal:
            yield None
            continue
        order = np.argsort(search.variance)
        best, variance = order[0], search.variance[order[0]]
        is_due = variance < max(_SURER * tried[best], _CERTAIN / 3) or is_renewal
        if is_due and np.isfinite(variance):
            tried[best] = min(tried[best], variance)
            yield search.x[best]
        else:
            yield None
        if is_renewal:
            is_over = search.age >= iterations
            is_over[order[min(_SURVIVORS, batch // 2) :]] = True
            search.restart(np.flatnonzero(is_over))
            tried[is_over] = _CERTAIN / _SURER
