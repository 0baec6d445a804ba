"""Hard-thresholded gradient descent that seldom needs the whole gradient.

The iterate is k-sparse, so a step on its support costs m·k. With r the residual and g = A* r / m,
the previous step's r0 and g0 bound every other coordinate, for any scalar c:

    |g_j| <= |c| |g0_j| + ‖A_j‖ ‖r - c r0‖ / m.

Each coordinate carries such a bound from step to step. When the bound would let it enter the k
largest, it is renewed from an 8-bit copy of A, with the worst rounding added: that reads a quarter
of the memory. Only a coordinate that still might enter is computed exactly. So the iterates are
those of the plain formula.

A vector of length m is held as two rows, real and imaginary, padded with zeros to whole lanes.
"""

import numpy as np

from sprexp.arrays import Array
from sprexp.kernels.jit import ordered, reordered

f32, u64 = np.float32, np.uint64
CONVERGED, MAX_ITERATIONS, DIVERGED = range(3)
_FIXED_POINT = 1e-13
_EPSILON = 2.0**-23  # of single precision


@reordered
def _residual(real: Array, imag: Array, support: Array, z: Array, y: Array, r: Array) -> None:
    """r = (|u|² - y) u for u = A z. Four columns a pass keep u out of memory."""
    m, size = r.shape[1], support.size
    for i in range(m):
        r[0, i] = r[1, i] = 0.0
    for c in range(0, size - 3, 4):
        p, q, s, t = u64(support[c]), u64(support[c + 1]), u64(support[c + 2]), u64(support[c + 3])
        pr, qr, sr, tr = z[c].real, z[c + 1].real, z[c + 2].real, z[c + 3].real
        pi, qi, si, ti = z[c].imag, z[c + 1].imag, z[c + 2].imag, z[c + 3].imag
        for i in range(m):
            a0, a1, a2, a3 = real[p, i], real[q, i], real[s, i], real[t, i]
            b0, b1, b2, b3 = imag[p, i], imag[q, i], imag[s, i], imag[t, i]
            r[0, i] += a0 * pr - b0 * pi + a1 * qr - b1 * qi + a2 * sr - b2 * si + a3 * tr - b3 * ti
            r[1, i] += a0 * pi + b0 * pr + a1 * qi + b1 * qr + a2 * si + b2 * sr + a3 * ti + b3 * tr
    for c in range(size - size % 4, size):
        p, pr, pi = u64(support[c]), z[c].real, z[c].imag
        for i in range(m):
            r[0, i] += real[p, i] * pr - imag[p, i] * pi
            r[1, i] += real[p, i] * pi + imag[p, i] * pr
    for i in range(m):
        misfit = r[0, i] * r[0, i] + r[1, i] * r[1, i] - y[i] if i < y.size else 0.0
        r[0, i] *= misfit
        r[1, i] *= misfit


@reordered
def _gradient(real: Array, imag: Array, columns: Array, r: Array, m: int) -> Array:
    """A* r / m at the given columns, in the precision of r."""
    last = columns.size - 1
    g = np.empty(columns.size + 3, np.complex128)
    for c in range(0, columns.size, 4):
        p, q = u64(columns[c]), u64(columns[min(c + 1, last)])
        s, t = u64(columns[min(c + 2, last)]), u64(columns[min(c + 3, last)])
        pr = pi = qr = qi = sr = si = tr = ti = r.dtype.type(0)
        for i in range(r.shape[1]):
            a, b = r[0, i], r[1, i]
            pr += real[p, i] * a + imag[p, i] * b
            pi += real[p, i] * b - imag[p, i] * a
            qr += real[q, i] * a + imag[q, i] * b
            qi += real[q, i] * b - imag[q, i] * a
            sr += real[s, i] * a + imag[s, i] * b
            si += real[s, i] * b - imag[s, i] * a
            tr += real[t, i] * a + imag[t, i] * b
            ti += real[t, i] * b - imag[t, i] * a
        g[c], g[c + 1] = complex(pr / m, pi / m), complex(qr / m, qi / m)
        g[c + 2], g[c + 3] = complex(sr / m, si / m), complex(tr / m, ti / m)
    return g[: columns.size]


@reordered
def quantize(plane: Array, unit: float) -> Array:
    """The plane in whole multiples of `unit`, which is at least 1/127 of its largest entry."""
    coarse, inverse = np.empty(plane.shape, np.int8), 1 / unit
    for j in range(plane.shape[0]):
        for i in range(plane.shape[1]):
            coarse[j, i] = np.int32(np.rint(plane[j, i] * inverse))
    return coarse


@reordered
def _column_norms(real: Array, imag: Array, m: int) -> Array:
    norms = np.empty(real.shape[0])
    for j in range(norms.size):
        total = f32(0)
        for i in range(m):
            total += f32(real[j, i]) * f32(real[j, i]) + f32(imag[j, i]) * f32(imag[j, i])
        norms[j] = np.sqrt(total)
    return norms


@reordered
def _drift(r: Array, r0: Array) -> tuple[float, float, float]:
    """For the least-squares c: |c|, ‖r - c r0‖ rounded up, and ‖r‖."""
    now = then = cross_real = cross_imag = 0.0
    for i in range(r.shape[1]):
        now += r[0, i] * r[0, i] + r[1, i] * r[1, i]
        then += r0[0, i] * r0[0, i] + r0[1, i] * r0[1, i]
        cross_real += r0[0, i] * r[0, i] + r0[1, i] * r[1, i]
        cross_imag += r0[0, i] * r[1, i] - r0[1, i] * r[0, i]
    c = np.sqrt(cross_real**2 + cross_imag**2) / then if then > 0 else 0.0
    return c, np.sqrt(max(now - c * c * then, 0.0) + 1e-12 * now), np.sqrt(now)


@ordered
def _power(z: Array) -> Array:
    return z.real * z.real + z.imag * z.imag


@ordered
def _loosen(
    bounds: Array, c: float, norms: Array, drift: float, floor: float, scratch: Array
) -> Array:
    """Carry the bounds one step on, and return the coordinates whose bound reaches `floor`."""
    found = 0
    for j in range(bounds.size):
        bounds[j] = c * bounds[j] + norms[j] * drift if bounds[j] >= 0 else -1.0
        found += bounds[j] >= floor
    if found:
        found = 0
        for j in range(bounds.size):
            scratch[found] = j
            found += bounds[j] >= floor
    return scratch[:found]


@ordered
def descend(
    real: Array,
    imag: Array,
    coarse: tuple[Array, Array, float],
    y: Array,
    state: tuple[Array, Array, Array, Array],
    k: int,
    step: float,
    iterations: int,
    limits: tuple[float, float],
    work: Array,
) -> tuple[Array, Array, int, int, bool]:
    """The last iterate, its status and the steps taken.

    `coarse` is both planes from `quantize`, with their unit.
    `limits` are the relative step that counts as rest and the norm that counts as divergence.
    `work` is scratch space: four rows of the padded length.
    """
    support, z, bounds, norms = state
    n, m = bounds.size, y.size
    stalled, runaway = limits
    r, r0 = work[:2], work[2:]
    coarse_real, coarse_imag, unit = coarse
    single, rounding = np.empty(r.shape, f32), unit * np.sqrt(m / 2)  # rounding >= ‖A_j - coarse‖
    if not norms[0]:
        norms[:] = unit * _column_norms(coarse_real, coarse_imag, m) * (1 + m * _EPSILON) + rounding
    slack = (rounding + norms * (m + 4) * _EPSILON) / m
    # Of step · |g_j|: infinite until first computed, and -1 on the support.
    entrants = np.empty(n + 1, np.int64)
    status, count, ended = MAX_ITERATIONS, 0, False
    while count < iterations:
        count += 1
        _residual(real, imag, support, z, y, r)
        v = z - step * _gradient(real, imag, support, r, m)
        floor = 0.0
        if v.size >= k:
            floor = np.sqrt(_power(v).min() if v.size == k else np.sort(_power(v))[v.size - k])
        c, drift, length = _drift(r, r0)
        new = _loosen(bounds, max(c, 1e-9), norms, step * drift / m, floor, entrants)
        pool, old = support, z
        if new.size:
            for i in range(r.shape[1]):
                single[0, i], single[1, i] = r[0, i], r[1, i]
            rough = np.sqrt(_power(_gradient(coarse_real, coarse_imag, new, single, m)))
            bounds[new] = step * (unit * rough + slack[new] * length)
            new = new[bounds[new] >= floor]
        if new.size:
            outer = -step * _gradient(real, imag, new, r, m)
            bounds[new] = np.sqrt(_power(outer))
            large = np.flatnonzero(bounds[new] >= floor)
            v, pool = np.concatenate((v, outer[large])), np.concatenate((support, new[large]))
            old = np.concatenate((z, np.zeros(large.size, np.complex128)))
        r, r0 = r0, r
        moved = _power(v - old)
        if v.size > k:
            order = np.argsort(-_power(v), kind="mergesort")
            moved[order[k:]] = _power(old[order[k:]])
            kept = np.sort(order[:k])
            v, pool = v[kept], pool[kept]
        size, distance = np.sqrt(_power(v).sum()), np.sqrt(moved.sum())
        if not size <= runaway:
            status, ended = DIVERGED, True
            break
        bounds[support] = np.inf
        bounds[pool] = -1.0
        support, z = pool, v
        status = CONVERGED if distance <= stalled * size else MAX_ITERATIONS
        if distance <= _FIXED_POINT * size:
            ended = True
            break
    work[2:] = r0
    return support, z, status, count, ended
