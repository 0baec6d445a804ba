"""How y comes from u = A x: the noise, and then the outliers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sprexp.arrays import Array
from sprexp.errors import InputError
from sprexp.model.noise import LIKELIHOODS
from sprexp.model.readings import HIGHEST_SNR_DB, Noiseless, Tabulated, tabulated
from sprexp.model.setting import Law, Setting
from sprexp.model.streams import Streams

OUTLIER_RANGE = (10.0, 20.0)  # times the signal's energy


class Channel(NamedTuple):
    is_complex: bool  # the field of A
    noise: Law
    snr_db: float | None
    outliers: float

    @classmethod
    def of(cls, setting: Setting, is_complex: bool) -> "Channel":
        return cls(is_complex, setting.noise, setting.snr_db, setting.outliers)

    @property
    def sigma(self) -> float:
        return 0.0 if self.snr_db is None else 10 ** (-self.snr_db / 20)

    @property
    def is_noisy(self) -> bool:
        """A plug-in, such as a saturating detector, acts even without an SNR."""
        return self.snr_db is not None or bool(self.noise.method.code)

    @property
    def is_exact(self) -> bool:
        """Whether y is |u|² itself."""
        return not (self.is_noisy or self.outliers)

    @property
    def has_likelihood(self) -> bool:
        return not self.is_noisy or self.noise.method.function in LIKELIHOODS

    def measure(self, rng: Streams, clean: Array, u: Callable[[], Array], norm: float) -> Array:
        """y from `clean` = |u|². `u` is called only if the law needs it."""
        y, energy = clean, norm**2
        if self.is_noisy and self.noise.method.additive:
            y = clean + self.noise(rng, np.zeros(y.size), energy * self.sigma)
        elif self.is_noisy:
            y = energy * _checked(self.noise(rng, u() / norm, self.sigma), y.size)
        if self.outliers:
            low, high = OUTLIER_RANGE
            wild = energy * (low + (high - low) * rng.uniforms("outlier values", y.size))
            y = np.where(rng.uniforms("outlier places", y.size) < self.outliers, wild, y)
        return y

    def extremes(self) -> Array:
        """Values of y, at unit energy, that this channel gives and exact measurements do not."""
        if self.snr_db is None or not self.has_likelihood:
            return np.empty(0)
        if self.noise.method.additive:
            return np.linspace(-1, -0.01, 9) * min(self.sigma, 1)
        return np.zeros(1 if LIKELIHOODS[self.noise.method.function].of_zero else 0)

    def readings(self) -> Noiseless | Tabulated:
        """The law of a y that is no outlier, for Gaussian u of unit mean square."""
        if self.snr_db is None or self.snr_db > HIGHEST_SNR_DB:
            return Noiseless(self.is_complex)
        method, parameters = self.noise
        settings = tuple(parameters.items())
        return tabulated(method.function, settings, method.additive, self.sigma, self.is_complex)

    def excess(self, y: Array) -> Array:
        """E[|u|² | y] - 1 at unit energy. An outlier says nothing of u.

        Whether a y is an outlier is judged by its size, not by whether it is a whole count.
        """
        readings, (low, high) = self.readings(), OUTLIER_RANGE
        excess = readings.mean(y) - 1
        if self.outliers:
            suspect = (low < y) & (y < high)
            sound = (1 - self.outliers) * np.exp(readings.log_density(y[suspect]))
            excess[suspect] *= sound / (sound + self.outliers / (high - low))
        return excess


def _checked(result: object, m: int) -> Array:
    y = np.asarray(result)
    if y.shape != (m,) or y.dtype.kind not in "iuf" or not np.isfinite(y).all():
        raise InputError(
            f"the noise returned {y.dtype} of shape {y.shape}. Return m = {m} finite real numbers."
        )
    return y.astype(float)
