"""Sensing matrices, simulated or given, behind one interface."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sprexp.arrays import Array, aligned_empty, nonzeros, padded, read_only
from sprexp.kernels import draws, products
from sprexp.kernels.gram import Gram, gram_of
from sprexp.kernels.scores import accumulate
from sprexp.kernels.sieve import column_energies, quantize
from sprexp.operators.basis import Basis

BLOCK_ENTRIES = 2**19
COLUMN_ENTRIES = 2**21  # the most that an A without entries hands out as columns
KEPT_ENTRIES = 2**23  # a simulated matrix up to this size keeps each column that it has drawn


class Planes(NamedTuple):
    """Columns of A as the kernels read them: column c is real[slots[c]] + i imag[slots[c]].

    They hold finite values out to at least the padded length.
    """

    real: Array
    imag: Array
    slots: Array


def planes_of(columns: Array) -> Planes:
    m, count = columns.shape
    real, imag = aligned_empty(2 * count, padded(m), float).reshape(2, count, padded(m))
    real[:, m:] = imag[:, m:] = 0
    real[:, :m], imag[:, :m] = columns.real.T, columns.imag.T
    return Planes(real, imag, np.arange(count))


class Sensing(ABC):
    """Every operation is on the first m rows, which is how sizes nest."""

    rows: int
    n: int
    is_complex: bool
    largest: float  # no entry is larger
    holds_entries = True  # if not, products are cheap and `matrix` may be too large to form
    basis: Basis | None = None  # of a picture: the methods then see A W*
    _summed: tuple[int, Array] = 0, np.zeros(1, np.int64)  # the last m and `coarse_energies`
    _last_gram: Gram | None = None

    def forward(self, z: Array, m: int) -> Array:
        """A z, quicker when z is sparse."""
        support = nonzeros(z)
        return products.forward(*self.parts(support, m), self._promoted(z[support]), m)

    def adjoint(self, r: Array) -> Array:
        """A* r."""
        return self.adjoint_at(np.arange(self.n), r)

    def adjoint_at(self, columns: Array, r: Array) -> Array:
        """(A* r)[columns]."""
        return products.adjoint(*self.parts(columns, r.size), self._promoted(r))

    def gram(self, columns: Array, weights: Array) -> Array:
        """The lower triangle of A* diag(weights) A, on those columns."""
        # Designs, and a solver's steps, choose many of the same columns one after another.
        gram = gram_of(*self.parts(columns, weights.size), columns, weights, self._last_gram)
        self._last_gram = gram
        return gram.lower.copy()

    def affords_columns(self, count: int, m: int) -> bool:
        """Whether this many may be formed. If not, a method must do with products."""
        return self.holds_entries or count * m <= COLUMN_ENTRIES

    def parts(self, columns: Array, m: int) -> tuple[products.Parts, Array]:
        """`planes` as the kernels take them: a real A has no imaginary plane."""
        real, imag, slots = self.planes(columns, m)
        return (real, imag) if self.is_complex else (real,), slots

    def _promoted(self, vector: Array) -> Array:
        is_complex = self.is_complex or vector.dtype.kind == "c"
        return np.array(vector, complex if is_complex else float)

    def columns(self, columns: Array, m: int) -> Array:
        real, imag, slots = self.planes(columns, m)
        chosen = real[slots, :m].astype(complex if self.is_complex else float)
        if self.is_complex:
            chosen.imag = imag[slots, :m]
        return chosen.T

    def squared_blocks(self, m: int) -> Iterator[tuple[int, Array]]:
        """|A|² a few rows at a time, with the first row's index. A block overwrites the last."""
        rows = max(4, BLOCK_ENTRIES // self.n // 4 * 4)
        buffer = aligned_empty(min(rows, m), self.n, np.float32)
        for start in range(0, m, rows):
            yield start, self.squared(start, buffer[: m - start])

    def diagonal(self, weights: Array) -> Array:
        """The diagonal of A* diag(weights) A."""
        sums = np.zeros((1, self.n))
        for start, block in self.squared_blocks(len(weights)):
            part = np.array([weights[start : start + len(block)]], float)
            accumulate(sums, part, block, 0, len(block))
        return sums[0]

    @cached_property
    def coarse_planes(self) -> tuple[Array, Array, float]:
        """Both planes of all of A as 8-bit multiples of a unit, and that unit."""
        real, imag, _ = self.planes(np.arange(self.n), self.rows)
        unit = self.largest / 127
        return quantize(real, unit), quantize(imag, unit), unit

    def coarse_energies(self, m: int) -> Array:
        """Of each 8-bit column's first m rows. As m grows, only the new rows are read."""
        rows, sums = self._summed if self._summed[0] <= m else Sensing._summed
        self._summed = m, sums + column_energies(self.coarse_planes[:2], rows, m)
        return self._summed[1]

    @abstractmethod
    def squared(self, start: int, out: Array) -> Array:
        """|A|² for len(out) rows from `start`. `out` is a float32 buffer that may be used."""

    @abstractmethod
    def planes(self, columns: Array, m: int) -> Planes:
        """At least the first m entries of the chosen columns."""

    @property
    @abstractmethod
    def matrix(self) -> Array:
        """All of A, in double precision and read-only."""


class GaussianSensing(Sensing):
    """Standard Gaussian entries, drawn only when asked for."""

    def __init__(self, key: Array, rows: int, n: int, is_complex: bool) -> None:
        self.key, self.rows, self.n, self.is_complex = key, rows, n, is_complex
        self.largest = draws.LARGEST_RADIUS * (1 if is_complex else 2**0.5)
        self._kept: tuple[Array, Array] | None = None
        self._drawn, self._all_drawn = np.zeros(n, bool), False

    def squared(self, start: int, out: Array) -> Array:
        draws.draw_squared(self.key, self.is_complex, start, out)
        return out

    def planes(self, columns: Array, m: int) -> Planes:
        if self._kept is None:
            if self.rows * self.n > KEPT_ENTRIES and columns.size < self.n:
                return self.draw(columns, m)
            self._kept = self._empty_planes(self.n, self.rows)
        if not self._all_drawn and (new := columns[~self._drawn[columns]]).size:
            draws.draw_columns(self.key, self.is_complex, new, new, *self._kept)
            self._drawn[new] = True
            self._all_drawn = bool(self._drawn.all())
        return Planes(*self._kept, columns)

    def draw(self, columns: Array, m: int) -> Planes:
        """Like `planes`, but nothing is kept."""
        real, imag = self._empty_planes(columns.size, m)
        slots = np.arange(columns.size)
        draws.draw_columns(self.key, self.is_complex, columns, slots, real, imag)
        return Planes(real, imag, slots)

    @cached_property
    def matrix(self) -> Array:
        real, imag, _ = self.planes(np.arange(self.n), self.rows)
        matrix = np.empty((self.rows, self.n), complex if self.is_complex else float)
        for start in range(0, self.rows, 64):  # a few rows at a time stay in the cache
            rows = slice(start, min(start + 64, self.rows))
            matrix.real[rows] = real[:, rows].T
            if self.is_complex:
                matrix.imag[rows] = imag[:, rows].T
        return read_only(matrix)

    def _empty_planes(self, columns: int, m: int) -> tuple[Array, Array]:
        planes = aligned_empty(2 * columns, padded(m), np.float32)
        if not self.is_complex:
            planes[columns:] = 0
        return planes[:columns], planes[columns:]


class GivenSensing(Sensing):
    """A matrix that the caller holds."""

    def __init__(self, matrix: Array) -> None:
        self.is_complex = bool(np.iscomplexobj(matrix))
        self._matrix = np.ascontiguousarray(matrix, complex if self.is_complex else float)
        self.rows, self.n = matrix.shape
        self._kept: Planes | None = None

    @cached_property
    def largest(self) -> float:  # type: ignore[override]
        return float(np.abs(self._matrix).max()) or 1.0

    def squared(self, start: int, out: Array) -> Array:
        return np.abs(self._matrix[start : start + len(out)]) ** 2

    def planes(self, columns: Array, m: int) -> Planes:
        if self._kept is None and columns.size < self.n:
            return planes_of(self._matrix[:m, columns])
        self._kept = self._kept or planes_of(self._matrix)
        return Planes(self._kept.real, self._kept.imag, columns)

    @property
    def matrix(self) -> Array:
        return read_only(self._matrix)
