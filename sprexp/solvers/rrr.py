"""Relaxed-reflect-reflect, on a vector v in the space of the measurements.

With P_A(v) = A H_k(A⁺ v) and P_B(v) = sqrt(y) v / |v|, a step adds β (P_B(2u - v) - u) to v, where
u = P_A(v). That wanders until it hovers near a solution. Plain projections, which alone would not
find the solution, then land on it.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.iteration import FITTED
from sprexp.methods.losses import could_be_chance
from sprexp.methods.method import Natural, built_in
from sprexp.methods.solution import Solution, Status
from sprexp.operators.frames import frame_of, in_both_precisions, is_single
from sprexp.operators.shifts import Shifts

_STRETCH = 20  # steps between tries to land
_FIRST_ROUND, _ROUND_GROWTH = 300, 1.3  # steps before starting afresh
_BATCH_POINTS, _MOST_STARTS = 8192, 16  # starts run side by side while they fit in the cache
_WORK, _FEWEST_STEPS, _MOST_STEPS = 4e7, 600, 10_000  # the default budget, in points transformed
_PROMISING = 1.05  # try to land from within this factor of a round's least residual
_FALLING, _CREEPING = 0.98, 0.9999  # how a residual must shrink, in the search and at the end
_MOST_PROJECTIONS = 2000
_EXACT = 1e-5  # a residual that single precision cannot tell from zero
_AGREEING, _SAME = 5, 0.02  # so many rounds with residuals this near the best have found x
_TINY = 1e-30


class _Fit(NamedTuple):
    residual: float
    z: Array


@built_in("after Elser, Lan and Bendory, arXiv:1706.00399", start="random", yields_name=True)
@iterative
def rrr(data: Measurements, k: int, start: Array, iterations: Natural = 0) -> Steps:
    """Relaxed-reflect-reflect, for masks and Fourier data. 0 iterations: chosen by the size."""
    search, start = _Search(data.normalized(), k), start / data.scale
    best, count = search.land(search.single(start), _FALLING), 0
    tries = search.tries(start, iterations or search.default_budget)
    by_round: dict[int, float] = {}
    is_found = best.residual <= _EXACT
    while not is_found and (latest := next(tries, None)):
        count, round_, fit = latest
        if fit:
            by_round[round_] = min(fit.residual, by_round.get(round_, math.inf))
            best = fit if fit.residual < best.residual else best
        yield Solution(data.scale * best.z.astype(data.dtype), "max_iterations", count)
        # Under noise no fit is exact, but fresh starts keep coming to the same one.
        agreeing = sum(residual < best.residual * (1 + _SAME) for residual in by_round.values())
        is_found = best.residual <= _EXACT or (
            agreeing >= _AGREEING and not could_be_chance(search.distinct, k, best.residual)
        )
    residual, z = search.land(best.z.astype(data.dtype), _CREEPING)
    status: Status = "converged" if is_found or residual <= _EXACT else "max_iterations"
    return Solution(data.scale * z, status, count)


class _Search:
    """Vectors are the rows of arrays, one for each start."""

    def __init__(self, data: Measurements, k: int) -> None:
        self.data, self.k = data, k
        self.frame = frame = frame_of(data.sensing, data.m, data.is_complex)
        self.starts = int(np.clip(_BATCH_POINTS // frame.cost, 1, _MOST_STARTS))
        steps = _WORK / (self.starts * frame.cost)
        self.default_budget = int(np.clip(steps, _FEWEST_STEPS, _MOST_STEPS))
        self.is_bare = Shifts.unseen_by(data.sensing) is not None
        # The spectrum of a real x says everything twice.
        self.distinct = data.head(data.m // 2 + 1) if self.is_bare > data.is_complex else data
        self.weights = np.sqrt(frame.energies / frame.energies.max()).astype(np.float32)
        self.magnitudes, self.is_free = np.zeros(frame.size), np.ones(frame.size, bool)
        self.magnitudes[frame.measured], self.is_free[frame.measured] = data.magnitudes, False
        self.magnitudes_like = in_both_precisions(self.magnitudes)
        self.length = float(np.linalg.norm(data.magnitudes)) or 1.0

    def single(self, z: Array) -> Array:
        return z.astype(np.complex64 if self.data.is_complex else np.float32)

    def tries(self, start: Array, budget: int) -> Iterator[tuple[int, int, _Fit | None]]:
        """The count of steps after each stretch, its round, and where a try to land came to."""
        count, length = 0, float(_FIRST_ROUND)
        for round_, (kept, beta) in enumerate(itertools.cycle(self._plans())):
            v, least, end = self._random_starts(), math.inf, count + length
            if not count and start.any():
                v[:1] = self._to_magnitudes(self.frame.expand(self.single(start)[None]))
            while count < end:
                steps = min(_STRETCH, budget - count)
                count += steps
                residual, z = self._relax(v, kept, beta, steps)
                yield (
                    count,
                    round_,
                    self.land(z, _FALLING) if residual < _PROMISING * least else None,
                )
                if count == budget:
                    return
                least = min(least, residual)
            length *= _ROUND_GROWTH

    @np.errstate(over="ignore", invalid="ignore")
    def land(self, z: Array, shrinking: float) -> _Fit:
        """Plain projections, in the precision of z, while the residual shrinks by that factor."""
        best, z = _Fit(math.inf, z), self._pruned(z[None], self.k)
        floor = _EXACT if is_single(z) else FITTED
        for _ in range(_MOST_PROJECTIONS):
            u = self.frame.expand(z)
            residual, last = float(self._residuals(u)[0]), best.residual
            if residual < last:
                best = _Fit(residual, z[0])
            if not floor < residual < shrinking * last:
                break
            # As a correction, so that a solution stays one under a rough pseudo-inverse.
            z = self._pruned(z + self.frame.reduce(self._to_magnitudes(u) - u), self.k)
        return best

    def _plans(self) -> list[tuple[int, float]]:
        """The entries to keep and β, for rounds in turn. Masks are searched best with room to spare."""
        narrow = min(math.ceil(1.1 * self.k), self.data.n)
        wide = min(max(self.data.m // 8, narrow), self.data.n)
        return [(narrow, 0.5)] if self.is_bare else [(wide, 0.8), (narrow, 0.5)]

    def _random_starts(self) -> Array:
        is_complex = self.data.sensing.is_complex or self.data.is_complex
        shape = self.starts, self.frame.size * (1 + is_complex)
        v = self.data.rng.standard_normal(shape, np.float32).view("F" if is_complex else "f")
        return self._to_magnitudes(v * ~self.is_free)

    @np.errstate(over="ignore", invalid="ignore")
    def _relax(self, v: Array, kept: int, beta: float, steps: int) -> _Fit:
        """Advance v in place. Returns the best of the starts' estimates."""
        for _ in range(steps):
            z = self._pruned(self.frame.reduce(v), kept)
            u = self.frame.expand(z)
            v += beta * (self._to_magnitudes(2 * u - v) - u)
        residuals = np.nan_to_num(self._residuals(u), nan=np.inf)
        return _Fit(float(residuals.min()), z[residuals.argmin()])

    def _pruned(self, z: Array, kept: int) -> Array:
        sizes, rank = np.abs(z) * self.weights, self.data.n - kept
        return z * (sizes >= np.partition(sizes, rank)[:, rank, None])

    def _to_magnitudes(self, v: Array) -> Array:
        """P_B. Rows that were not measured pass through."""
        factors = self.magnitudes_like(v) / (np.abs(v) + _TINY)
        if self.frame.size > self.data.m:
            factors += self.is_free
        return v * factors

    def _residuals(self, u: Array) -> Array:
        misfits = (np.abs(u) - self.magnitudes) * ~self.is_free
        return np.linalg.norm(misfits, axis=1) / self.length
