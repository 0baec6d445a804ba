import math

import numpy as np

from sprexp.measurements import Measurements
from sprexp.methods.method import Fraction, built_in
from sprexp.methods.solution import Solution
from sprexp.methods.sparse import top
from sprexp.methods.spectral import principal_vector
from sprexp.operators.sensing import COLUMN_ENTRIES


@built_in("Wang et al., arXiv:1611.07641", reads="columns")
def sparta(data: Measurements, k: int, share: Fraction = 1 / 6) -> Solution:
    """Screening by y, then the direction that the best-aligned rows have in common.

    With r_i the norm of row i on the support, w = 1/r² on the `share` of rows with the largest
    sqrt(y)/r, and 0 elsewhere.
    """
    support = top(data.diagonal(data.y), k)
    groups = np.array_split(support, min(math.ceil(k * data.m / COLUMN_ENTRIES), support.size))
    lengths = np.sum([(np.abs(data.columns(group)) ** 2).sum(axis=1) for group in groups], axis=0)
    inverse = np.divide(1, lengths, np.zeros(data.m), where=lengths > 0)
    aligned = top(data.y * inverse, math.ceil(share * data.m))
    weights = np.zeros(data.m)
    weights[aligned] = inverse[aligned]
    return Solution(data.scale * principal_vector(data, weights, support))
