"""The spectral matrix M(w) = A* diag(w) A / m, never formed beyond a support."""

import numpy as np
from scipy.linalg import lapack

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.sparse import embed


def principal_vector(data: Measurements, weights: Array, support: Array) -> Array:
    """The unit eigenvector of M(w) on `support` for its largest signed eigenvalue."""
    if support.size > 2 and not data.sensing.affords_columns(support.size, data.m):
        return _by_lanczos(data, weights, support)
    gram = data.sensing.gram(np.arange(data.n)[support], np.asarray(weights))
    last = support.size
    if data.is_complex:
        _, vectors, found, _, failed = lapack.zheevx(gram, range="I", il=last, iu=last, lower=1)
    else:
        _, vectors, found, _, failed = lapack.dsyevx(
            gram.real, range="I", il=last, iu=last, lower=1
        )
    if failed or found < 1:
        raise np.linalg.LinAlgError("the spectral matrix has no principal eigenvector")
    return embed(vectors[:, 0], support, data.n)


def _by_lanczos(data: Measurements, weights: Array, support: Array) -> Array:
    from scipy.sparse.linalg import LinearOperator, eigsh  # slow to import, and seldom needed

    shift = 2 * np.abs(weights).mean() or 1.0  # ARPACK fails on a matrix of zeros

    def product(values: Array) -> Array:
        spectral = apply_spectral(data, weights, embed(values, support, data.n))[support]
        return spectral + shift * values

    operator = LinearOperator((support.size, support.size), product, dtype=data.dtype)
    guess = np.random.default_rng(0).standard_normal(support.size).astype(data.dtype)
    return embed(eigsh(operator, 1, which="LA", v0=guess, tol=1e-9)[1][:, 0], support, data.n)


def apply_spectral(data: Measurements, weights: Array, v: Array) -> Array:
    """M(w) v."""
    return data.adjoint(weights * data.forward(v))


def basis_vector(data: Measurements, position: int) -> Array:
    return embed(np.ones(1, data.dtype), np.array([position]), data.n)
