"""How well an estimate z fits the data. The functions take u = A z."""

import math

import numpy as np
from scipy import linalg

from sprexp.arrays import Array, norm
from sprexp.measurements import Measurements

_GUESS_RESIDUAL = 0.4  # about what a constant leaves of Gaussian magnitudes
_CHANCE = 1e-3


def residual(data: Measurements, u: Array) -> float:
    """‖|u| - sqrt(y)‖ / ‖sqrt(y)‖."""
    return norm(np.abs(u) - data.magnitudes) / (norm(data.magnitudes) or 1.0)


def could_be_chance(data: Measurements, nonzeros: int, misfit: float) -> bool:
    """Whether some wrong vector this sparse might be expected to have as small a residual.

    A rough count: luck meets each measurement beyond the free parameters with probability
    misfit / 0.4, and has C(n, nonzeros) supports to try, each with many choices of phases.
    """
    n, free = data.n, 2 * nonzeros - 1 if data.is_complex else nonzeros
    if data.m < 2 * free - 1:  # too few to determine x
        return True
    supports = math.lgamma(n + 1) - math.lgamma(nonzeros + 1) - math.lgamma(n - nonzeros + 1)
    luck = (data.m - free) * math.log(max(misfit, 1e-16) / _GUESS_RESIDUAL)
    return supports + 2 * nonzeros + luck > math.log(_CHANCE)


def with_phases(data: Measurements, u: Array) -> Array:
    """The measured magnitudes with the phases of u, and 0 where u is 0."""
    size = np.abs(u)
    size[size == 0] = 1
    return u * (data.magnitudes / size)


def amplitude_gradient(data: Measurements, u: Array) -> Array:
    return data.adjoint(u - with_phases(data, u))


def intensity_gradient(data: Measurements, u: Array) -> Array:
    return data.adjoint((np.abs(u) ** 2 - data.y) * u)


def least_squares(data: Measurements, target: Array, support: Array) -> Array:
    """The z on `support` that brings A z nearest to `target`."""
    return data.least_squares(target, support)


def solve_definite(matrix: Array, right: Array) -> Array | None:
    """Solve by Cholesky; None if the matrix is not positive definite."""
    try:
        factor = linalg.cho_factor(matrix, check_finite=False)
    except linalg.LinAlgError:
        return None
    return linalg.cho_solve(factor, right, check_finite=False)
