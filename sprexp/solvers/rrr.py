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
from sprexp.methods.sparse import hard_threshold
from sprexp.operators.fourier import FourierSensing
from sprexp.operators.frames import frame_of, in_both_precisions, is_single
from sprexp.operators.shifts import Shifts
from sprexp.operators.twins import likeliest_moves, masked_fields

_STRETCH = 20  # steps between tries to land
_FIRST_ROUND, _ROUND_GROWTH = 300, 1.3  # steps before starting afresh
_BATCH_POINTS, _MOST_STARTS = 8192, 16  # starts run side by side while they fit in the cache
_WORK, _FEWEST_STEPS, _MOST_STEPS = 4e7, 600, 10_000  # the default budget, in points transformed
_PROMISING = 1.05  # try to land from within this factor of a round's least residual
_FALLING, _CREEPING = 0.98, 0.9999  # how a residual must shrink, in the search and at the end
_MOST_PROJECTIONS = 2000
_EXACT = 1e-5  # a residual that single precision cannot tell from zero
_AGREEING, _SAME = 5, 0.02  # so many rounds with residuals this near the best have found x
_MOST_TRAPPED = 80  # entries: behind masks, a shifted x with more seldom comes near to fitting
_TINY = 1e-30


class _Fit(NamedTuple):
    residual: float
    z: Array


@built_in("after Elser, Lan and Bendory, arXiv:1706.00399", start="random", yields_name=True)
@iterative
def rrr(data: Measurements, k: int, start: Array, iterations: Natural = 0) -> Steps:
    """Relaxed-reflect-reflect, for masks and Fourier data. 0 iterations: chosen by the size."""
    search, count, is_found = _Search(data.normalized(), k), 0, False
    best, estimate = _Fit(math.inf, start / data.scale), start
    by_round: dict[int, float] = {}
    for round_, fit in itertools.islice(search.steps(best.z), iterations or search.budget):
        count += 1
        if fit:
            by_round[round_] = min(fit.residual, by_round.get(round_, math.inf))
            if fit.residual < best.residual:
                best, estimate = fit, data.scale * fit.z.astype(data.dtype)
            is_found = search.is_settled(list(by_round.values()))
        yield estimate
        if is_found:
            break
    residual, z = search.land(best.z.astype(data.dtype), _CREEPING)
    status: Status = "converged" if is_found or residual <= _EXACT else "max_iterations"
    return Solution(data.scale * z, status, count)


class _Search:
    """The search runs in single precision, on arrays with a row for each start."""

    def __init__(self, data: Measurements, k: int) -> None:
        self.data, self.k, self.shifts = data, k, Shifts.unseen_by(data.sensing)
        self.frame = frame = frame_of(data.sensing, data.m, data.is_complex)
        self.starts = int(np.clip(_BATCH_POINTS // frame.cost, 1, _MOST_STARTS))
        self.budget = int(np.clip(_WORK / (self.starts * frame.cost), _FEWEST_STEPS, _MOST_STEPS))
        self.weights = np.sqrt(frame.energies / (frame.energies.max() or 1)).astype(np.float32)
        magnitudes, self.is_free = np.zeros(frame.size), np.ones(frame.size, bool)
        magnitudes[frame.measured], self.is_free[frame.measured] = data.magnitudes, False
        self.magnitudes_like = in_both_precisions(magnitudes)
        self.length = float(np.linalg.norm(magnitudes)) or 1.0

    def steps(self, start: Array) -> Iterator[tuple[int, _Fit | None]]:
        """Without end, each step's round and, if it tried to land, where that came to."""
        start = start.astype(np.complex64 if self.data.is_complex else np.float32)
        yield 0, self.land(start, _FALLING)
        for round_, (kept, beta) in enumerate(itertools.cycle(self._plans())):
            v, least = self._random_starts(), math.inf
            if not round_ and start.any():
                v[:1] = self._to_magnitudes(self.frame.expand(start[None]))
            for _ in range(round(_FIRST_ROUND * _ROUND_GROWTH**round_ / _STRETCH)):
                for _ in range(_STRETCH - 1):
                    self._relax(v, kept, beta)
                    yield round_, None
                z, u = self._relax(v, kept, beta)
                residuals = self._residuals(u)
                is_promising = residuals.min() < _PROMISING * least
                least = min(least, residuals.min())
                yield round_, self._land_moved(z[residuals.argmin()]) if is_promising else None

    def is_settled(self, residuals: list[float]) -> bool:
        """From each round's least. Under noise none is exact, but fresh starts keep agreeing."""
        least, data = min(residuals), self.data
        if self.shifts and not data.is_complex:  # the spectrum of a real x says everything twice
            data = data.head(data.m // 2 + 1)
        agreeing = sum(residual < least * (1 + _SAME) for residual in residuals)
        return least <= _EXACT or (
            agreeing >= _AGREEING and not could_be_chance(data, self.k, least)
        )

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
            z = self._pruned(self.frame.reduce(self._to_magnitudes(u)), self.k)
        return best

    def _land_moved(self, z: Array) -> _Fit:
        """A shifted x is a trap, behind masks or jutting into the padding: move it, land again."""
        fit = self.land(z, _FALLING)
        moves = self._moves(fit.z) if fit.residual > _EXACT else ()
        return min([fit, *(self.land(z, _FALLING) for z in moves)], key=lambda one: one.residual)

    def _moves(self, z: Array) -> Iterator[Array]:
        sensing, shifts = self.data.sensing, self.shifts
        if not isinstance(sensing, FourierSensing):
            return
        if not shifts and self.k <= _MOST_TRAPPED and z.any():
            fields = masked_fields(sensing, self.data.magnitudes, z)
            for moved in likeliest_moves(sensing, fields, self.data.is_complex):
                yield moved.astype(z.dtype)
        elif shifts and shifts.shape != shifts.grid:
            spectrum = self._to_magnitudes(self.frame.expand(z[None]))
            whole: Array = np.fft.ifftn(spectrum.reshape(shifts.grid))
            whole = whole if self.data.is_complex else whole.real
            sparse = hard_threshold(whole.ravel(), self.k).reshape(whole.shape)
            if (inside := shifts.brought_inside(sparse)) is not None:
                yield inside

    def _plans(self) -> list[tuple[int, float]]:
        """The entries to keep, and β, for rounds in turn. Only masks gain from much room."""
        narrow = min(math.ceil(1.1 * self.k), self.data.n)
        wide = min(max(self.data.m // 8, narrow), self.data.n)
        return [(narrow, 0.5)] if self.shifts else [(wide, 0.8), (narrow, 0.5)]

    def _random_starts(self) -> Array:
        is_complex = self.data.sensing.is_complex or self.data.is_complex
        shape = self.starts, self.frame.size * (1 + is_complex)
        v = self.data.rng.standard_normal(shape, np.float32)
        return self._to_magnitudes((v.view(np.complex64) if is_complex else v) * ~self.is_free)

    def _relax(self, v: Array, kept: int, beta: float) -> tuple[Array, Array]:
        """One step, in place. Returns the sparse estimates and their expansions."""
        z = self._pruned(self.frame.reduce(v), kept)
        u = self.frame.expand(z)
        v += beta * (self._to_magnitudes(2 * u - v) - u)
        return z, u

    def _pruned(self, z: Array, kept: int) -> Array:
        sizes, rank = np.abs(z) * self.weights, self.data.n - kept
        chosen = sizes >= np.partition(sizes, rank)[:, rank, None]
        if np.count_nonzero(chosen) > kept * len(z):  # ties, as between x and its flip
            np.put_along_axis(chosen, np.argpartition(sizes, rank)[:, :rank], False, axis=1)
        return z * chosen

    def _to_magnitudes(self, v: Array) -> Array:
        """P_B. Rows that were not measured pass through."""
        factors = self.magnitudes_like(v) / (np.abs(v) + _TINY)
        if self.frame.size > self.data.m:
            factors += self.is_free
        return v * factors

    def _residuals(self, u: Array) -> Array:
        misfits = (np.abs(u) - self.magnitudes_like(u)) * ~self.is_free
        return np.linalg.norm(misfits, axis=1) / self.length
