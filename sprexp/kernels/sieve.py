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

from sprexp.arrays import Array, aligned_zeros, padded, single_of
from sprexp.kernels.jit import ordered, reordered
from sprexp.kernels.lanes import WIDTH, conj, load, real_part, repeated, total
from sprexp.kernels.products import Parts, correlate_columns, squared
from sprexp.kernels.scores import largest_per_row

f32 = np.float32
_EPSILON = 2.0**-23  # of single precision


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
    single: Array  # room for r in single precision


def new_sieve(
    planes: Parts, coarse: tuple[Array, Array, float], m: int, dtype: DTypeLike, real_only: bool
) -> Sieve:
    """`coarse` is both planes from `quantize`, with their unit. `dtype` is that of A z."""
    parts, unit = coarse[:2][: len(planes)], coarse[2]
    return Sieve(
        planes,
        parts,
        unit,
        m,
        real_only,
        norms=_column_norms(parts, unit, m),
        bounds=np.full(len(planes[0]), np.inf),
        previous=aligned_zeros(padded(m), dtype),
        single=aligned_zeros(padded(m), single_of(dtype)),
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
def _column_norms(coarse: Parts, unit: float, m: int) -> Array:
    """At least each ‖A_j‖ over the first m rows."""
    norms = np.zeros(len(coarse[0]))
    for plane in coarse:
        for j in range(norms.size):
            energy = f32(0)
            for i in range(m):
                energy += f32(plane[j, i]) * f32(plane[j, i])
            norms[j] += energy
    for j in range(norms.size):
        norms[j] = unit * (np.sqrt(norms[j]) * (1 + m * _EPSILON) + np.sqrt(m / 2))
    return norms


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
def _reaching(sieve: Sieve, columns: Array, level: float, margin: float) -> Array:
    """Those of `columns` whose bound would reach `level` after a drift of `margin`, in place."""
    bounds, norms, found = sieve.bounds, sieve.norms, 0
    for j in columns:
        columns[found] = j
        found += not bounds[j] + norms[j] * margin < level
    return columns[:found]


@ordered
def _loosen(sieve: Sieve, c: float, drift: float, level: float, margin: float) -> Array:
    """Carry the bounds one step on, and return the columns that are `_reaching`."""
    bounds, norms, found = sieve.bounds, sieve.norms, 0
    for j in range(bounds.size):
        bounds[j] = c * bounds[j] + norms[j] * drift if not bounds[j] < 0 else -np.inf
        found += not bounds[j] + norms[j] * margin < level
    return _reaching(sieve, np.arange(bounds.size if found else 0), level, margin)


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
    ahead: float,
) -> tuple[Array, Array]:
    """The positions and values of the k largest entries of z - step A* r / m.

    `z` has the values on `support`, and r is packed. Off the support, entries below `least` are
    left out. Bounds are renewed until they would outlast `ahead` more drifts like this one.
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

    carried, drift, length = _drift(r, sieve.previous)
    margin = ahead * drift
    doubtful = _loosen(sieve, max(carried, 1e-9), drift, level, margin)
    if doubtful.size:
        single, inverse = sieve.single, 1 / length if length else 0.0
        for i in range(r.size):
            single[i] = r[i] * inverse
        rough = correlate_columns(sieve.coarse, doubtful, single)
        rounding, slack = sieve.unit * np.sqrt(sieve.m / 2), (sieve.m + 4) * _EPSILON
        for c, j in enumerate(doubtful):
            size = sieve.unit * np.sqrt(squared(rough[c]))
            bounds[j] = length * (size + rounding + slack * sieve.norms[j])
        doubtful = _reaching(sieve, doubtful, level, margin)
    outer = correlate_columns(sieve.planes, doubtful, r)

    pool, values = np.empty(z.size + outer.size, np.int64), np.empty(z.size + outer.size, z.dtype)
    for c, j in enumerate(support):
        bounds[j], pool[c], values[c] = np.sqrt(squared(inner[c])), j, stepped[c]
    size = z.size
    for c, j in enumerate(doubtful):
        bounds[j], pool[size] = np.sqrt(squared(outer[c])), j
        values[size] = -rate * (outer[c].real if sieve.real_only else outer[c])
        size += not bounds[j] < level
    kept = _largest(values[:size], k)
    for c, place in enumerate(kept):
        pool[c], values[c] = pool[place], values[place]
    return pool[: kept.size], values[: kept.size]
