"""95% intervals. Each takes numbers or arrays, and returns the low and high ends."""

from typing import Any

import numpy as np
from scipy import special

from sprexp.arrays import Array

Z = float(special.ndtri(0.975))


def student(mean: Any, se: Any, trials: Any) -> tuple[Any, Any]:
    half = special.stdtrit(np.asarray(trials, float) - 1, 0.975) * se
    return mean - half, mean + half


def wilson(rate: Any, trials: Any) -> tuple[Any, Any]:
    centre = (rate * trials + Z**2 / 2) / (trials + Z**2)
    half = Z * np.sqrt(trials * rate * (1 - rate) + Z**2 / 4) / (trials + Z**2)
    return np.where(rate > 0, centre - half, 0.0), np.where(rate < 1, centre + half, 1.0)


def paired_rates(wins: Any, losses: Any, trials: Any) -> tuple[Any, Any]:
    """Bonett and Price's interval for a difference of paired rates.

    Unlike Student's, it does not shrink to a point when two methods have agreed in every trial.
    """
    won, lost = (wins + 1) / (trials + 2), (losses + 1) / (trials + 2)
    half = Z * np.sqrt((won + lost - (won - lost) ** 2) / (trials + 2))
    return np.maximum(won - lost - half, -1), np.minimum(won - lost + half, 1)


def is_halfway(errors: Array) -> Array:
    """Neither near the signal nor lost."""
    return (errors > 0.4) & (errors < 0.8)


def is_all_or_nothing(halfway: Any, trials: Any) -> Any:
    """Whether final errors behave as a rate does, so that equal outcomes do not show a law."""
    return halfway < trials / 5


def reach_towards(limit: float, mean: Any, variance: Any, trials: Any) -> Any:
    """The interval's end if trials that the sample missed may lie at `limit`.

    It is the mean that such trials would give, at Z of its own standard errors from the one seen.
    For values of 0 and 1 this is Wilson's interval.
    """
    gap, weight = limit - mean, Z**2 / trials
    square, slope = weight * variance, weight * (gap**2 - variance)
    # The share s of such trials solves s²·gap² = weight·(1 - s)·(variance + s·gap²).
    lead = gap**2 * (1 + weight)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = (slope + np.sqrt(slope**2 + 4 * lead * square)) / (2 * lead)
    return mean + np.nan_to_num(share) * gap


def median_rank(trials: Array) -> Array:
    """The median lies between the values this far from either end. Under 6 trials it is 0: none."""
    counts, places = np.unique(trials, return_inverse=True)
    ranks = [(special.bdtr(np.arange(n // 2), int(n), 0.5) <= 0.025).sum() for n in counts]
    return np.array(ranks, int)[places]
