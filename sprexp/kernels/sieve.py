"""The large entries of a gradient step from a sparse point, seldom from the whole gradient.

On the support the step costs m·k. With r the residual and g = A* r, the previous step's r0 and g0
bound every other coordinate, for any scalar c:

    |g_j| <= |c| |g0_j| + ‖A_j‖ ‖r - c r0‖.

Each coordinate carries such a bound from step to step. When the bound would let it pass the
threshold, it is renewed from an 8-bit copy of A, with the worst rounding added: that reads a
quarter of the memory. Only a coordinate that still might pass is computed exactly. So the result
is that of the plain formula.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from sprexp.arrays import Array, aligned_zeros, padded
from sprexp.kernels.jit import ordered, reordered
from sprexp.kernels.lanes import WIDTH, conj, integer_dot, load, real_part, repeated, total
from sprexp.kernels.products import Parts, correlate_columns, squared
from sprexp.kernels.scores import largest_per_row

i32 = np.int32
_LONGEST = 32_000  # a residual is scaled to at most this length, and rounded to 16 bits


class Sieve(NamedTuple):
    """A, and what is remembered from step to step."""

    planes: Parts
    coarse: Parts  # the planes in whole multiples of `unit`
    unit: float
    m: int
    real_only: bool  # x is real, so only the gradient's real part counts
    norms: Array  # at least ‖A_j‖
    bounds: Array  # at least |g0_j|
    previous: Array  # r0, packed
    rounded: Array  # room for r's real and imaginary parts in 16 bits


def new_sieve(
    planes: Parts,
    coarse: tuple[Array, Array, float],
    energies: Array,
    m: int,
    dtype: DTypeLike,
    real_only: bool,
) -> Sieve:
    """`coarse` is both planes from `quantize`, with their unit, and `energies` their columns'.

    `dtype` is that of A z.
    """
    parts, unit = coarse[:2][: len(planes)], coarse[2]
    return Sieve(
        planes,
        parts,
        unit,
        m,
        real_only,
        norms=unit * (np.sqrt(energies) + np.sqrt(m / 2)),
        bounds=np.full(len(planes[0]), np.inf),
        previous=aligned_zeros(padded(m), dtype),
        rounded=aligned_zeros(2 * padded(m), np.int16).reshape(2, -1),
    )


@reordered
def quantize(plane: Array, unit: float) -> Array:
    """The plane in whole multiples of `unit`, which is at least 1/127 of its largest entry."""
    coarse, inverse = np.empty(plane.shape, np.int8), 1 / unit
    for j in range(plane.shape[0]):
        for i in range(plane.shape[1]):
            coarse[j, i] = np.int32(np.rint(plane[j, i] * inverse))
    return coarse


@reordered
def column_energies(coarse: Parts, start: int, stop: int) -> Array:
    """Each column's sum of squares over those rows."""
    energies = np.zeros(len(coarse[0]), np.int64)
    for plane in coarse:
        for j in range(energies.size):
            for first in range(start, stop, 2**16):  # more could overflow
                column, energy = plane[j, first : min(first + 2**16, stop)], i32(0)
                for i in range(column.size):
                    energy = i32(energy + i32(column[i]) * i32(column[i]))
                energies[j] += energy
    return energies


@ordered
def _drift(r: Array, previous: Array) -> tuple[float, float, float]:
    """For the least-squares c: |c|, ‖r - c r0‖ rounded up, and ‖r‖. Then r becomes r0."""
    now = then = repeated(0.0)
    cross = repeated(r.dtype.type(0))
    for start in range(0, r.size, WIDTH):
        new, old = load(r, start), load(previous, start)
        now += real_part(conj(new) * new)
        then += real_part(conj(old) * old)
        cross += conj(old) * new
    for i in range(r.size):
        previous[i] = r[i]
    energy, before = total(now), total(then)
    c = abs(total(cross)) / before if before > 0 else 0.0
    return c, np.sqrt(max(energy - c * c * before, 0.0) + 1e-12 * energy), np.sqrt(energy)


@ordered
def _reaching(bounds: Array, level: float) -> Array:
    """The columns whose bound reaches `level`."""
    found = 0
    for j in range(bounds.size):
        found += not bounds[j] < level
    columns, found = np.empty(found + 1, np.int64), 0
    for j in range(bounds.size if columns.size > 1 else 0):
        columns[found] = j
        found += not bounds[j] < level
    return columns[:found]


@ordered
def _round(r: Array, factor: float, rounded: Array) -> None:
    """The packed r times `factor`, as a row of real parts and one of any imaginary parts."""
    numbers = r.view(np.float64)
    parts = numbers.size // r.size
    for part in range(parts):
        for start in range(0, r.size, WIDTH):
            for i in range(WIDTH):
                number = numbers[np.uint64(parts * start + part * WIDTH + i)]
                rounded[part, np.uint64(start + i)] = i32(np.rint(number * factor))


@ordered
def renew(sieve: Sieve, r: Array, level: float) -> None:
    """Carry the bounds on to r, and renew from the 8-bit copy those that reach `level`."""
    bounds, norms, rounding = sieve.bounds, sieve.norms, np.sqrt(sieve.m / 2)
    carried, drift, length = _drift(r, sieve.previous)
    carried = max(carried, 1e-9)
    for j in range(bounds.size):
        bounds[j] = carried * bounds[j] + norms[j] * drift if not bounds[j] < 0 else -np.inf
    due = _reaching(bounds, level)
    if not due.size:
        return
    longest = min(_LONGEST, 2**31 / (255 * rounding) - rounding)  # sums must fit in 32 bits
    _round(r, longest / length if length else 0.0, sieve.rounded)
    coarse, rounded = sieve.coarse, sieve.rounded
    for c, j in enumerate(due):
        real, imag = integer_dot(coarse, j, rounded, due[min(c + 2, due.size - 1)])
        size = np.sqrt(np.float64(real) ** 2 + np.float64(imag) ** 2)
        rough = (sieve.unit * size + rounding * norms[j]) / max(longest, 0.0)
        bounds[j] = length * (rough + sieve.unit * rounding)


@ordered
def sharpen(sieve: Sieve, r: Array, level: float) -> tuple[Array, Array]:
    """Make exact the bounds that reach `level`. Returns those columns, and A* r on them."""
    doubtful = _reaching(sieve.bounds, level)
    products = correlate_columns(sieve.planes, doubtful, r)
    for c, j in enumerate(doubtful):
        sieve.bounds[j] = np.sqrt(squared(products[c]))
    return doubtful, products


@ordered
def _largest(values: Array, k: int) -> Array:
    """The places of the k largest values, ascending."""
    if values.size <= k:
        return np.arange(values.size)
    sizes = np.empty((1, values.size))
    for c in range(values.size):
        sizes[0, c] = squared(values[c])
    return largest_per_row(sizes, k)[0]


@ordered
def sieved_step(
    sieve: Sieve,
    support: Array,
    z: Array,
    r: Array,
    step: float,
    k: int,
    least: float,
    share: float,
) -> tuple[Array, Array]:
    """The positions and values of the k largest entries of z - step A* r / m.

    `z` has the values on `support`, and r is packed. Off the support, entries below `least` are
    left out. Bounds are renewed once they reach this `share` of the threshold.
    """
    bounds, rate = sieve.bounds, step / sieve.m
    inner = correlate_columns(sieve.planes, support, r)
    stepped = np.empty_like(z)
    for c in range(z.size):
        stepped[c] = z[c] - rate * (inner[c].real if sieve.real_only else inner[c])
        bounds[support[c]] = -np.inf  # never a candidate
    floor = np.inf if z.size >= k else 0.0
    for c in _largest(stepped, k):
        floor = min(floor, squared(stepped[c]))
    level = max(np.sqrt(floor), least) / rate
    renew(sieve, r, share * level)
    doubtful, outer = sharpen(sieve, r, level)

    pool, values = np.empty(z.size + outer.size, np.int64), np.empty(z.size + outer.size, z.dtype)
    for c, j in enumerate(support):
        bounds[j], pool[c], values[c] = np.sqrt(squared(inner[c])), j, stepped[c]
    size = z.size
    for c, j in enumerate(doubtful):
        pool[size] = j
        values[size] = -rate * (outer[c].real if sieve.real_only else outer[c])
        size += not bounds[j] < level
    kept = _largest(values[:size], k)
    for c, place in enumerate(kept):
        pool[c], values[c] = pool[place], values[place]
    return pool[: kept.size], values[: kept.size]
