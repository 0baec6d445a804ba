"""Signal laws: f(rng, n, k, **parameters) returns x, which is then scaled to the run's norm."""

from typing import Annotated

import numpy as np

from sprexp.arrays import Array
from sprexp.methods.method import Bounds, built_in
from sprexp.methods.sparse import embed
from sprexp.model.streams import Streams


@built_in("Xu and Eldar, arXiv:2606.21504")
def gaussian(rng: Streams, n: int, k: int) -> Array:
    """Gaussian values on a uniform support."""
    return embed(rng.gaussians("values", k, rng.is_complex), rng.support(n, k), n)


@built_in("standard")
def flat(rng: Streams, n: int, k: int) -> Array:
    """Equal magnitudes, with random phases."""
    return decay(rng, n, k, rate=0.0)


@built_in("standard")
def decay(rng: Streams, n: int, k: int, rate: Annotated[float, Bounds(0, 30)]) -> Array:
    """Magnitudes j^-rate, with random phases."""
    return embed(_phases(rng, k) * np.arange(1.0, k + 1) ** -rate, rng.support(n, k), n)


def _phases(rng: Streams, k: int) -> Array:
    values = rng.gaussians("values", k, rng.is_complex)
    return np.divide(values, np.abs(values), np.ones_like(values), where=values != 0)
