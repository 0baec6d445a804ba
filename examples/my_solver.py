import numpy as np

import sprexp


@sprexp.solver
def amplitude_iht(data, k, start, step=1.0, iterations=100):
    """Iterative hard thresholding on the amplitude loss."""
    z = start
    for _ in range(iterations):
        u = data.forward(z)
        z = z - step * data.adjoint(u - data.magnitudes * np.sign(u))
        z[np.argsort(np.abs(z))[:-k]] = 0
        yield z
