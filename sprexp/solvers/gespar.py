"""GESPAR: a greedy search over supports, with damped Gauss-Newton on each."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sprexp.arrays import Array
from sprexp.kernels.gauss_newton import fit_intensities
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.method import Count, built_in
from sprexp.methods.solution import Solution
from sprexp.methods.sparse import embed, top, unit
from sprexp.operators.fourier import FourierSensing

_MOST_WORK = 2**29  # m·k² for one Gauss-Newton step: a swap then takes about a second
_STEPS, _GAIN = 100, 1e-3  # Gauss-Newton stops at a step that takes less than this off the loss
_FITTED = 1e-16  # of Σ y², a loss that explains the data
_ZERO_LAG = 1e-12  # of the autocorrelation at lag 0


class _Places(NamedTuple):
    """Where the support must be, and where else it may be."""

    fixed: Array
    free: Array


def _obstacle(data: Measurements, k: int, **_: object) -> str | None:
    if data.m * k**2 > _MOST_WORK:
        return f"fits k entries anew at each swap, so needs m·k² of at most {_MOST_WORK:,}"
    return None


@built_in(
    "Shechtman, Beck and Eldar, arXiv:1301.1018",
    start="random",
    yields_name=True,
    obstacle=_obstacle,
)
@iterative
def gespar(
    data: Measurements, k: int, start: Array, iterations: Count = 6400, autocorrelation: bool = True
) -> Steps:
    """Greedy swaps of support entries, with restarts. An iteration is one support tried."""
    scale, data = data.scale, data.normalized()
    best, least, floor = start / scale, math.inf, _FITTED * float(data.y @ data.y)
    anywhere = _Places(np.arange(0), np.arange(data.n))
    hinted = _places_by_autocorrelation(data, k) if autocorrelation else None
    descent, count = _descend(data, best, top(np.abs(best), k), anywhere), 0
    while count < iterations and least > floor:
        if (fit := next(descent, None)) is None:
            # Terms of the autocorrelation may cancel, so half of the budget does without it.
            places = hinted if hinted and 2 * count < iterations else anywhere
            descent = _descend(data, *_random_start(data, k, places), places)
            continue
        count += 1
        if fit[0] < least:
            least, best = fit
        yield scale * best
    if least > floor:  # weights only serve to leave local minima
        _, best, _ = _fit(data, best, top(np.abs(best), k), np.ones(data.m), gain=0.0)
    return Solution(scale * best, "converged" if least <= floor else "max_iterations", count)


def _descend(
    data: Measurements, z: Array, support: Array, places: _Places
) -> Iterator[tuple[float, Array]]:
    """Under one choice of weights, each support's unweighted loss and fit, while swaps help."""
    weights, last = data.rng.integers(1, 3, data.m).astype(float), math.inf
    support = np.append(places.fixed, np.setdiff1d(support, places.fixed))
    while True:
        loss, z, u = _fit(data, z, support, weights, _GAIN)
        misfits = np.abs(u) ** 2 - data.y
        yield float(misfits @ misfits), z
        slopes = np.abs(data.adjoint(weights * misfits * u))
        slopes[support] = -1
        movable = support[places.fixed.size :]
        if not (loss < last and movable.size and slopes[places.free].max() >= 0):
            return
        last = loss
        movable[np.abs(z[movable]).argmin()] = places.free[slopes[places.free].argmax()]


def _fit(
    data: Measurements, z: Array, support: Array, weights: Array, gain: float
) -> tuple[float, Array, Array]:
    """The weighted loss, z and A z, from z's values on the support."""
    columns, values = data.columns(support).T, z[support]
    if data.is_complex:  # two real unknowns for each
        parts = np.stack([columns, 1j * columns], axis=1).reshape(-1, data.m)
    else:
        parts = columns
    real, imag = np.array([parts.real, parts.imag])
    loss = fit_intensities(real, imag, np.array(data.y), weights, values.view(float), _STEPS, gain)
    return loss, embed(values, support, data.n), values @ columns


def _random_start(data: Measurements, k: int, places: _Places) -> tuple[Array, Array]:
    others = data.rng.permutation(places.free)[: k - places.fixed.size]
    support = np.append(places.fixed, others)
    values = data.rng.standard_normal(support.size * (1 + data.is_complex)).view(data.dtype)
    return embed(unit(values), support, data.n), support


def _places_by_autocorrelation(data: Measurements, k: int) -> _Places | None:
    """Twice oversampled, exact Fourier data give every distance between two entries of x.

    With x shifted to begin at 0, it ends at the largest distance, and lies within the others.
    """
    A = data.sensing
    if not isinstance(A, FourierSensing) or A.is_masked or len(A.grid) > 1:
        return None
    if not data.m == A.frequencies >= 2 * data.n - 1:
        return None
    sizes = np.abs(np.fft.ifft(embed(data.y, A.order, data.m))[: data.n])
    lags = np.flatnonzero(sizes > _ZERO_LAG * sizes[0])
    return _Places(lags[[0, -1]], lags[1:-1]) if 2 < k <= lags.size < data.n else None
