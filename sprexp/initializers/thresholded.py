import numpy as np

from sprexp.measurements import Measurements
from sprexp.methods.method import NonNegative, built_in
from sprexp.methods.solution import Solution
from sprexp.methods.sparse import top
from sprexp.methods.spectral import principal_vector


@built_in("Cai et al., arXiv:1506.03382", reads="columns")
def thresholded(data: Measurements, k: int, alpha: NonNegative = 1.5) -> Solution:
    """The principal eigenvector of M(y) where its diagonal passes a threshold. Needs no k.

    The threshold is (1 + alpha sqrt(log(mn)/m)) mean(y). If none passes, the largest is taken.
    """
    weights = data.y / data.energy
    diagonal = data.diagonal(weights)
    support = np.flatnonzero(diagonal > 1 + alpha * np.sqrt(np.log(data.m * data.n) / data.m))
    if not support.size:
        support = top(diagonal, 1)
    return Solution(data.scale * principal_vector(data, weights, support))
