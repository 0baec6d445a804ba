from sprexp.measurements import Measurements
from sprexp.methods.method import built_in
from sprexp.methods.solution import Solution
from sprexp.methods.sparse import hard_threshold, unit


@built_in("a baseline", reads="columns", yields_name=True)
def random(data: Measurements, k: int) -> Solution:
    """The k largest entries of a Gaussian vector, at the estimated norm. It needs no screening."""
    vector = data.rng.standard_normal(data.n * (1 + data.is_complex)).view(data.dtype)
    return Solution(data.scale * unit(hard_threshold(vector, k)))
