from sprexp.measurements import Measurements
from sprexp.methods.method import built_in
from sprexp.methods.solution import Solution
from sprexp.methods.sparse import top
from sprexp.methods.spectral import principal_vector


@built_in("Jagatap and Hegde, arXiv:1705.06412", reads="columns")
def copram(data: Measurements, k: int) -> Solution:
    """The principal eigenvector of M(y) on its k largest diagonal entries."""
    weights = data.y / data.energy
    return Solution(data.scale * principal_vector(data, weights, top(data.diagonal(weights), k)))
