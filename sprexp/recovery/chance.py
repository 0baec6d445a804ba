"""Whether a fit is better than luck could do on readings that have nothing to do with A."""

import math

import numpy as np

from sprexp.arrays import Array
from sprexp.recovery.fit import Fit

_ODDS = math.log(1e4)
_NARROW = 25  # nats
# The largest entries of x alone can just beat chance, with the others passing for noise. So a fit
# that leaves this share of the readings' variance must beat it by this many nats more.
_LOOSE, _LOOSE_MARGIN = 0.35, 50


def beats_chance(fit: Fit) -> bool:
    return evidence(fit) > 0


def is_narrow(fit: Fit) -> bool:
    """With so little to spare, the largest entries may be right and the others pass for noise."""
    return not fit.is_exact and evidence(fit) < _NARROW


def evidence(fit: Fit) -> float:
    """By how many nats the fit beats what luck reaches once in ten thousand times.

    A rough count. Luck meets each reading beyond the unknowns with a probability of the fit's
    misfit over a constant's. It has every support to try, each with many choices of phases, and
    every set of readings to leave out. Rows count equally whatever their gain; since dim ones may
    be all noise, the brighter ones are also judged alone.
    """
    problem, size = fit.problem, fit.support.size
    rows = distinct_rows(fit)
    if not size or rows.size < 2 * fit.unknowns - 1:  # too few to determine x
        return -math.inf
    tries = _log_choices(problem.n, size) + 2 * size + _log_choices(problem.m, fit.strays.sum())
    rows = rows[np.argsort(-problem.gains[rows], kind="stable")]
    shares = (1, 0.8, 0.6, 0.4) if problem.is_uneven else (1,)
    subsets = (rows[: math.ceil(share * rows.size)] for share in shares)
    gained = max(_gained(fit.magnitudes[i], np.abs(fit.u[i]), fit.unknowns) for i in subsets)
    return gained - tries - _ODDS


def distinct_rows(fit: Fit) -> Array:
    """A repeated row, or the other half of a symmetric spectrum, is met for free."""
    problem, u, rows = fit.problem, fit.u, np.flatnonzero(fit.used)
    if fit.support.size <= math.log2(problem.m):  # under a matrix of signs, so few tie anyway
        probe = np.exp(1j * np.arange(problem.n) ** 2)
        u = problem.sensing.forward(probe if fit.is_complex else probe.real, problem.m)
    order = rows[np.abs(u[rows]).argsort()]
    sizes = np.abs(u[order])
    return order[np.diff(sizes, prepend=-1) > 1e-9 * sizes]


def _gained(measured: Array, fitted: Array, unknowns: int) -> float:
    spread = (measured - measured.mean()) ** 2
    total, misfit = float(spread.sum()), float(((measured - fitted) ** 2).sum())
    if total <= max(misfit, 1e-20 * float(measured @ measured)):
        return 0.0
    # If a few readings hold most of the spread, meeting those few is no feat. Gaussian magnitudes
    # have a kurtosis of 3 to 4, and count in full.
    effective = min(measured.size, 4 * total**2 / float(spread @ spread))
    gained = max(effective - unknowns, 0) * math.log(total / max(misfit, 1e-24 * total)) / 2
    return gained if misfit < _LOOSE * total else max(gained - _LOOSE_MARGIN, 0)


def _log_choices(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
