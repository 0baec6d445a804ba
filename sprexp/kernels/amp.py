"""The entrywise halves of a message-passing iteration, for a batch of starts (one a row).

Complex arrays come viewed as float32 pairs; for real data each entry is one float32.
"""

from typing import Any

import numpy as np

from sprexp.arrays import Array
from sprexp.kernels.jit import inlined, reordered

f32, i32 = np.float32, np.int32


@inlined
def _exp(x: Any) -> Any:
    """e^x to five digits, clamped clear of overflow and denormals. libm's does not vectorize."""
    t = min(max(x, f32(-25)), f32(25)) * f32(1.442695)
    whole = np.floor(t + f32(0.5))
    r = (t - whole) * f32(0.6931472)
    series = f32(1) + r * (f32(1) + r * (f32(1 / 2) + r * (f32(1 / 6) + r * f32(1 / 24))))
    return series * i32((i32(whole) + 127) << 23).view(f32)


@inlined
def _phase_confidence(rho: Any, parts: int) -> Any:
    """I1(2 rho)/I0(2 rho) to within 0.01 for complex data, and tanh(rho) for real."""
    if parts == 1:
        return f32(2) / (f32(1) + _exp(f32(-2) * rho)) - f32(1)
    square = f32(4) * rho * rho
    root = np.sqrt(square + f32(0.25) + f32(2) / (f32(1) + f32(0.2) * square))
    return f32(2) * rho / (f32(0.5) + root)


@inlined
def _each(value: Any, starts: int) -> Array:
    return (np.zeros(starts) + value).astype(f32)


@reordered
def measurement_step(
    u: Array,
    variance: Array,
    psi: Array,
    s: Array,
    curvature: Array,
    damping: Array | float,
    slow: Array | float,
    onsager: float,
) -> Array:
    """Update the scaled residuals `s` from u = A x; return each start's mean curvature.

    `curvature` follows, at the rate `slow`, how each measurement's own differs from the mean.
    Each start may have its own `damping` and `slow`.
    """
    m = psi.size
    parts = u.shape[1] // m
    means, own, target = np.empty(len(u), f32), np.empty(m, f32), np.empty(parts * m, f32)
    dampings, rates = _each(damping, len(u)), _each(slow, len(u))
    for b in range(len(u)):
        v = variance[b]
        memory = f32(onsager) * v
        for i in range(m):
            first, last = parts * i, parts * i + parts - 1
            real, imag = u[b, first] - memory * s[b, first], u[b, last] - memory * s[b, last]
            size = (np.sqrt(real * real + imag * imag) if parts == 2 else abs(real)) + f32(1e-12)
            confidence = _phase_confidence(psi[i] * size / v, parts)
            pull = (psi[i] * confidence / size - f32(1)) / v
            target[first], target[last] = pull * real, pull * imag
            own[i] = (f32(1) - psi[i] * psi[i] * (f32(1) - confidence * confidence) / v) / v
        for i in range(parts * m):
            s[b, i] += dampings[b] * (target[i] - s[b, i])
        means[b] = own.sum() / m
        for i in range(m):
            curvature[b, i] += rates[b] * (own[i] - means[b] - curvature[b, i])
    return means


@reordered
def signal_step(
    x: Array,
    average: Array,
    field: Array,
    diagonal: Array,
    precision: Array,
    log_odds: Array,
    k: int,
    damping: Array | float,
    weight: Array | float,
    cap: float,
) -> tuple[Array, Array]:
    """Set x to its posterior mean under a spike and N(0, 1/k) slab.

    `field` is A* s and `diagonal` is curvature @ (|A|² - 1). Returns each start's total
    posterior variance and its expected number of nonzero entries.
    """
    starts, n = diagonal.shape
    parts = x.shape[1] // n
    variances, counts = np.empty(starts, f32), np.empty(starts, f32)
    dampings, weights = _each(damping, starts), _each(weight, starts)
    mean, power = np.empty(parts * n, f32), np.empty(n, f32)
    half = f32(parts / 2)
    for b in range(starts):
        slab, d, w = f32(k) + precision[b], dampings[b], weights[b]
        spread, data_precision = f32(1) / slab, precision[b]
        for j in range(parts * n):
            average[b, j] += d * (x[b, j] - average[b, j])
            mean[j] = (data_precision * average[b, j] + field[b, j]) * spread
        if parts == 2:
            for j in range(n):
                power[j] = mean[2 * j] * mean[2 * j] + mean[2 * j + 1] * mean[2 * j + 1]
        else:
            for j in range(n):
                power[j] = mean[j] * mean[j]
        base = f32(log_odds[b] - half * np.log(slab / k))
        variance = count = f32(0)
        for j in range(n):
            screening = w * diagonal[b, j] * min(power[j] + spread, f32(cap))
            active = f32(1) / (f32(1) + _exp(-base - half * (power[j] * slab - screening)))
            variance += active * (spread + (f32(1) - active) * power[j])
            count += active
            power[j] = active
        if parts == 2:
            for j in range(n):
                x[b, 2 * j], x[b, 2 * j + 1] = power[j] * mean[2 * j], power[j] * mean[2 * j + 1]
        else:
            for j in range(n):
                x[b, j] = power[j] * mean[j]
        variances[b], counts[b] = variance, count
    return variances, counts
