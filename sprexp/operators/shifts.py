"""What Fourier magnitudes cannot see: circular shifts on the grid, and the conjugate flip."""

import math
from dataclasses import dataclass

import numpy as np

from sprexp.arrays import Array
from sprexp.operators.fourier import FourierSensing
from sprexp.operators.matrix_free import on_pixels
from sprexp.operators.sensing import Sensing


@dataclass(frozen=True)
class Shifts:
    shape: tuple[int, ...]
    grid: tuple[int, ...]

    @classmethod
    def unseen_by(cls, sensing: Sensing) -> "Shifts | None":
        inner = on_pixels(sensing)
        if isinstance(inner, FourierSensing) and not inner.is_masked:
            return cls(inner.shape, inner.grid)
        return None

    def padded(self, flat: Array) -> Array:
        widths = [(0, whole - side) for side, whole in zip(self.shape, self.grid, strict=True)]
        return np.pad(flat.reshape(self.shape), widths)

    def cropped(self, padded: Array) -> Array:
        return padded[tuple(map(slice, self.shape))].ravel()

    def nearest(self, flat: Array, target: Array) -> Array:
        """The shift of `flat`, or of its flip, that overlaps most with `target`. It is padded."""
        forms = np.array([self.padded(flat), self.padded(flat[::-1].conj())])
        axes = tuple(range(-len(self.grid), 0))
        spectra = np.fft.fftn(self.padded(target)) * np.fft.fftn(forms, axes=axes).conj()
        overlaps = np.abs(np.fft.ifftn(spectra, axes=axes))
        form, *shift = np.unravel_index(overlaps.argmax(), overlaps.shape)
        return np.roll(forms[form], shift, axes)

    def brought_inside(self, padded: Array) -> Array | None:
        """The shift that leaves least energy in the padding, cropped; None if this one does."""
        window = np.fft.fftn(self.padded(np.ones(math.prod(self.shape))))
        inside = np.fft.ifftn(window * np.fft.fftn(np.abs(padded) ** 2).conj()).real
        if inside.flat[0] >= (1 - 1e-6) * inside.max():
            return None
        shift = np.unravel_index(inside.argmax(), self.grid)
        return self.cropped(np.roll(padded, shift, tuple(range(len(self.grid)))))

    def keeping_wavelets(self, flat: Array) -> list[Array]:
        """The moves that may only permute wavelets: the flip, and shifts by half of a side."""
        forms = [flat.reshape(self.shape), flat[::-1].conj().reshape(self.shape)]
        for axis, side in enumerate(self.shape if self.shape == self.grid else ()):
            forms += [np.roll(form, side // 2, axis) for form in forms]
        return [form.ravel() for form in forms]
