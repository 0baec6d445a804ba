"""The array type that the package passes around, and how arrays are laid out."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

# Most code serves real and complex data alike, so the element type is left open.
Array: TypeAlias = NDArray[Any]


def aligned_empty(rows: int, columns: int, dtype: DTypeLike) -> Array:
    """An uninitialized matrix that starts on a cache line, so vector loads do not straddle two."""
    size = rows * columns * np.dtype(dtype).itemsize
    raw = np.empty(size + 64, np.uint8)
    offset = -raw.ctypes.data % 64
    return raw[offset : offset + size].view(dtype).reshape(rows, columns)


def aligned_zeros(length: int, dtype: DTypeLike) -> Array:
    vector = aligned_empty(1, length, dtype)[0]
    vector[:] = 0
    return vector


def single_of(dtype: DTypeLike) -> DTypeLike:
    """Single precision, real or complex as `dtype` is."""
    return np.complex64 if np.dtype(dtype).kind == "c" else np.float32


def nonzeros(z: Array) -> Array:
    """Their positions. Searching a mask is several times quicker than searching numbers."""
    return (z != 0).nonzero()[0]


def embed(values: Array, support: Array, n: int) -> Array:
    z = np.zeros(n, values.dtype)
    z[support] = values
    return z


def norm(vector: Array) -> float:
    """Several times quicker than NumPy's, on the vectors of an inner loop."""
    return math.sqrt(np.vdot(vector, vector).real)


def read_only(array: Array) -> Array:
    """A view that cannot be written to: every method of a trial must see the same data."""
    view = array.view()
    view.flags.writeable = False
    return view


def padded(length: int) -> int:
    """A length rounded up to whole lanes, so that a kernel's loop has no scalar remainder."""
    return -(-length // 32) * 32
