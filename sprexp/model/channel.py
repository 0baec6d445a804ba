"""How y comes from u = A x: the noise, and then the outliers."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sprexp.arrays import Array
from sprexp.errors import InputError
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


def _checked(result: object, m: int) -> Array:
    y = np.asarray(result)
    if y.shape != (m,) or y.dtype.kind not in "iuf" or not np.isfinite(y).all():
        raise InputError(
            f"the noise returned {y.dtype} of shape {y.shape}. Return m = {m} finite real numbers."
        )
    return y.astype(float)
