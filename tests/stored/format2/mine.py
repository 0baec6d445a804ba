import numpy as np

import sprexp


@sprexp.solver
def rescaled(data, k, start):
    yield start * np.mean(data.y) ** 0.5 / np.linalg.norm(start)


@sprexp.metric
def largest(estimate, x):
    return np.abs(estimate - x).max()
