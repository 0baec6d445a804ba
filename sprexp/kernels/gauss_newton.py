"""Damped Gauss-Newton for the weighted intensity loss on a few columns."""

import numpy as np

from sprexp.arrays import Array
from sprexp.kernels.jit import reordered

_RIDGE = 1e-12  # the global phase of a complex x leaves the normal equations singular
_HALVINGS = 30


@reordered
def fit_intensities(
    real: Array, imag: Array, y: Array, weights: Array, values: Array, steps: int, gain: float
) -> float:
    """Lower Σ w (|u|² - y)², for u = values @ (real + i imag), by changing the real `values`.

    It stops when a step takes less than the share `gain` off the loss, which it returns.
    """
    roots = np.sqrt(weights)
    jacobian = np.empty(real.shape)
    u, v = values @ real, values @ imag
    loss = _loss(u, v, u, v, 0.0, y, weights)
    for _ in range(steps):
        for j in range(values.size):
            for i in range(y.size):
                jacobian[j, i] = 2 * roots[i] * (u[i] * real[j, i] + v[i] * imag[j, i])
        normal = jacobian @ jacobian.T
        ridge = _RIDGE * np.trace(normal) + 1e-100
        for j in range(values.size):
            normal[j, j] += ridge
        direction = np.linalg.solve(normal, jacobian @ (roots * (y - u * u - v * v)))
        du, dv, length, lower = direction @ real, direction @ imag, 2.0, loss
        for _ in range(_HALVINGS):
            length /= 2
            lower = _loss(u, v, du, dv, length, y, weights)
            if lower < loss:
                break
        if not lower < loss:
            break
        values += length * direction
        u, v, last, loss = u + length * du, v + length * dv, loss, lower
        if loss > (1 - gain) * last:
            break
    return loss


@reordered
def _loss(u: Array, v: Array, du: Array, dv: Array, length: float, y: Array, w: Array) -> float:
    total = 0.0
    for i in range(y.size):
        total += w[i] * ((u[i] + length * du[i]) ** 2 + (v[i] + length * dv[i]) ** 2 - y[i]) ** 2
    return total
