"""Noise laws: f(rng, u, sigma, **parameters) returns y from u = A x, for a signal of unit norm."""

import numpy as np

from sprexp.arrays import Array
from sprexp.methods.method import built_in
from sprexp.model.streams import Streams


@built_in("standard", nests=True, additive=True)
def intensity(rng: Streams, u: Array, sigma: float) -> Array:
    """|u|² + σ g, which may be negative."""
    return np.abs(u) ** 2 + sigma * rng.gaussians("noise", u.size)
