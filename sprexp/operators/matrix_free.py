"""An A that is known by its products alone."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from sprexp.arrays import Array, read_only
from sprexp.errors import InputError
from sprexp.operators.basis import Basis
from sprexp.operators.sensing import BLOCK_ENTRIES, Planes, Sensing, planes_of

MOST_ENTRIES = 2**26  # of a matrix that is formed whole: 1 GiB, and a few times that meanwhile


class MatrixFree(Sensing):
    """A subclass gives the two products. What needs entries takes a product for each column."""

    holds_entries = False

    @abstractmethod
    def forward(self, z: Array, m: int) -> Array: ...

    @abstractmethod
    def adjoint(self, r: Array) -> Array: ...

    def adjoint_at(self, columns: Array, r: Array) -> Array:
        return self.adjoint(r)[columns]

    def forward_each(self, vectors: Array, m: int) -> Array:
        """A z for each row z."""
        return np.array([self.forward(z, m) for z in vectors])

    def columns(self, columns: Array, m: int) -> Array:
        chosen = np.empty((columns.size, m), complex if self.is_complex else float)
        for part in self._parts(columns.size, m):
            chosen[part] = self._some_columns(columns[part], m)
        return chosen.T

    def diagonal(self, weights: Array) -> Array:
        return self.diagonals([weights])[0]

    def diagonals(self, weights: Sequence[Array]) -> Array:
        """`diagonal` for weights of any lengths, in one pass. None depends on the others."""
        sums = np.empty((len(weights), self.n))
        for part, squares in self._squared_columns(max(map(len, weights))):
            for row, w in zip(sums, weights, strict=True):
                row[part] = (squares[:, : len(w)] * w).sum(axis=1)
        return sums

    def row_energies(self, m: int) -> Array:
        """‖a_i‖² for the first m rows."""
        energies = np.zeros(m)
        for _, squares in self._squared_columns(m):
            for column in squares:
                energies += column
        return energies

    def squared(self, start: int, out: Array) -> Array:
        return np.abs(self.matrix[start : start + len(out)]) ** 2

    def planes(self, columns: Array, m: int) -> Planes:
        return planes_of(self.columns(columns, m))

    @cached_property
    def matrix(self) -> Array:
        if self.rows * self.n > MOST_ENTRIES:
            raise InputError(
                f"A is an operator of {self.rows:,} by {self.n:,}, too large to form as a matrix. "
                "Use data.forward, data.adjoint and data.columns."
            )
        return read_only(np.ascontiguousarray(self.columns(np.arange(self.n), self.rows)))

    @cached_property
    def largest(self) -> float:  # type: ignore[override]
        return max(part.max() for _, part in self._squared_columns(self.rows)) ** 0.5 or 1.0

    def _some_columns(self, columns: Array, m: int) -> Array:
        """A few columns, each as a row."""
        return self.forward_each((columns[:, None] == np.arange(self.n)).astype(float), m)

    def _squared_columns(self, m: int) -> Iterator[tuple[slice, Array]]:
        for part in self._parts(self.n, m):
            columns = np.ascontiguousarray(self._some_columns(np.arange(self.n)[part], m))
            yield part, columns.real**2 + columns.imag**2

    def _parts(self, count: int, m: int) -> Iterator[slice]:
        step = max(1, BLOCK_ENTRIES // 4 // max(m, self.n))
        return (slice(start, start + step) for start in range(0, count, step))


class OperatorSensing(MatrixFree):
    """A SciPy LinearOperator."""

    def __init__(self, operator: Any) -> None:
        self._operator = operator
        self.rows, self.n = operator.shape
        self.is_complex = np.dtype(operator.dtype).kind == "c"

    def forward(self, z: Array, m: int) -> Array:
        return self._apply(self._operator.matvec, z)[:m]

    def adjoint(self, r: Array) -> Array:
        return self._apply(self._operator.rmatvec, np.pad(r, (0, self.rows - r.size)))

    def _apply(self, product: Any, vector: Array) -> Array:
        """The operator is handed a copy, in its own field: it may be written for no other."""
        if np.iscomplexobj(vector) and not self.is_complex:
            return self._apply(product, vector.real) + 1j * self._apply(product, vector.imag)
        dtype = complex if self.is_complex else float
        result = np.asarray(product(vector.astype(dtype)))
        return result.astype(np.result_type(result, dtype))


def checked_operator(operator: Any) -> OperatorSensing:
    """A user's LinearOperator, once a pair of products has shown that it is one."""
    sensing, rng = OperatorSensing(operator), np.random.default_rng(0)
    z, r = (rng.standard_normal((size, 2)) @ [1, 1j] for size in (sensing.n, sensing.rows))
    if not sensing.is_complex:
        z, r = z.real, r.real
    try:
        u, back = sensing.forward(z, sensing.rows), sensing.adjoint(r)
    except NotImplementedError:
        raise InputError("the operator has no adjoint. Give it rmatvec, for A* r.") from None
    if not (np.isfinite(u).all() and np.isfinite(back).all() and u.any()):
        raise InputError("the operator gives NaN, infinity or only zeros. Correct its products.")
    if np.iscomplexobj(u) > sensing.is_complex:
        raise InputError("the operator gives complex values. Make it with dtype=complex.")
    # <r, A z> is about ‖A z‖ in size. The margin allows for products in single precision.
    if abs(np.vdot(r, u) - np.vdot(back, z)) > 1e-3 * np.linalg.norm(u):
        raise InputError(
            "the operator's rmatvec is not the adjoint of its matvec. Check its scale and its "
            "conjugates: the adjoint of fft(z) is len(z) * ifft(r)."
        )
    return sensing


class InBasis(MatrixFree):
    """A W*: an operator that acts on the picture whose coefficients are z."""

    basis: Basis

    def __init__(self, on_pixels: MatrixFree, basis: Basis) -> None:
        self.on_pixels, self.basis = on_pixels, basis
        self.rows, self.n, self.is_complex = on_pixels.rows, on_pixels.n, on_pixels.is_complex

    def forward(self, z: Array, m: int) -> Array:
        return self.on_pixels.forward(self.basis.synthesize(z), m)

    def forward_each(self, vectors: Array, m: int) -> Array:
        return self.on_pixels.forward_each(self.basis.synthesize(vectors), m)

    def adjoint(self, r: Array) -> Array:
        return self.basis.analyze(self.on_pixels.adjoint(r))

    def row_energies(self, m: int) -> Array:
        return self.on_pixels.row_energies(m)


def on_pixels(sensing: Sensing) -> Sensing:
    """The operator without its wavelets."""
    return sensing.on_pixels if isinstance(sensing, InBasis) else sensing
