"""An A that is known by its products alone."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from sprexp.arrays import Array, read_only
from sprexp.operators.sensing import Planes, Sensing, planes_of


class MatrixFree(Sensing):
    """A subclass gives the two products. What needs entries takes a product for each column."""

    holds_entries = False

    @abstractmethod
    def forward(self, z: Array, m: int) -> Array: ...

    @abstractmethod
    def adjoint(self, r: Array) -> Array: ...

    def columns(self, columns: Array, m: int) -> Array:
        chosen = np.empty((columns.size, m), complex if self.is_complex else float)
        for row, column in zip(chosen, columns, strict=True):
            row[:] = self.forward(np.eye(1, self.n, column)[0], m)
        return chosen.T

    def squared(self, start: int, out: Array) -> Array:
        return np.abs(self.matrix[start : start + len(out)]) ** 2

    def planes(self, columns: Array, m: int) -> Planes:
        return planes_of(self.columns(columns, m))

    @cached_property
    def matrix(self) -> Array:
        return read_only(np.ascontiguousarray(self.columns(np.arange(self.n), self.rows)))

    @cached_property
    def largest(self) -> float:  # type: ignore[override]
        return float(np.abs(self.matrix).max()) or 1.0


class OperatorSensing(MatrixFree):
    """A SciPy LinearOperator."""

    def __init__(self, operator: Any) -> None:
        self._operator = operator
        self.rows, self.n = operator.shape
        self.is_complex = np.dtype(operator.dtype).kind == "c"

    def forward(self, z: Array, m: int) -> Array:
        return self._operator.matvec(z)[:m]

    def adjoint(self, r: Array) -> Array:
        return self._operator.rmatvec(np.pad(r, (0, self.rows - r.size)))
