"""How near an estimate is to the true signal. Nothing else in the package looks at the truth."""

import numpy as np
from numpy.typing import ArrayLike

from sprexp.arrays import Array
from sprexp.errors import InputError
from sprexp.operators.sensing import Sensing


def energy_shares(x: Array) -> Array:
    """|x_j|² / ‖x‖²."""
    power = np.abs(x) ** 2
    return power / power.sum()


def captured(shares: Array, supports: Array) -> Array:
    """The energy on each support, a support being the last axis."""
    return np.minimum(shares[supports].sum(axis=-1), 1.0)


def energy_capture(support: ArrayLike, x: ArrayLike) -> float:
    """The share of x's energy that lies on the given positions."""
    return float(captured(energy_shares(np.ravel(x)), np.unique(np.asarray(support, int))))


def relative_error(estimate: ArrayLike, x: ArrayLike) -> float:
    """min over θ of ‖estimate - e^{iθ} x‖ / ‖x‖."""
    return aligned_error(*_as_vectors(estimate, x))


def aligned_error(z: Array, truth: Array) -> float:
    """`relative_error` without the checks of its input."""
    overlap = complex(np.vdot(truth, z))
    # Subtracting the vectors, not their squared norms, keeps errors far below 1e-8 exact.
    gap = z - truth * (overlap / abs(overlap) if overlap else 1)
    return float((np.vdot(gap, gap).real / np.vdot(truth, truth).real) ** 0.5)


def cosine_similarity(estimate: ArrayLike, x: ArrayLike) -> float:
    """|<estimate, x>| / (‖estimate‖ ‖x‖), and 0 for an estimate of zero."""
    z, truth = _as_vectors(estimate, x)
    lengths = np.linalg.norm(z) * np.linalg.norm(truth)
    return min(float(abs(np.vdot(truth, z)) / lengths), 1.0) if lengths else 0.0


def _as_vectors(estimate: ArrayLike, x: ArrayLike) -> tuple[Array, Array]:
    z, truth = np.ravel(estimate), np.ravel(x)
    if z.size != truth.size:
        raise InputError(f"The estimate has {z.size} entries and x has {truth.size}. Match them.")
    if not truth.any():
        raise InputError("x is zero, so no error is relative to it. Pass the true signal second.")
    return z, truth


class Truth:
    """A trial's signal, against which estimates and supports are judged."""

    def __init__(self, x: Array, sensing: Sensing) -> None:
        self._x, self._shares = x, energy_shares(x)
        self._present = (x != 0) / np.count_nonzero(x)

    def error(self, z: Array) -> float:
        return aligned_error(z, self._x)

    def aligned(self, z: Array) -> Array:
        """The form of z, among those that the data cannot tell apart, that is nearest to x."""
        overlap = np.vdot(z, self._x)
        return z * (overlap / abs(overlap) if overlap else 1)

    def capture(self, supports: Array) -> Array:
        """The energy on each support, a support being the last axis."""
        return captured(self._shares, supports)

    def recall(self, supports: Array) -> Array:
        """The share of the true support that lies in each support."""
        return np.round(captured(self._present, supports), 12)
