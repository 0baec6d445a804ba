"""The user's A and y at the scale that the methods expect, and the way back to theirs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator

from sprexp.arrays import Array
from sprexp.operators.matrix_free import OperatorSensing
from sprexp.operators.sensing import GivenSensing, Sensing

MOST_ENTRIES = 2**24  # an operator with more is never written out as a matrix


@dataclass(frozen=True, eq=False)
class Problem:
    """The user's row i is `gains[i]` times this one, and their reading `brightness * gains[i]²`."""

    sensing: Sensing  # rows of equal strength, and columns of mean square 1
    y: Array
    gains: Array
    brightness: float
    rows: Array  # which of the user's rows these are
    columns: Array  # and which columns
    width: int  # of the user's A
    units: Array  # what multiplies an estimate to give one for the user's A and y
    is_orthogonal: bool  # in its rows or its columns, as masks and DFTs are
    notes: tuple[str, ...] = ()

    @property
    def m(self) -> int:
        return self.y.size

    @property
    def n(self) -> int:
        return self.sensing.n

    @property
    def is_uneven(self) -> bool:
        return bool(self.gains.min() < self.gains.max())

    @cached_property
    def least_background(self) -> float:
        """An offset below zero must show in y. Unbounded, it lets one huge entry fit anything."""
        raw = self.y * self.gains**2
        return float(min(raw.min(), 0) - 0.1 * (np.median(raw) - raw.min()))

    @cached_property
    def saturated(self) -> Array:
        """Readings that pile up at the largest value say only that the light was brighter."""
        raw = self.y * self.gains**2
        at_top = raw >= raw.max() * (1 - 1e-12)
        count = np.count_nonzero(at_top)
        if count >= 3:
            ties = np.unique(raw[~at_top].astype(np.float32), return_counts=True)[1]
            if ties.size >= 8 and count > 2 * ties[-4:].mean():  # whole counts tie anywhere
                return at_top
        return np.zeros(self.m, bool)


def rescaled(sensing: Sensing, by_row: Array, by_column: Array | None = None) -> Sensing:
    """A with each row and column times its factor, and without those whose factor is 0."""
    if by_column is None and (by_row == 1).all():
        return sensing
    by_column = np.ones(sensing.n) if by_column is None else by_column
    rows, columns = np.flatnonzero(by_row), np.flatnonzero(by_column)
    if sensing.holds_entries:
        matrix = sensing.matrix * by_column
        if not (by_row == 1).all():
            matrix = matrix[rows] * by_row[rows, None]
        return GivenSensing(matrix if columns.size == sensing.n else matrix[:, columns])

    def forward(z: Array) -> Array:
        whole = np.zeros(sensing.n, z.dtype)
        whole[columns] = z.ravel()
        return (sensing.forward(whole * by_column, sensing.rows) * by_row)[rows]

    def adjoint(r: Array) -> Array:
        whole = np.zeros(sensing.rows, r.dtype)
        whole[rows] = r.ravel()
        return (sensing.adjoint(whole * by_row.conj()) * by_column)[columns]

    dtype = complex if sensing.is_complex or np.iscomplexobj(by_row) else float
    return OperatorSensing(LinearOperator((rows.size, columns.size), forward, adjoint, dtype=dtype))


def adjoints(sensing: Sensing, vectors: Array) -> Array:
    """A* times each column of `vectors`."""
    if sensing.holds_entries:
        return (vectors.conj().T @ sensing.matrix).conj().T
    return np.stack([sensing.adjoint(vector) for vector in vectors.T], axis=1)


def has_matrix(sensing: Sensing) -> bool:
    return sensing.holds_entries or sensing.rows * sensing.n <= MOST_ENTRIES


def listed(positions: Array, most: int = 12) -> str:
    more = ", ..." if positions.size > most else ""
    return f"{', '.join(map(str, positions[:most]))}{more}, counting from 0"
