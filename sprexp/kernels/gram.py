"""Products with a few columns of A, held as real and imaginary planes (one column a row)."""

import numpy as np

from sprexp.arrays import Array
from sprexp.kernels.jit import ordered
from sprexp.kernels.lanes import WIDTH, conj, entries, load, repeated, store, total
from sprexp.kernels.products import Parts, empty_lanes, pack

_TILE = 512  # rows at a time: a weighted column then stays in the nearest cache


@ordered
def intensities(real: Array, imag: Array, values: Array, m: int) -> Array:
    """|A x|² for a complex x with one value for each column in the planes."""
    u_real, u_imag = np.zeros(m), np.zeros(m)
    for c in range(values.size):
        a_real, a_imag, x = real[c], imag[c], values[c]
        for i in range(m):
            u_real[i] = u_real[i] + a_real[i] * x.real - a_imag[i] * x.imag
            u_imag[i] = u_imag[i] + a_real[i] * x.imag + a_imag[i] * x.real
    return u_real * u_real + u_imag * u_imag


def weighted_gram(real: Array, imag: Array, slots: Array, weights: Array) -> Array:
    """The lower triangle of A_S* diag(weights) A_S, for the columns in the planes' `slots`."""
    return lower_gram((real, imag), slots, weights)


def lower_gram(planes: Parts, slots: Array, weights: Array) -> Array:
    """The same for one plane or two. Of one, it is real."""
    k = slots.size
    gram = np.zeros((k, k), complex if planes[1:] else float)
    _add_gram(planes, slots, np.array(weights, float), gram)
    return gram


@ordered
def _add_gram(planes: Parts, slots: Array, weights: Array, gram: Array) -> None:
    w, zero = pack(weights), repeated(gram.dtype.type(0))
    weighted = empty_lanes(_TILE, gram)
    for first in range(0, w.size, _TILE):
        length = min(_TILE, w.size - first)
        for row in range(slots.size):
            for i in range(0, length, WIDTH):
                lanes = conj(entries(planes, slots[row], first + i, w))
                store(weighted, i, lanes * load(w, first + i))
            for column in range(row + 1):
                slot, sums = slots[column], zero
                for i in range(0, length, WIDTH):
                    sums += load(weighted, i) * entries(planes, slot, first + i, w)
                gram[row, column] += total(sums)
