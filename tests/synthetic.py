"""Tables of trials whose truth is known."""

import numpy as np
import pandas as pd
from helpers import Z

SIZES = np.array([100, 200, 300, 400, 500])


def table(metric="final_error", **series):
    """Rows from arrays of a metric by [repeat,] trial and m. Each repeat gets its own n."""
    parts = []
    for name, values in series.items():
        values = np.reshape(values, (-1, *np.shape(values)[-2:]))
        n, trial, m = np.indices(values.shape).reshape(3, -1)
        columns = {"n": n + 1, "trial": trial, "m": SIZES[m], "solver": name}
        parts.append(pd.DataFrame(columns | {metric: values.ravel()}))
    rows = pd.concat(parts, ignore_index=True)
    blank = {"snr_db": np.nan, "design": None, "success_level": 1e-3}
    return rows.assign(k=1, initializer="start", status="converged", **blank)


def assert_covers(low, high, truth, or_more=False):
    """A blank end claims nothing, and so cannot miss. Most intervals must have one end."""
    hits = np.asarray(~(low > truth) & ~(high < truth))
    margin = Z * np.sqrt(0.95 * 0.05 / hits.size)
    assert np.mean(np.isfinite(low) | np.isfinite(high)) > 0.9
    assert hits.mean() >= 0.95 - margin and (or_more or hits.mean() <= 0.95 + margin), hits.mean()
