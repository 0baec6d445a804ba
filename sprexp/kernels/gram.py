"""Products with a few columns of A, held as real and imaginary planes (one column a row)."""

from typing import NamedTuple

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


class Gram(NamedTuple):
    """The lower triangle of A_S* diag(weights) A_S, with what it is of."""

    columns: Array
    weights: Array
    lower: Array


def weighted_gram(real: Array, imag: Array, slots: Array, weights: Array) -> Array:
    """The lower triangle of A_S* diag(weights) A_S, for the columns in the planes' `slots`."""
    return gram_of((real, imag), slots, slots, weights).lower


def gram_of(
    planes: Parts, slots: Array, columns: Array, weights: Array, earlier: Gram | None = None
) -> Gram:
    """The same for one plane or two. An `earlier` one of that A lends the entries that it has."""
    k, dtype = slots.size, complex if planes[1:] else float
    gram = Gram(np.array(columns, np.int64), np.array(weights, float), np.zeros((k, k), dtype))
    if earlier is None or earlier.weights.tobytes() != gram.weights.tobytes():
        earlier = Gram(gram.columns[:0], gram.weights, gram.lower)
    lent = _lend(earlier.columns, earlier.lower, gram.columns, gram.lower)
    _fill(planes, slots, gram.weights, gram.lower, lent)
    return gram


@ordered
def _lend(old_columns: Array, old: Array, columns: Array, gram: Array) -> Array:
    """Copy the entries that both triangles have, and say which those are."""
    places, lent = np.full(columns.size, -1), np.zeros(gram.shape, np.bool_)
    for row in range(columns.size):
        for place in range(old_columns.size):
            if old_columns[place] == columns[row]:
                places[row] = place
        for column in range(row + 1):
            if 0 <= places[column] <= places[row]:
                gram[row, column], lent[row, column] = old[places[row], places[column]], True
    return lent


@ordered
def _fill(planes: Parts, slots: Array, weights: Array, gram: Array, lent: Array) -> None:
    w, zero = pack(weights), repeated(gram.dtype.type(0))
    weighted = empty_lanes(_TILE, gram)
    for first in range(0, w.size, _TILE):
        length = min(_TILE, w.size - first)
        for row in range(slots.size):
            for i in range(0, length, WIDTH):
                lanes = conj(entries(planes, slots[row], first + i, w))
                store(weighted, i, lanes * load(w, first + i))
            for column in range(row + 1):
                if lent[row, column]:
                    continue
                slot, sums = slots[column], zero
                for i in range(0, length, WIDTH):
                    sums += load(weighted, i) * entries(planes, slot, first + i, w)
                gram[row, column] += total(sums)
