"""A completed to a matrix with orthogonal columns, whose pseudo-inverse is then cheap.

The rows that are added have no measurements. `expand` multiplies by the whole and `reduce` undoes
that. Both act on each row of an array, in that array's precision.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from sprexp.arrays import Array
from sprexp.operators.basis import Basis
from sprexp.operators.fourier import FourierSensing
from sprexp.operators.matrix_free import on_pixels
from sprexp.operators.sensing import Sensing

Product = Callable[[Array], Array]

_PROBES, _POWER_STEPS = 8, 20
_ORTHOGONAL, _NEARLY_ORTHOGONAL = 1e-4, 0.5  # A*A off its diagonal, relative to the diagonal
_NEGLIGIBLE = 1e-12  # of the largest energy of a column
_ENTRIES_PER_POINT = 128  # a dense product over so many entries costs as much as a point of an FFT


class Frame(ABC):
    size: int  # the length of an expanded vector
    measured: Array  # the places in it of A's rows
    energies: Array  # of the columns, up to a factor
    cost: int  # of a product, as the length of an FFT

    @abstractmethod
    def expand(self, z: Array) -> Array: ...

    @abstractmethod
    def reduce(self, v: Array) -> Array:
        """The z, in the field of x, whose expansion is nearest to v."""


def frame_of(sensing: Sensing, m: int, is_complex: bool) -> Frame:
    """Of the first m rows, for an x of that field."""
    inner = on_pixels(sensing)
    if isinstance(inner, FourierSensing):
        return _FourierFrame(inner, m, sensing.basis or Basis(inner.shape), is_complex)
    return _AnyFrame(sensing, m, is_complex)


class _FourierFrame(Frame):
    """Every frequency behind each mask. The orthogonal columns are those of the pixels."""

    def __init__(self, sensing: FourierSensing, m: int, basis: Basis, is_complex: bool) -> None:
        self._sensing, self._basis, self._is_complex = sensing, basis, is_complex
        masks = sensing.masks_used(m)
        self.size = self.cost = len(masks) * sensing.frequencies
        self.measured = sensing.order[:m]
        energies = sensing.frequencies * (np.abs(masks) ** 2).sum(axis=0)
        self.energies = np.ones(1) if basis.wavelet else energies
        self._masks = in_both_precisions(masks)
        self._duals = in_both_precisions(masks.conj() * _reciprocals(energies))

    def expand(self, z: Array) -> Array:
        return self._sensing.spectra(self._basis.synthesize(z), self._masks(z))

    def reduce(self, v: Array) -> Array:
        pixels = self._sensing.from_spectra(v, self._duals(v))
        return self._basis.analyze(pixels if self._is_complex else pixels.real)


class _AnyFrame(Frame):
    """A above the rows B for which A*A + B*B is a diagonal D.

    B is never formed. In place of B z, a vector holds D⁻¹ B*B z, which is z - D⁻¹ A*A z.
    """

    def __init__(self, sensing: Sensing, m: int, is_complex: bool) -> None:
        self._m, self._is_complex, self.measured = m, is_complex, np.arange(m)
        if sensing.holds_entries:
            A = sensing.matrix[:m]
            self._forward, self._adjoint = _times(A.T), _times(A.conj())
            self.cost = m + sensing.n + A.size // _ENTRIES_PER_POINT
        else:
            self._forward = _each(lambda z: sensing.forward(z, m))
            self._adjoint, self.cost = _each(sensing.adjoint), 4 * max(m, sensing.n)
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, sensing.n))
        # Each row is the diagonal of A*A, with a random sum of what lies off it.
        guesses = signs * self._gram(signs)
        self.energies = np.abs(guesses.mean(axis=0))
        skew = np.linalg.norm(guesses - self.energies) / (np.linalg.norm(guesses) or 1.0)
        if skew > _NEARLY_ORTHOGONAL or (sensing.holds_entries and skew > _ORTHOGONAL):
            exact = sensing.holds_entries
            self.energies = sensing.diagonal(np.ones(m)) if exact else np.ones(sensing.n)
        self.size = m + sensing.n * bool(skew > _ORTHOGONAL)
        undo = _reciprocals(self.energies)
        self._undo = in_both_precisions(undo / self._largest_gain(undo**0.5, signs[:1]))

    def expand(self, z: Array) -> Array:
        u = self._forward(z)
        return np.hstack([u, z - self._back(u)]) if self.size > self._m else u

    def reduce(self, v: Array) -> Array:
        z = self._back(v[:, : self._m])
        return z + self._in_field(v[:, self._m :]) if self.size > self._m else z

    def _back(self, u: Array) -> Array:
        return self._in_field(self._adjoint(u)) * self._undo(u)

    def _gram(self, z: Array) -> Array:
        return self._in_field(self._adjoint(self._forward(z)))

    def _in_field(self, z: Array) -> Array:
        return z if self._is_complex else z.real

    def _largest_gain(self, scales: Array, z: Array) -> float:
        """The largest eigenvalue of A*A with A's columns scaled, by the power method."""
        for _ in range(_POWER_STEPS):
            z = scales * self._gram(scales * z / (np.linalg.norm(z) or 1.0))
        return float(np.linalg.norm(z)) or 1.0


def in_both_precisions(array: Array) -> Product:
    """Gives the array in the precision of another."""
    single = array.astype(np.complex64 if np.iscomplexobj(array) else np.float32)
    return lambda other: single if is_single(other) else array


def is_single(array: Array) -> bool:
    return array.dtype in (np.float32, np.complex64)


def _reciprocals(energies: Array) -> Array:
    """0 for a column that is."""
    return 1 / np.where(energies > _NEGLIGIBLE * energies.max(), energies, np.inf)


def _times(matrix: Array) -> Product:
    both = in_both_precisions(matrix)

    def times(vectors: Array) -> Array:
        if np.iscomplexobj(vectors) > np.iscomplexobj(matrix):  # NumPy would convert the matrix
            return times(vectors.real.copy()) + 1j * times(vectors.imag.copy())
        return vectors @ both(vectors)

    return times


def _each(product: Product) -> Product:
    def each(vectors: Array) -> Array:
        doubles = vectors.astype(np.result_type(vectors, float))
        return in_both_precisions(np.array([product(vector) for vector in doubles]))(vectors)

    return each
