import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.iteration import iterate
from sprexp.methods.losses import least_squares
from sprexp.methods.method import Count, Natural, built_in
from sprexp.methods.sparse import hard_threshold, phase, top


@built_in("Jagatap and Hegde, arXiv:1705.06412")
@iterative
def copram(
    data: Measurements, k: int, start: Array, iterations: Natural = 0, inner: Count = 10
) -> Steps:
    """Phases from the estimate, then CoSaMP, in turn (iterations 0: 30 real, 200 complex).

    Complex phases converge only linearly, hence their higher cap. It needs m >= 3k to work.
    """

    def advance(z: Array, u: Array) -> Array:
        target = data.magnitudes * phase(u)
        for _ in range(inner):
            proposed = top(np.abs(data.adjoint(target - u)), 2 * k)
            merged = np.union1d(np.flatnonzero(z), proposed)
            old, z = z, hard_threshold(least_squares(data, target, merged), k)
            if np.linalg.norm(z - old) < 1e-2 * np.linalg.norm(z):
                break
            u = data.forward(z)
        return z

    return (
        yield from iterate(data, start, advance, iterations or (200 if data.is_complex else 30))
    )
