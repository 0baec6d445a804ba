"""How near an estimate is to the true signal. Nothing else in the package looks at the truth."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sprexp.arrays import Array
from sprexp.errors import InputError
from sprexp.kernels.distance import aligned_distance
from sprexp.operators.basis import ROUNDING, Basis
from sprexp.operators.sensing import Sensing
from sprexp.operators.shifts import Shifts


def energy_shares(x: Array) -> Array:
    """|x_j|² / ‖x‖²."""
    power = np.abs(x) ** 2
    return power / power.sum()


def captured(shares: Array, supports: Array) -> Array:
    """The energy on each support, a support being the last axis."""
    return np.minimum(shares[supports].sum(axis=-1), 1.0)


def energy_capture(support: ArrayLike, x: ArrayLike) -> float:
    """The share of x's energy that lies on the given positions, or where a mask is true."""
    truth, _ = _near_one(_signal(x))
    places = np.ravel(support)
    if places.dtype == bool and places.size == truth.size:
        places = np.flatnonzero(places)
    places = places.astype(int)
    if ((places >= truth.size) | (places < -truth.size)).any():
        raise InputError(f"x has {truth.size} entries. Give positions from 0 to {truth.size - 1}.")
    return float(captured(energy_shares(truth), np.unique(places % truth.size)))


def relative_error(estimate: ArrayLike, x: ArrayLike) -> float:
    """min over θ of ‖estimate - e^{iθ} x‖ / ‖x‖."""
    (z, z_power), (truth, x_power) = map(_near_one, _as_vectors(estimate, x))
    with np.errstate(over="ignore", invalid="ignore"):
        if z.any() and z_power - x_power > 100:  # x is lost in the estimate's rounding
            return float(np.ldexp(np.linalg.norm(z) / np.linalg.norm(truth), z_power - x_power))
        return aligned_error(z * 2.0 ** min(z_power - x_power, 100), truth)


def aligned_error(z: Array, truth: Array) -> float:
    """`relative_error` for vectors of ordinary size, in double precision."""
    z, truth = np.array(z, complex).ravel(), np.array(truth, complex).ravel()
    # The reshape refuses unequal lengths, which compiled code would not.
    return aligned_distance(z.reshape(truth.size).view(float), truth.view(float))


def cosine_similarity(estimate: ArrayLike, x: ArrayLike) -> float:
    """|<estimate, x>| / (‖estimate‖ ‖x‖), and 0 for an estimate of zero."""
    (z, _), (truth, _) = map(_near_one, _as_vectors(estimate, x))
    with np.errstate(over="ignore", invalid="ignore"):
        lengths = np.linalg.norm(z) * np.linalg.norm(truth)
        return min(float(abs(np.vdot(truth, z)) / lengths), 1.0) if lengths else 0.0


def _as_vectors(estimate: ArrayLike, x: ArrayLike) -> tuple[Array, Array]:
    z, truth = _doubles(estimate), _signal(x)
    if z.size != truth.size:
        raise InputError(f"The estimate has {z.size} entries and x has {truth.size}. Match them.")
    return z, truth


def _signal(x: ArrayLike) -> Array:
    truth = _doubles(x)
    if not truth.any():
        raise InputError("x is zero, so nothing is relative to it. Pass the true signal second.")
    return truth


def _doubles(values: ArrayLike) -> Array:
    """Integers would wrap around, and short floats overflow."""
    return np.ravel(values).astype(complex if np.iscomplexobj(values) else float)


def _near_one(vector: Array) -> tuple[Array, int]:
    """The vector over a power of two, which rounds nothing, and that power's exponent."""
    parts = vector.view(float)
    _, power = np.frexp(np.abs(parts).max())
    return np.ldexp(parts, -power).view(vector.dtype), int(power)


class Truth:
    """A trial's signal, against which estimates and supports are judged.

    Each measure is the best over what the data cannot tell apart: a global phase always, the
    conjugate under a real A, and shifts and the conjugate flip under a bare Fourier transform.
    """

    def __init__(self, x: Array, sensing: Sensing) -> None:
        self._x, self._shares, self._present = x, energy_shares(x), _support_shares(x)
        self._is_picture, self._basis = bool(sensing.basis), sensing.basis or Basis(x.shape)
        self._hides_conjugate = np.iscomplexobj(x) and not sensing.is_complex
        self._shifts = Shifts.unseen_by(sensing)

    def error(self, z: Array) -> float:
        return aligned_error(*self._matched(z))

    def aligned(self, z: Array) -> Array:
        """The form of z, among those that the data cannot tell apart, that is nearest to x.

        What a shift carries into the padding is dropped here, though `error` counts it.
        """
        z, truth = self._matched(z)
        overlap = np.vdot(z, truth)
        z = z * (overlap / abs(overlap) if overlap else 1)
        return self._basis.analyze(self._shifts.cropped(z)) if self._shifts else z

    def picture(self, z: Array) -> Array | None:
        """The aligned z in pixels, a 1-D signal as one row; None if x is no picture."""
        if not self._is_picture:
            return None
        pixels = np.atleast_2d(self._basis.synthesize(self.aligned(z)).reshape(self._basis.shape))
        return np.abs(pixels) if self._x.imag.any() else pixels.real

    def capture(self, supports: Array) -> Array:
        """The energy on each support, a support being the last axis."""
        return self._best_share(self._shares, supports, energy_shares)

    def recall(self, supports: Array) -> Array:
        """The share of the true support that lies in each support."""
        return np.round(self._best_share(self._present, supports, _support_shares), 12)

    def _matched(self, z: Array) -> tuple[Array, Array]:
        """The nearest form of z, but for its phase, and x in the same space."""
        if self._shifts:
            moved = self._shifts.nearest(self._basis.synthesize(z), self._pixels)
            return moved, self._shifts.padded(self._pixels)
        if self._hides_conjugate and abs(z @ self._x) > abs(np.vdot(z, self._x)):
            return z.conj(), self._x
        return z, self._x

    def _best_share(
        self, shares: Array, supports: Array, shares_of: Callable[[Array], Array]
    ) -> Array:
        if not self._shifts:
            return captured(shares, supports)
        if self._basis.wavelet:
            return np.max([captured(shares_of(twin), supports) for twin in self._twins], axis=0)
        best, padded = np.empty(supports.shape[:-1]), self._shifts.padded(shares)
        for index in np.ndindex(best.shape):
            chosen = np.zeros(shares.size)
            chosen[supports[index]] = 1
            best[index] = min((self._shifts.nearest(chosen, shares) * padded).sum(), 1.0)
        return best

    @cached_property
    def _pixels(self) -> Array:
        return self._basis.synthesize(self._x)

    @cached_property
    def _twins(self) -> list[Array]:
        """x and its equally sparse moves. Any other shift spreads over more wavelets."""
        assert self._shifts
        moved = map(self._basis.analyze, self._shifts.keeping_wavelets(self._pixels))
        twins = (np.where(np.abs(z) > ROUNDING * np.abs(z).max() / 2, z, 0) for z in moved)
        return [self._x, *(z for z in twins if np.count_nonzero(z) == np.count_nonzero(self._x))]


def _support_shares(x: Array) -> Array:
    return (x != 0) / np.count_nonzero(x)
