import math

import numpy as np

from sprexp.measurements import Measurements
from sprexp.methods.method import Natural, built_in
from sprexp.methods.solution import Solution
from sprexp.methods.sparse import top
from sprexp.methods.spectral import apply_spectral, principal_vector


@built_in("Xu et al., arXiv:2503.01335", reads="planes")
def gesp(data: Measurements, k: int, p: Natural = 0) -> Solution:
    """Exponential spectral pursuit from the p largest diagonal entries (0: ceil(sqrt k)).

    w = c - exp(-y / mean y), where c = 1/2, or 1/sqrt(3) for real data, makes E w = 0. The
    principal vector v on those p entries picks the support as the k largest of |M(w) v|.
    """
    centre = 0.5 if data.has_phases else 3**-0.5
    weights = centre - np.exp(-np.maximum(data.y, 0) / data.energy)
    anchors = top(data.diagonal(weights), min(p, k) or math.ceil(k**0.5))
    pursued = apply_spectral(data, weights, principal_vector(data, weights, anchors))
    return Solution(data.scale * principal_vector(data, weights, top(np.abs(pursued), k)))


@built_in("Xu et al., ICML 2024", reads="planes")
def esp(data: Measurements, k: int) -> Solution:
    """Exponential spectral pursuit from the single largest diagonal entry."""
    return gesp(data, k, p=1)
