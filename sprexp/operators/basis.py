"""The orthonormal basis W in which a picture is sparse."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sprexp.arrays import Array

ROUNDING = 1e-10  # a coefficient this far below the largest is zero


@dataclass(frozen=True)
class Basis:
    """Periodic wavelets, as deep as the sides can be halved; or, without a `wavelet`, pixels.

    Pictures and coefficients are both flat along the last axis. Laid out in `shape`, the
    coefficients have the coarsest in the first corner. All sides are equal.
    """

    shape: tuple[int, ...]
    wavelet: str | None = None

    def analyze(self, pixels: Array) -> Array:
        """W p."""
        if not self.wavelet:
            return pixels
        import pywt  # slow to import, and most runs have no picture

        out = self._laid_out(pixels)
        for whole, bands in self._levels():
            parts = pywt.dwtn(out[whole], self.wavelet, "periodization", self._axes)
            for name, place in bands.items():
                out[place] = parts[name]
        return out.reshape(pixels.shape)

    def synthesize(self, coefficients: Array) -> Array:
        """W* z."""
        if not self.wavelet:
            return coefficients
        import pywt

        out = self._laid_out(coefficients)
        for whole, bands in reversed(list(self._levels())):
            parts = {name: out[place] for name, place in bands.items()}
            out[whole] = pywt.idwtn(parts, self.wavelet, "periodization", self._axes)
        return out.reshape(coefficients.shape)

    @property
    def _axes(self) -> range:
        return range(-len(self.shape), 0)

    def _laid_out(self, flat: Array) -> Array:
        return flat.astype(np.result_type(flat, np.float32)).reshape(*flat.shape[:-1], *self.shape)

    def _levels(self) -> Iterator[tuple[Any, dict[str, Any]]]:
        """From the finest: what a level splits, and where each of PyWavelets' bands goes."""
        side, dimensions = self.shape[0], len(self.shape)
        while side % 2 == 0:
            halves = {"a": slice(side // 2), "d": slice(side // 2, side)}
            names = map("".join, itertools.product(halves, repeat=dimensions))
            bands = {name: (..., *(halves[letter] for letter in name)) for name in names}
            yield (..., *[slice(side)] * dimensions), bands
            side //= 2
