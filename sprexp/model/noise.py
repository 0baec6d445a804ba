"""Noise laws: f(rng, u, sigma, **parameters) returns y from u = A x, for a signal of unit norm.

Each y is a function of its own u and its own keyed Gaussian. So the laws nest in m, and are paired
across levels and with each other. A law's likelihood gives it the theory and the design `matched`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from sprexp.arrays import Array
from sprexp.methods.method import Function, built_in
from sprexp.model.streams import Streams

_LARGE_MEAN = 1e5  # from here, the expansion of a Poisson quantile is off by under 1e-3 counts


class Likelihood(NamedTuple):
    """The law of y given r = |u|, in logarithms. Given y, r must have one mode."""

    density: Callable[..., Array]  # of (y, r, sigma, is_complex, **parameters), for y other than 0
    of_zero: Callable[..., Array] | None  # the chance of y = 0, of (r, sigma, **parameters)
    counts: bool  # y is a multiple of σ², whose chance is σ² times the density


LIKELIHOODS: dict[Callable[..., Any], Likelihood] = {}


def _likelihood_of(
    law: Callable[..., Any], of_zero: Callable[..., Array] | None = None, counts: bool = False
) -> Callable[[Function], Function]:
    def register(density: Function) -> Function:
        LIKELIHOODS[law] = Likelihood(density, of_zero, counts)
        return density

    return register


@built_in("standard", nests=True, additive=True)
def intensity(rng: Streams, u: Array, sigma: float) -> Array:
    """|u|² + σ g, which may be negative."""
    return np.abs(u) ** 2 + sigma * rng.gaussians("noise", u.size)


@_likelihood_of(intensity)
def _intensity(y: Array, r: Array, sigma: float, is_complex: bool) -> Array:
    return _log_normal(y - r**2, sigma)


@built_in("standard", nests=True, additive=True)
def laplace(rng: Streams, u: Array, sigma: float) -> Array:
    """|u|² plus Laplace noise of variance σ², which may be negative."""
    g = rng.gaussians("noise", u.size)
    exponential = -np.log(2 * special.ndtr(-np.abs(g)))
    return np.abs(u) ** 2 + sigma / np.sqrt(2) * np.sign(g) * exponential


@_likelihood_of(laplace)
def _laplace(y: Array, r: Array, sigma: float, is_complex: bool) -> Array:
    return -np.sqrt(2) * np.abs(y - r**2) / sigma - np.log(np.sqrt(2) * sigma)


@built_in("standard", nests=True)
def amplitude(rng: Streams, u: Array, sigma: float) -> Array:
    """max(|u| + σ g, 0)²."""
    return np.maximum(np.abs(u) + sigma * rng.gaussians("noise", u.size), 0) ** 2


@_likelihood_of(amplitude, of_zero=lambda r, sigma: special.log_ndtr(-r / sigma))
def _amplitude(y: Array, r: Array, sigma: float, is_complex: bool) -> Array:
    return _log_normal(np.sqrt(y) - r, sigma) - np.log(2 * np.sqrt(y))


@built_in("standard", nests=True)
def coherent(rng: Streams, u: Array, sigma: float) -> Array:
    """|u + w|², with w Gaussian in the field of A and E|w|² = σ²."""
    return np.abs(u + sigma * rng.gaussians("noise", u.size, rng.is_complex)) ** 2


@_likelihood_of(coherent)
def _coherent(y: Array, r: Array, sigma: float, is_complex: bool) -> Array:
    gap, product = np.sqrt(y) - r, 2 * r * np.sqrt(y) / sigma**2
    if is_complex:
        return np.log(special.i0e(product) / sigma**2) - (gap / sigma) ** 2
    return _log_normal(gap, sigma) + np.log((1 + np.exp(-product)) / (2 * np.sqrt(y)))


@built_in("standard", nests=True)
def poisson(rng: Streams, u: Array, sigma: float) -> Array:
    """σ² times a Poisson count of mean |u|²/σ²."""
    return sigma**2 * _poisson_quantile(np.abs(u / sigma) ** 2, rng.gaussians("noise", u.size))


@_likelihood_of(poisson, of_zero=lambda r, sigma: -((r / sigma) ** 2), counts=True)
def _poisson(y: Array, r: Array, sigma: float, is_complex: bool) -> Array:
    """Stirling's formula is taken out of the factorial, so that large counts keep their digits."""
    count, ratio = y / sigma**2, r**2 / y
    rest = np.where(
        count > 1e3,
        np.log(2 * np.pi * count) / 2 + 1 / (12 * count),
        special.gammaln(count + 1) - count * np.log(count) + count,
    )
    return -count * (ratio - 1 - np.log(ratio)) - rest - np.log(sigma**2)


def _log_normal(gap: Array, sigma: float) -> Array:
    return -((gap / sigma) ** 2) / 2 - np.log(np.sqrt(2 * np.pi) * sigma)


def _poisson_quantile(mean: Array, g: Array) -> Array:
    """The least count that a Poisson variable passes no more often than a Gaussian passes g."""
    root = np.sqrt(mean)
    guess = mean + root * g + (g**2 + 2) / 6 - g * (g**2 + 2) / (72 * np.maximum(root, 1))
    counts, tail = np.floor(np.maximum(guess, 0)), special.ndtr(-g)
    low = high = np.flatnonzero(mean < _LARGE_MEAN)
    while (low := low[special.pdtrc(counts[low], mean[low]) > tail[low]]).size:
        counts[low] += 1
    while (high := high[special.pdtrc(counts[high] - 1, mean[high]) <= tail[high]]).size:
        counts[high] -= 1  # ends at 0, below which pdtrc is NaN
    return counts
