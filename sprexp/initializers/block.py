from sprexp.measurements import Measurements
from sprexp.methods.method import Count, built_in
from sprexp.methods.obstacles import needs_whole_blocks
from sprexp.methods.solution import Solution
from sprexp.methods.sparse import top_blocks
from sprexp.methods.spectral import principal_vector


@built_in(
    "Jagatap and Hegde, arXiv:1705.06412",
    reads="columns",
    obstacle=needs_whole_blocks,
    yields_name=True,
)
def block(data: Measurements, k: int, size: Count = 1) -> Solution:
    """The principal eigenvector of M(y) on the blocks of `size` where its diagonal is largest."""
    weights = data.y / data.energy
    support = top_blocks(data.diagonal(weights), k, size)
    return Solution(data.scale * principal_vector(data, weights, support))
