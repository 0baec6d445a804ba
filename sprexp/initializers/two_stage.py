import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.method import Fraction, built_in
from sprexp.methods.solution import Solution
from sprexp.methods.spectral import principal_vector


@built_in("Xu and Eldar, arXiv:2606.21504", reads="columns")
def two_stage(data: Measurements, k: int, support: Array, eps: Fraction = 0.1) -> Solution:
    """Stage two of the paper's Algorithm 1, on the support that the row's design selects.

    x0 = r̂ u, with u the principal eigenvector of M(w) on the support, w = 1 - 1/max(y/r̂², eps).
    """
    weights = 1 - data.energy / np.maximum(data.y, eps * data.energy)
    return Solution(data.scale * principal_vector(data, weights, support))
