from sprexp.measurements import Measurements
from sprexp.methods.method import built_in
from sprexp.methods.solution import Solution
from sprexp.methods.spectral import basis_vector


@built_in("Wu and Rebeschini, arXiv:2006.01065", reads="columns")
def spike(data: Measurements, k: int) -> Solution:
    """One entry of size sqrt(mean(y)/3), where the diagonal of M(y) is largest."""
    position = int(data.diagonal(data.y).argmax())
    return Solution(data.scale / 3**0.5 * basis_vector(data, position))
