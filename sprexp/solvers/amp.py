"""Approximate message passing for sparse phase retrieval, from many single-entry starts.

The iteration is PR-GAMP's (Schniter and Rangan), with a spike-and-slab prior. Beyond that:

- Each start is anchored at one of the best-screening coordinates, and a batch of them shares each
  matrix product.
- The usual simplification |A_ij|² = 1 discards exactly what diagonal screening uses. Here the
  first-order term in |A_ij|² - 1 stays in each coordinate's log-odds.
- The prior's density is steered so that k entries are expected to be nonzero.
- HTP finishes the most certain start, so single precision is enough for the search.
"""

from collections.abc import Iterator

import numpy as np

from sprexp.arrays import Array
from sprexp.kernels.amp import measurement_step, signal_step
from sprexp.measurements import Measurements
from sprexp.methods.losses import could_be_chance, residual
from sprexp.methods.method import Count, Fraction, built_in
from sprexp.methods.solution import Solution
from sprexp.methods.sparse import hard_threshold
from sprexp.solvers.htp import htp

f32 = np.float32

_BATCH = 16
_EXACT = 1e-5
_LOOK_EVERY = 10  # iterations between attempts to finish
_CERTAIN = 0.15  # a start with less posterior variance than this is worth finishing
_LOOKS_AFTER_A_FIT = 4  # a believable fit that no longer improves is at the noise level

# Found by search at n = 1000, k = 20, m = 125 to 175, on seeds 9001 to 9004.
_ANCHOR_SIZE, _ANCHORED_ITERATIONS = 0.33, 6
_ONSAGER, _VARIANCE_SHRINK, _LEAST_VARIANCE, _LEAST_CURVATURE = 1.19, 0.92, 1e-3, 0.15
_DIAGONAL_WEIGHT, _DIAGONAL_CAP, _DIAGONAL_RATE = 1.15, 0.15, 0.07
_PRIOR_RATE = 0.09


@built_in("after Schniter and Rangan, arXiv:1405.5618")
def amp(
    data: Measurements,
    k: int,
    start: Array,
    starts: Count = 48,
    iterations: Count = 400,
    damping: Fraction = 0.24,
) -> Solution:
    """Message passing from many anchors, finished by HTP. It needs the fewest measurements.

    The given start is tried first, which settles easy problems. The search ends at an exact fit,
    or at one too good for chance that has stopped improving. The least residual is returned.
    """
    normal = data.normalized()
    best, least = _finish(normal, k, start / data.scale)
    steps = stale = 0
    for candidate in _candidates(normal, k, starts, iterations, damping) if least > _EXACT else ():
        steps, stale = steps + _LOOK_EVERY, stale + 1
        if candidate is None:
            continue
        z, misfit = _finish(normal, k, candidate)
        if misfit < 0.95 * least:
            stale = 0
        if misfit < least:
            best, least = z, misfit
        if least <= _EXACT or (stale >= _LOOKS_AFTER_A_FIT and not could_be_chance(data, k, least)):
            break
    found = least <= _EXACT or not could_be_chance(data, k, least)
    return Solution(best * data.scale, "converged" if found else "max_iterations", max(steps, 1))


def _finish(data: Measurements, k: int, z: Array) -> tuple[Array, float]:
    """A few steps of HTP, and the rest only if those are promising."""
    z = htp(data, k, hard_threshold(z.astype(data.dtype), k), iterations=6).x
    if residual(data, data.forward(z)) < 0.12:
        z = htp(data, k, z).x
    return z, residual(data, data.forward(z))


def _candidates(
    data: Measurements, k: int, starts: int, iterations: int, damping: float
) -> Iterator[Array | None]:
    """Every few iterations, the estimate worth finishing, if there is one."""
    matrix = data.matrix.astype(np.complex64 if data.is_complex else f32)
    excess = np.abs(matrix) ** 2 - 1
    anchors = np.argsort((1 - data.y).astype(f32) @ excess, kind="stable")[:starts]
    for first in range(0, anchors.size, _BATCH):
        batch = _Batch(data, matrix, excess, k, anchors[first : first + _BATCH])
        tried = np.full(len(batch.x), _CERTAIN / 0.7)  # each start's variance when last finished
        for count in range(1, iterations + 1):
            batch.advance(1.0 if count == 1 else damping, count)
            if count % _LOOK_EVERY and count < iterations:
                continue
            variance = np.nan_to_num(batch.variance, nan=np.inf)
            best = int(variance.argmin())
            settled = variance[best] < 0.7 * tried[best] or variance[best] < _CERTAIN / 3
            if np.isfinite(variance[best]) and (settled or count % 50 == 0 or count == iterations):
                tried[best] = min(tried[best], variance[best])
                yield batch.x[best]
            else:
                yield None


class _Batch:
    """The state of several starts, one a row, on data of unit energy."""

    def __init__(
        self, data: Measurements, matrix: Array, excess: Array, k: int, anchors: Array
    ) -> None:
        self.matrix, self.excess, self.k = matrix, excess, k
        self.psi, count = data.magnitudes.astype(f32), anchors.size
        self.anchors = np.arange(count), anchors
        self.x = np.zeros((count, data.n), matrix.dtype)
        self.x[self.anchors] = _ANCHOR_SIZE
        self.average = self.x.copy()
        self.variance = np.full(count, 1 - _ANCHOR_SIZE**2, f32)
        self.s = np.zeros((count, data.m), matrix.dtype)
        self.curvature = np.zeros((count, data.m), f32)
        self.precision = np.zeros(count, f32)
        self.log_odds = np.full(count, np.log(k / max(data.n - k, 0.5)), f32)

    def advance(self, damping: float, count: int) -> None:
        with np.errstate(all="ignore"):  # a start that blows up is simply never chosen
            mean_curvature = measurement_step(
                (self.x @ self.matrix.T).view(f32),
                self.variance * f32(_VARIANCE_SHRINK) + f32(_LEAST_VARIANCE),
                self.psi,
                self.s.view(f32),
                self.curvature,
                damping,
                1.0 if count == 1 else _DIAGONAL_RATE,
                _ONSAGER,
            )
            precision = self.psi.size * np.maximum(mean_curvature, f32(_LEAST_CURVATURE))
            self.precision += f32(damping) * (precision - self.precision)
            self.variance, nonzeros = signal_step(
                self.x.view(f32),
                self.average.view(f32),
                (self.s.conj() @ self.matrix).conj().view(f32),
                self.curvature @ self.excess,
                self.precision,
                self.log_odds,
                self.k,
                damping,
                _DIAGONAL_WEIGHT,
                _DIAGONAL_CAP,
            )
            self.log_odds += f32(_PRIOR_RATE) * np.log(self.k / nonzeros)
            if count <= _ANCHORED_ITERATIONS:
                self.x[self.anchors] = np.maximum(np.abs(self.x[self.anchors]), _ANCHOR_SIZE)
