"""Signal laws: f(rng, n, k, **parameters) returns x, which is then scaled to the run's norm."""

from typing import Annotated

import numpy as np

from sprexp.arrays import Array
from sprexp.errors import InputError
from sprexp.methods.method import Bounds, Count, DataFile, Fraction, built_in
from sprexp.methods.sparse import embed
from sprexp.model.pictures import Picture, sparse_picture
from sprexp.model.streams import Streams

Magnitude = Annotated[float, Bounds(0, 1e30)]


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


@built_in("standard")
def ones(rng: Streams, n: int, k: int) -> Array:
    """Equal and positive values."""
    return embed(np.ones(k), rng.support(n, k), n)


@built_in("standard")
def uniform(rng: Streams, n: int, k: int, low: Magnitude = 0.0, high: Magnitude = 1.0) -> Array:
    """Magnitudes uniform between `low` and `high`, with random phases."""
    if low > high or not high:
        raise InputError(f"low is {low:g} and high is {high:g}. Put high above low.")
    magnitudes = low + (high - low) * rng.uniforms("magnitudes", k)
    return embed(_phases(rng, k) * magnitudes, rng.support(n, k), n)


@built_in("Wu and Rebeschini, arXiv:2006.01065")
def peak(rng: Streams, n: int, k: int, largest: Fraction) -> Array:
    """One entry of magnitude `largest` times the norm; Gaussian ones share the energy left."""
    if k == 1 and largest < 1:
        raise InputError(f"one entry alone cannot be {largest:g} of the norm. Raise k.")
    values = rng.gaussians("values", k, rng.is_complex)
    values[1:] *= (1 - largest**2) ** 0.5 / (np.sum(np.abs(values[1:]) ** 2) ** 0.5 or 1)
    values[0] = largest * _phases(rng, 1)[0]
    return embed(values, rng.support(n, k), n)


@built_in("Jagatap and Hegde, arXiv:1705.06412")
def block(rng: Streams, n: int, k: int, size: Count) -> Array:
    """Gaussian values on k / size of the aligned blocks of `size` entries."""
    if k % size:
        raise InputError(
            f"blocks of {size} cannot hold k = {k} entries. Make k a multiple of size."
        )
    support = size * rng.support(n // size, k // size)[:, None] + np.arange(size)
    return embed(rng.gaussians("values", k, rng.is_complex), support.ravel(), n)


@built_in("standard")
def image(
    rng: Streams, n: int, k: int, file: Annotated[DataFile, "camera"], wavelet: str = "haar"
) -> Picture:
    """The k largest wavelet coefficients of a grey picture, or its pixels with `wavelet: none`."""
    picture = sparse_picture(file, n, k, wavelet.lower())
    if np.iscomplexobj(picture.coefficients) and not rng.is_complex:
        raise InputError(f"{file} is complex, but the field is real. Set 'field: complex'.")
    return picture


def _phases(rng: Streams, k: int) -> Array:
    values = rng.gaussians("values", k, rng.is_complex)
    return np.divide(values, np.abs(values), np.ones_like(values), where=values != 0)
