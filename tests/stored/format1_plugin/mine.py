import numpy as np

import sprexp


@sprexp.solver
def rescaled(data, k, start, power=0.5):
    """The start, at the norm that the data suggest."""
    return start * np.mean(data.y) ** power / np.linalg.norm(start)
