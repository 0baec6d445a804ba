"""One step of Hadamard Wirtinger flow, in single precision."""

import numpy as np

from sprexp.arrays import Array
from sprexp.kernels.jit import ordered, reordered
from sprexp.kernels.lanes import WIDTH, conj, entries, load, repeated, store, total
from sprexp.kernels.products import Parts, pack, squared, unpacked

f32 = np.float32
_FLOOR = 1e-12  # keeps decaying entries clear of denormal numbers, which are slow


@ordered
def gradient_by_rows(rows: Parts, y: Array, z: Array) -> tuple[float, Array]:
    """Σ(|u|² - y)² and A*((|u|² - y) u) for u = A z. `rows` has a row of A in each of its own.

    A is fetched once: while a row makes its u, the one before is still at hand for the gradient.
    """
    packed, gradient = pack(z), pack(np.zeros_like(z))
    loss, residual = 0.0, z.dtype.type(0)
    for i in range(y.size + 1):
        now, before, sums = min(i, y.size - 1), max(i - 1, 0), repeated(z.dtype.type(0))
        for start in range(0, packed.size, WIDTH):
            sums += entries(rows, now, start, z) * load(packed, start)
            term = conj(entries(rows, before, start, z)) * residual
            store(gradient, start, load(gradient, start) + term)
        if i < y.size:
            u = total(sums)
            misfit = squared(u) - y[i]
            loss, residual = loss + misfit * misfit, misfit * u
    return loss, unpacked(gradient, z.size)


@reordered
def hadamard_step(p: Array, q: Array, gradient: Array, rate: float) -> tuple[Array, float]:
    """Move p and q in place. Returns z = p² - q², and its norm."""
    z, energy = np.empty_like(p), f32(0)
    for j in range(p.size):
        change = gradient[j] * f32(rate)
        p[j] = max(abs(p[j] * (f32(1) - change)), f32(_FLOOR))
        q[j] = max(abs(q[j] * (f32(1) + change)), f32(_FLOOR))
        z[j] = (p[j] - q[j]) * (p[j] + q[j])
        energy += z[j] * z[j] + f32(_FLOOR)
    return z, np.sqrt(energy)
