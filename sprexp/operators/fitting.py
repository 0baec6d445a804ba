"""Least squares on a support: by normal equations where they are safe, else as best suits A."""

import numpy as np
from scipy.linalg import lapack

from sprexp.arrays import Array, embed
from sprexp.operators.sensing import Sensing

_LEAST_PIVOT = 1e-3  # of the largest: below this, normal equations lose too many digits
_TOLERANCE, _MOST_PRODUCTS = 1e-10, 100


class Fit:
    """The best values on one support, for any target. `rows` is 1 where a row counts, else 0."""

    def __init__(self, sensing: Sensing, support: Array, rows: Array, real_only: bool) -> None:
        self._sensing, self._support, self._rows = sensing, support, rows
        self._real_only = real_only and sensing.is_complex
        self._is_dense = sensing.affords_columns(support.size, rows.size)
        is_tall = rows.sum() >= 2 * support.size > 0
        self._factor = self._cholesky() if self._is_dense and is_tall else None

    def __call__(self, target: Array) -> Array:
        if not self._is_dense:
            return self._by_conjugate_gradients(target)
        if self._factor is None:
            return self._by_columns(target)
        right = self._adjoint(target)
        solve = lapack.zpotrs if np.iscomplexobj(right) else lapack.dpotrs
        return solve(self._factor, right, lower=1)[0]

    def _adjoint(self, r: Array) -> Array:
        product = self._sensing.adjoint_at(self._support, self._rows * r)
        return product.real if self._real_only else product

    def _cholesky(self) -> Array | None:
        gram = self._sensing.gram(self._support, self._rows)
        gram = gram.real if self._real_only else gram
        factorize = lapack.zpotrf if np.iscomplexobj(gram) else lapack.dpotrf
        factor, failed = factorize(gram, lower=1, clean=0)
        pivots = factor.diagonal().real
        return factor if not failed and pivots.min() > _LEAST_PIVOT * pivots.max() else None

    def _by_columns(self, target: Array) -> Array:
        kept = self._rows > 0
        columns, target = self._sensing.columns(self._support, kept.size)[kept], target[kept]
        if self._real_only:
            columns, target = (np.concatenate([a.real, a.imag]) for a in (columns, target))
        return np.linalg.lstsq(columns, target, rcond=None)[0]

    def _by_conjugate_gradients(self, target: Array) -> Array:
        from scipy.sparse.linalg import LinearOperator, cg  # slow to import, and seldom needed

        def normal(values: Array) -> Array:
            z = embed(values, self._support, self._sensing.n)
            return self._adjoint(self._sensing.forward(z, target.size))

        right = self._adjoint(target)
        operator = LinearOperator((right.size, right.size), normal, dtype=right.dtype)
        return cg(operator, right, rtol=_TOLERANCE, maxiter=_MOST_PRODUCTS)[0]
