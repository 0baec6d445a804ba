"""Barzilai-Borwein descent of Σ(|A v|² - y)² on a few columns."""

import numpy as np

from sprexp.arrays import Array
from sprexp.kernels.jit import ordered
from sprexp.kernels.lanes import WIDTH, conj, load, real_part, repeated, store, total
from sprexp.kernels.products import (
    Parts,
    combine_columns,
    correlate_columns,
    empty_lanes,
    pack,
    squared,
)


@ordered
def _residual(planes: Parts, slots: Array, y: Array, inside: Array, v: Array, r: Array) -> float:
    """Set r to (|u|² - y) u for u = A v, and return the loss. All but v are packed."""
    combine_columns(planes, slots, v, r)
    loss = repeated(0.0)
    for start in range(0, r.size, WIDTH):
        u = load(r, start) * load(inside, start)
        misfit = real_part(conj(u) * u) - load(y, start)
        loss += misfit * misfit
        store(r, start, u * misfit)
    return total(loss)


@ordered
def barzilai_borwein(
    planes: Parts, slots: Array, y: Array, v: Array, real_only: bool, steps: int
) -> None:
    """Move v in place. Step sizes are taken positive, which avoids saddles."""
    m, r, trial = y.size, empty_lanes(y.size, v), np.empty_like(v)
    intensities, inside = pack(y), pack(np.ones(m))
    old, size = np.zeros_like(v), 1.0
    for count in range(steps):
        loss = _residual(planes, slots, intensities, inside, v, r)
        gradient = correlate_columns(planes, slots, r)
        energy = old_energy = change = curvature = 0.0
        for c in range(v.size):
            gradient[c] = (gradient[c].real if real_only else gradient[c]) * (1 / m)
            difference = gradient[c] - old[c]
            energy += squared(gradient[c])
            old_energy += squared(old[c])
            change += squared(difference)
            curvature += size * (old[c].conjugate() * difference).real
        if count == 0:  # back off until the loss falls
            while size > 1e-10:
                for c in range(v.size):
                    trial[c] = v[c] - size * gradient[c]
                if not _residual(planes, slots, intensities, inside, trial, r) >= loss:
                    break
                size *= 0.8
        elif not curvature:
            return
        elif (count - 1) // 2 % 2 == 0:  # two long steps, then two short ones
            size = size * size * old_energy / abs(curvature)
        else:
            size = abs(curvature) / change
        if energy < 1e-20 or not size * size * energy < 1e12:
            return
        for c in range(v.size):
            v[c] -= size * gradient[c]
        old = gradient
