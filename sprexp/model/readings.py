"""The law of a reading y, and E[|u|² | y], for Gaussian u of unit mean square.

Under noise both are integrals of the likelihood over r = |u|. They are taken once on a mesh in
log |y|, where they are smooth, and interpolated.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from sprexp.arrays import Array
from sprexp.model.noise import LIKELIHOODS

HIGHEST_SNR_DB = 120  # above it, y - r² has too few digits left to resolve the noise

_MESH_STEP = 0.02  # in log |y|: about eight digits
_DEPTH = 700  # the fall of the log-density at which a law is taken to end
_LARGEST_R = 60.0
_NEGLIGIBLE = 45  # a fall in the logarithm of an integrand
_PROBES = np.linspace(0, 1, 17)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)

LogLikelihood = Callable[[Array, Array], Array]  # of y and r


class Noiseless(NamedTuple):
    is_complex: bool

    def mean(self, y: Array) -> Array:
        return y

    def log_density(self, y: Array) -> Array:
        return -y if self.is_complex else -(y + np.log(2 * np.pi * y)) / 2

    @property
    def ends(self) -> tuple[float, ...]:
        return (_DEPTH if self.is_complex else 2 * _DEPTH,)


class _Side:
    """The table for one sign of y. Toward 0 the density goes on as the power that it has become."""

    def __init__(self, law: LogLikelihood, is_complex: bool, first: float, last: float) -> None:
        from scipy.interpolate import CubicSpline  # slow to import, and needed only here

        self.span = math.log(abs(first)), math.log(abs(last))
        mesh = np.linspace(*self.span, math.ceil(np.ptp(self.span) / _MESH_STEP))
        y = np.copysign(np.exp(mesh), last)
        log_density, mean = _over_r(law, y, is_complex)
        self._log_density, self._mean = CubicSpline(mesh, log_density), CubicSpline(mesh, mean)
        slope = (log_density[50] - log_density[0]) / (mesh[50] - mesh[0])
        self._power = np.clip(slope, -1, 1)  # only counts are steeper, and none lies down there
        self.end = float(y[log_density + mesh > -_DEPTH][-1])

    def log_density(self, y: Array) -> Array:
        place = np.log(np.abs(y))
        below = np.minimum(place - self.span[0], 0)
        return self._log_density(np.clip(place, *self.span)) + self._power * below

    def mean(self, y: Array) -> Array:
        return self._mean(np.log(np.clip(np.abs(y), *np.exp(self.span))))


class Tabulated(NamedTuple):
    positive: _Side
    negative: _Side | None
    chance_of_zero: float
    mean_at_zero: float
    step: float  # between the values that a count takes; 0 if y is no count

    def mean(self, y: Array) -> Array:
        mean = np.full(y.shape, self.mean_at_zero)
        mean[y > 0] = self.positive.mean(y[y > 0])
        if self.negative:
            mean[y < 0] = self.negative.mean(y[y < 0])
        return mean

    def log_density(self, y: Array) -> Array:
        """At values of one sign."""
        side = self.negative if self.negative and (y < 0).any() else self.positive
        return side.log_density(y)

    @property
    def ends(self) -> tuple[float, ...]:
        """The farthest y of each sign."""
        return tuple(side.end for side in (self.positive, self.negative) if side)


@functools.lru_cache(maxsize=256)
def tabulated(
    noise: Callable[..., Any],
    parameters: tuple[tuple[str, Any], ...],
    additive: bool,
    sigma: float,
    is_complex: bool,
) -> Tabulated:
    (density, of_zero, counts), settings = LIKELIHOODS[noise], dict(parameters)

    def law(y: Array, r: Array) -> Array:
        return density(y, r, sigma, is_complex, **settings)

    step = sigma**2 if counts else 0.0
    least = step or 1e-16 * min(sigma, 1) ** 2
    positive = _Side(law, is_complex, least, 2.2 * _DEPTH * (1 + sigma) ** (1 if additive else 2))
    negative = _Side(law, is_complex, -least, -_DEPTH * sigma) if additive else None
    if of_zero is None:
        return Tabulated(positive, negative, 0.0, float(positive.mean(np.zeros(1))[0]), step)
    chance, mean = _over_r(lambda _, r: of_zero(r, sigma, **settings), np.zeros(1), is_complex)
    return Tabulated(positive, negative, math.exp(chance[0]), float(mean[0]), step)


def _over_r(law: LogLikelihood, y: Array, is_complex: bool) -> tuple[Array, Array]:
    """The log-density of each y, and E[r² | y]."""

    def log_joint(y: Array, r: Array) -> Array:
        with np.errstate(divide="ignore"):
            prior = np.log(2 * r) - r**2 if is_complex else (math.log(2 / math.pi) - r**2) / 2
            return prior + law(y[:, None], r)

    low, high = _window(log_joint, y)
    kink = np.clip(np.sqrt(np.maximum(y, 0)), low, high)  # a likelihood may have one at r² = y
    starts, halves = np.c_[low, kink][..., None], np.c_[kink - low, high - kink][..., None] / 2
    r = (starts + halves * (1 + _NODES)).reshape(y.size, -1)
    logs, weights = log_joint(y, r), (halves * _WEIGHTS).reshape(y.size, -1)
    log_density = special.logsumexp(logs, axis=1, b=weights)
    masses = weights * np.exp(logs - logs.max(axis=1, keepdims=True))
    return log_density, (masses * r**2).sum(axis=1) / masses.sum(axis=1)


def _window(log_joint: LogLikelihood, y: Array) -> tuple[Array, Array]:
    """For each y, the range of r that matters, found by zooming in on the one mode."""
    low, high = np.zeros(y.size), np.full(y.size, _LARGEST_R)
    loose, last = np.arange(y.size), _PROBES.size - 1
    while loose.size:
        r = low[loose, None] + (high - low)[loose, None] * _PROBES
        logs, rows = log_joint(y[loose], r), np.arange(loose.size)
        matters = logs >= logs.max(axis=1, keepdims=True) - _NEGLIGIBLE
        left = np.maximum(matters.argmax(axis=1) - 1, 0)
        right = np.minimum(last - matters[:, ::-1].argmax(axis=1) + 1, last)
        low[loose], high[loose] = r[rows, left], r[rows, right]
        loose = loose[right - left < 0.7 * last]
    return low, high
