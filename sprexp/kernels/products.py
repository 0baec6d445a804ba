"""Products with chosen columns of A.

`planes` is A's real plane and, if A is complex, its imaginary one. Each holds a column in a row,
out to the padded length, and `slots` says which rows to use.
"""

from typing import Any

import numpy as np

from sprexp.arrays import Array
from sprexp.kernels.jit import inlined, ordered
from sprexp.kernels.lanes import WIDTH, conj, entries, load, regroup, repeated, store, total

Parts = tuple[Array, ...]


@inlined
def squared(number: Any) -> Any:
    return number.real * number.real + number.imag * number.imag


@ordered
def empty_lanes(length: int, like: Array) -> Array:
    """Room for `length` numbers of that array's type, in whole lanes from a cache line's start."""
    length = -(-length // WIDTH) * WIDTH
    raw = np.empty(length + 16, like.dtype)
    skip = np.int64((64 - np.int64(raw.ctypes.data) % 64) % 64 // raw.itemsize)
    return raw[skip : skip + length]


@ordered
def pack(vector: Array) -> Array:
    packed = empty_lanes(vector.size, vector)
    for i in range(vector.size):
        packed[i] = vector[i]
    for i in range(vector.size, packed.size):
        packed[i] = 0
    for start in range(0, packed.size, WIDTH):
        regroup(packed, start, True)
    return packed


@ordered
def unpacked(packed: Array, length: int) -> Array:
    """The ordinary vector, in the same memory."""
    for start in range(0, packed.size, WIDTH):
        regroup(packed, start, False)
    return packed[:length]


@ordered
def combine_columns(planes: Parts, slots: Array, values: Array, u: Array) -> None:
    """Set the packed u to the columns times `values`."""
    for start in range(0, u.size, WIDTH):
        lanes = repeated(u.dtype.type(0))
        for c in range(slots.size):
            lanes += entries(planes, slots[c], start, u) * values[c]
        store(u, start, lanes)


@ordered
def correlate_columns(planes: Parts, slots: Array, r: Array) -> Array:
    """Each column's inner product with the packed r, in the precision of r."""
    products = np.empty(slots.size, r.dtype)
    for c in range(slots.size):
        lanes, slot = repeated(r.dtype.type(0)), slots[c]
        for start in range(0, r.size, WIDTH):
            lanes += conj(entries(planes, slot, start, r)) * load(r, start)
        products[c] = total(lanes)
    return products


@ordered
def forward(planes: Parts, slots: Array, values: Array, m: int) -> Array:
    u = empty_lanes(m, values)
    combine_columns(planes, slots, values, u)
    return unpacked(u, m)


@ordered
def adjoint(planes: Parts, slots: Array, r: Array) -> Array:
    return correlate_columns(planes, slots, pack(r))
