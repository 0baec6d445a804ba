"""Noise laws: f(rng, u, sigma, **parameters) returns y from u = A x, for a signal of unit norm.

Each y is a function of its own u and its own keyed Gaussian. So the laws nest in m, and are paired
across levels and with each other.
"""

import numpy as np
from scipy import special

from sprexp.arrays import Array
from sprexp.methods.method import built_in
from sprexp.model.streams import Streams

_LARGE_MEAN = 1e5  # from here, the expansion of a Poisson quantile is off by under 1e-3 counts


@built_in("standard", nests=True, additive=True)
def intensity(rng: Streams, u: Array, sigma: float) -> Array:
    """|u|² + σ g, which may be negative."""
    return np.abs(u) ** 2 + sigma * rng.gaussians("noise", u.size)


@built_in("standard", nests=True, additive=True)
def laplace(rng: Streams, u: Array, sigma: float) -> Array:
    """|u|² plus Laplace noise of variance σ², which may be negative."""
    g = rng.gaussians("noise", u.size)
    exponential = -np.log(2 * special.ndtr(-np.abs(g)))
    return np.abs(u) ** 2 + sigma / np.sqrt(2) * np.sign(g) * exponential


@built_in("standard", nests=True)
def amplitude(rng: Streams, u: Array, sigma: float) -> Array:
    """max(|u| + σ g, 0)²."""
    return np.maximum(np.abs(u) + sigma * rng.gaussians("noise", u.size), 0) ** 2


@built_in("standard", nests=True)
def coherent(rng: Streams, u: Array, sigma: float) -> Array:
    """|u + w|², with w Gaussian in the field of A and E|w|² = σ²."""
    return np.abs(u + sigma * rng.gaussians("noise", u.size, rng.is_complex)) ** 2


@built_in("standard", nests=True)
def poisson(rng: Streams, u: Array, sigma: float) -> Array:
    """σ² times a Poisson count of mean |u|²/σ²."""
    return sigma**2 * _poisson_quantile(np.abs(u / sigma) ** 2, rng.gaussians("noise", u.size))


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
