"""The one object that every method receives."""

import zlib
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sprexp.arrays import Array, read_only
from sprexp.operators.sensing import GivenSensing, Planes, Sensing


def estimated_energy(y: Array) -> float:
    """mean(y). Where noise makes that negative, mean |y| stands in."""
    mean = float(y.sum()) / y.size
    return mean if mean > 0 else float(np.abs(y).mean()) or 1.0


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

    def __init__(
        self, sensing: Sensing, y: Array, is_complex: bool | None = None, key: Sequence[int] = ()
    ) -> None:
        self.sensing, self.y, self._key = sensing, read_only(y), key
        self.m, self.n = y.size, sensing.n
        self.is_complex = sensing.is_complex if is_complex is None else is_complex
        self.dtype = np.dtype(complex if self.is_complex else float)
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
        own.__dict__.update(self.__dict__, _stream=stream, traced=traced)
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
            _ = self.coarse_planes if reads == "planes" else self.matrix

    def forward(self, z: Array) -> Array:
        """A z, quicker when z is sparse."""
        return self.sensing.forward(z, self.m)

    def adjoint(self, r: Array) -> Array:
        """A* r / m. For a real x under a complex A, its real part."""
        product = self.sensing.adjoint(r)
        return (product.real if self.sensing.is_complex > self.is_complex else product) / self.m
