"""A picture as a sparse signal."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sprexp.arrays import Array, read_only
from sprexp.errors import InputError, shorten
from sprexp.methods.method import DataFile
from sprexp.methods.sparse import embed
from sprexp.model.datafiles import read_grey, resized
from sprexp.operators.basis import ROUNDING, Basis

_FAMILIES = ("haar", "db", "sym", "coif")  # PyWavelets' orthonormal ones


class Picture(NamedTuple):
    coefficients: Array
    basis: Basis


@lru_cache(maxsize=8)
def sparse_picture(file: DataFile, n: int, k: int, wavelet: str) -> Picture:
    """The k largest coefficients, or as many as are not zero."""
    pixels = read_grey(file)
    side = n if pixels.ndim == 1 else math.isqrt(n)
    if side**pixels.ndim != n:
        raise InputError(
            f"a picture is resized to √n by √n, so n must be a square. Use {side**2} or "
            f"{(side + 1) ** 2}."
        )
    basis = Basis((side,) * pixels.ndim, _checked_wavelet(wavelet, side))
    coefficients = basis.analyze(resized(pixels, side).ravel())
    sizes = np.abs(coefficients)
    kept = np.argsort(-sizes, kind="stable")[:k]
    kept = kept[sizes[kept] > ROUNDING * sizes.max()]
    return Picture(read_only(embed(coefficients[kept], kept, n)), basis)


def _checked_wavelet(name: str, side: int) -> str | None:
    if name == "none":
        return None
    import pywt

    if not any(name in pywt.wavelist(family) for family in _FAMILIES):
        raise InputError(
            f"'{shorten(name)}' is no orthonormal wavelet. Choose from: haar, db2 to db38, sym2 to "
            "sym20, coif1 to coif17, none."
        )
    if side % 2:
        raise InputError(
            f"wavelets cannot halve a side of {side}. Choose an n that makes it even, best a power "
            "of two, or set 'wavelet: none'."
        )
    return name
