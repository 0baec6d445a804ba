"""The spectral matrix M(w) = A* diag(w) A / m, never formed beyond a support."""

import numpy as np
from scipy.linalg import lapack

from sprexp.arrays import Array
from sprexp.kernels.gram import weighted_gram
from sprexp.measurements import Measurements
from sprexp.methods.sparse import embed


def principal_vector(data: Measurements, weights: Array, support: Array) -> Array:
    """The unit eigenvector of M(w) on `support` for its largest signed eigenvalue."""
    gram = weighted_gram(*data.planes(support), np.array(weights, float))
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


def apply_spectral(data: Measurements, weights: Array, v: Array) -> Array:
    """M(w) v."""
    return data.adjoint(weights * data.forward(v))


def basis_vector(data: Measurements, position: int) -> Array:
    return embed(np.ones(1, data.dtype), np.array([position]), data.n)
