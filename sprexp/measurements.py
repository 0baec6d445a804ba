"""The one object that every method receives."""

import zlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sprexp.arrays import Array, embed, read_only
from sprexp.operators.fitting import Fit
from sprexp.operators.sensing import GivenSensing, Planes, Sensing


def estimated_energy(y: Array) -> float:
    """mean(y). Where noise makes that negative, mean |y| stands in."""
    mean = float(y.sum()) / y.size
    return mean if mean > 0 else float(np.abs(y).mean()) or 1.0


def _vector(values: ArrayLike, length: int, taker: str) -> Array:
    """Compiled products do not check their bounds."""
    vector = np.asarray(values)
    if vector.shape != (length,):
        raise ValueError(f"{taker} takes a vector of {length} numbers, not shape {vector.shape}")
    return vector


class _Stream:
    """A generator that is seeded only if it is used."""

    def __init__(self, *entropy: int) -> None:
        self._entropy = entropy

    @cached_property
    def generator(self) -> np.random.Generator:
        return np.random.default_rng(self._entropy)


class Measurements:
    """Intensities y = |A x|², perhaps noisy, with the m by n matrix A. It holds nothing of x.

    `is_complex` is the field of x, by default that of A. `key` seeds `rng`.
    """

    traced = False  # whether someone records the iterates: if not, a solver may yield fewer
    _last_fit: tuple[bytes, Fit] | None = None

    def __init__(
        self, sensing: Sensing, y: Array, is_complex: bool | None = None, key: Sequence[int] = ()
    ) -> None:
        self.sensing, self.y, self._key = sensing, read_only(y), key
        self.m, self.n = y.size, sensing.n
        self.is_complex = sensing.is_complex if is_complex is None else is_complex
        self.dtype = np.dtype(complex if self.is_complex else float)
        self.has_phases = self.is_complex or sensing.is_complex  # A z has phases, not just signs
        self.product_dtype = np.dtype(complex if self.has_phases else float)
        self._stream = _Stream(*key, self.m)

    @classmethod
    def from_arrays(cls, A: ArrayLike, y: ArrayLike) -> "Measurements":
        """Wrap a matrix whose entries have mean square 1, and its intensities."""
        return cls(GivenSensing(np.asarray(A)), np.array(y, float))

    def head(self, m: int) -> "Measurements":
        """The first m measurements."""
        return Measurements(self.sensing, self.y[:m], self.is_complex, self._key)

    def normalized(self) -> "Measurements":
        """The measurements of x / `scale`."""
        normal = Measurements(self.sensing, self.y / self.energy, self.is_complex, self._key)
        normal._stream, normal.traced = self._stream, self.traced
        return normal

    def for_method(self, name: str, traced: bool = False) -> "Measurements":
        """The same data, with that method's own `rng` at its beginning."""
        own: Any = object.__new__(Measurements)
        stream = _Stream(*self._key, self.m, zlib.crc32(name.encode()))
        own.__dict__.update(self.__dict__, _stream=stream, traced=traced, _last_fit=None)
        own.energy = self.energy  # found once for all methods
        return own

    @property
    def rng(self) -> np.random.Generator:
        """Random numbers that depend only on the row's draw and the method's name."""
        return self._stream.generator

    @cached_property
    def energy(self) -> float:
        """The estimate of ‖x‖²."""
        return estimated_energy(self.y)

    @property
    def scale(self) -> float:
        """The estimate of ‖x‖."""
        return float(self.energy**0.5)

    @cached_property
    def magnitudes(self) -> Array:
        """sqrt(y), with a negative y taken as 0."""
        return read_only(np.sqrt(np.maximum(self.y, 0)))

    @property
    def matrix(self) -> Array:
        return self.sensing.matrix[: self.m]

    def planes(self, columns: Array) -> Planes:
        return self.sensing.planes(np.asarray(columns, np.int64), self.m)

    def columns(self, columns: Array) -> Array:
        """A[:, columns], without forming the rest of a simulated A."""
        return self.sensing.columns(np.asarray(columns, np.int64), self.m)

    def squared_blocks(self) -> Iterator[tuple[int, Array]]:
        return self.sensing.squared_blocks(self.m)

    def diagonal(self, weights: Array) -> Array:
        """The diagonal of A* diag(weights) A / m."""
        return self.sensing.diagonal(weights[: self.m]) / self.m

    @property
    def coarse_planes(self) -> tuple[Array, Array, float]:
        return self.sensing.coarse_planes

    def prepare(self, reads: str) -> None:
        """Make ready what a method reads of A, so that its clock need not count that."""
        if reads != "columns" and self.sensing.holds_entries:
            _ = self.sensing.coarse_energies(self.m), reads == "matrix" and self.matrix

    def forward(self, z: Array) -> Array:
        """A z, quicker when z is sparse."""
        return self.sensing.forward(_vector(z, self.n, "forward"), self.m)

    def adjoint(self, r: Array) -> Array:
        """A* r / m. For a real x under a complex A, its real part."""
        product = self.sensing.adjoint(_vector(r, self.m, "adjoint"))
        return (self.in_field(product) if self.sensing.is_complex else product) * (1 / self.m)

    def least_squares(self, target: Array, support: Array, rows: Array | None = None) -> Array:
        """The z on `support` that brings A z nearest to `target`, on the `rows` marked true."""
        support = np.arange(self.n)[support]
        rows = np.ones(self.m) if rows is None else (_vector(rows, self.m, "rows") != 0) * 1.0
        key = support.tobytes() + rows.tobytes()
        if not self._last_fit or self._last_fit[0] != key:  # a solver often keeps its support
            self._last_fit = key, Fit(self.sensing, support, rows, not self.is_complex)
        values = self._last_fit[1](_vector(target, self.m, "least_squares"))
        return embed(values, support, self.n)

    def in_field(self, values: Array) -> Array:
        """The nearest values that x could have: their real part, if x is real."""
        return values if self.is_complex else values.real
