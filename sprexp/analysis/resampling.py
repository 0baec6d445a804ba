"""A mean curve as other trials might have made it: the same trials under random weights."""

from typing import NamedTuple

import numpy as np
from scipy import special

from sprexp.analysis.intervals import Z
from sprexp.arrays import Array

_AT_ONCE = 100
_UNSEEN = 0.5  # the mean weight of the trial that the sample missed; a real one has 1


class Curves(NamedTuple):
    """`lower` and `upper` are by resample and grid point, for the two ends of an interval."""

    mean: Array
    lower: Array
    upper: Array


def resampled(values: Array, extremes: tuple[float, float] | None, count: int) -> Curves:
    """`values` is by trial and grid point, NaN where missing. A fixed seed keeps series paired.

    A solve is recovered or lost, so a few trials often agree by chance. Given the `extremes`, each
    resample has one more trial, at the lower of them for `lower` and the higher for `upper`.
    Otherwise the spread is widened as Student's interval is.
    """
    present = ~np.isnan(values)
    filled, trials = np.where(present, values, 0), present.sum(axis=0)
    mean, random = filled.sum(axis=0) / trials, np.random.default_rng(0)
    both = np.hstack([filled, present])
    batches = range(count // _AT_ONCE)
    sums = [random.standard_exponential((_AT_ONCE, len(values))) @ both for _ in batches]
    totals, weights = np.hsplit(np.concatenate(sums), 2)
    if extremes:
        unseen = random.standard_gamma(_UNSEEN, (count, 1))
        return Curves(mean, *((totals + unseen * end) / (weights + unseen) for end in extremes))
    free = np.maximum(trials - 1, 1)
    widening = special.stdtrit(free, 0.975) / Z * np.sqrt((trials + 1) / free)
    curves = mean + widening * (totals / weights - mean)
    return Curves(mean, curves, curves)
