"""Rows of the discrete Fourier transform, behind masks or not, by the FFT."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sprexp.arrays import Array
from sprexp.operators.matrix_free import MatrixFree


class FourierSensing(MatrixFree):
    """Chosen rows of F·diag(d_l), stacked over the masks d_l.

    A signal of `shape` is padded with zeros to `grid`, on which F is the unnormalized DFT. Row i
    is number order[i] of the stack. `masks` has one flat mask a row.
    """

    is_complex = True

    def __init__(
        self,
        shape: tuple[int, ...],
        grid: tuple[int, ...],
        order: Array,
        masks: Array | None = None,
    ) -> None:
        self.shape, self.grid, self.order, self.is_masked = shape, grid, order, masks is not None
        self.rows, self.n, self.frequencies = order.size, math.prod(shape), math.prod(grid)
        self.masks = np.ones((1, self.n)) if masks is None else masks
        self.largest = float(np.abs(self.masks).max()) or 1.0
        self._mask_of_row = order // self.frequencies

    def masks_used(self, m: int) -> Array:
        """The masks up to the last that the first m rows see."""
        return self.masks[: self._mask_of_row[:m].max() + 1]

    def spectra(self, z: Array, masks: Array) -> Array:
        """The whole stack times z, for each z along the last axis, in the precision given."""
        from scipy import fft  # slow to import, and most runs have no use for it

        masked = (z[..., None, :] * masks).reshape(-1, *self.shape)
        axes = range(1, masked.ndim)
        return fft.fftn(masked, self.grid, axes, overwrite_x=True).reshape(*z.shape[:-1], -1)

    def from_spectra(self, v: Array, conjugate_masks: Array) -> Array:
        """The adjoint of `spectra`."""
        from scipy import fft

        axes = range(1, len(self.grid) + 1)
        fields = fft.ifftn(v.reshape(-1, *self.grid), axes=axes, norm="forward")
        fields = fields[:, *map(slice, self.shape)].reshape(*v.shape[:-1], -1, self.n)
        return (fields * conjugate_masks).sum(axis=-2)

    def forward(self, z: Array, m: int) -> Array:
        return self.spectra(z, self.masks_used(m)).take(self.order[:m], axis=-1)

    def forward_each(self, vectors: Array, m: int) -> Array:
        return self.forward(vectors, m)

    def adjoint(self, r: Array) -> Array:
        masks = self.masks_used(r.size)
        stack = np.zeros(len(masks) * self.frequencies, complex)
        stack[self.order[: r.size]] = r
        return self.from_spectra(stack, masks.conj())

    def diagonals(self, weights: Sequence[Array]) -> Array:
        """|A_ij|² depends on the row's mask alone."""
        sums = np.zeros((len(weights), self.n))
        for row, w in zip(sums, weights, strict=True):
            totals = np.bincount(self._mask_of_row[: len(w)], w)
            for total, squares in zip(totals, self._squared_masks, strict=False):
                row += total * squares
        return sums

    def row_energies(self, m: int) -> Array:
        return self._squared_masks.sum(axis=1)[self._mask_of_row[:m]]

    def squared(self, start: int, out: Array) -> Array:
        return self._squared_masks[self._mask_of_row[start : start + len(out)]]

    def _some_columns(self, columns: Array, m: int) -> Array:
        entries = self.masks[:, columns].T.take(self._mask_of_row[:m], axis=1).astype(complex)
        places = np.unravel_index(columns, self.shape)
        for place, (frequency, roots) in zip(places, self._waves, strict=True):
            entries *= roots[np.outer(place, frequency[:m]) % roots.size]
        return entries

    @cached_property
    def _waves(self) -> list[tuple[Array, Array]]:
        """For each axis, every row's frequency, and the roots of unity."""
        frequencies = np.unravel_index(self.order % self.frequencies, self.grid)
        roots = (np.exp(-2j * np.pi * np.arange(side) / side) for side in self.grid)
        return list(zip(frequencies, roots, strict=True))

    @cached_property
    def _squared_masks(self) -> Array:
        return self.masks.real**2 + self.masks.imag**2
