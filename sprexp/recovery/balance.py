"""How strong A's rows and columns are, and how far it is from Gaussian."""

import numpy as np

from sprexp.arrays import Array
from sprexp.operators.sensing import Sensing
from sprexp.recovery.problem import Problem, has_matrix

_NOTHING = 1e-28  # a share of the largest power that is only rounding


def strengths(sensing: Sensing) -> tuple[Array, Array]:
    """Gains of rows and lengths of columns, such that |A_ij| is about gain_i · length_j.

    Gains are all 1 unless they differ by more than those of a Gaussian matrix would.
    """
    if not has_matrix(sensing):
        return np.ones(sensing.rows), _probed_lengths(sensing)
    power = np.abs(sensing.matrix)
    largest = power.max()
    power /= largest
    power *= power
    rows = np.ones(sensing.rows)
    columns = _mean_power(rows, power)
    if _are_uneven(_mean_power(columns, power.T), sensing.n):
        for _ in range(4):  # each is measured with the other evened out
            rows = _mean_power(columns, power.T)
            rows /= np.median(rows[rows > 0])
            columns = _mean_power(rows, power)
    return np.sqrt(rows), np.sqrt(columns) * largest


def _mean_power(others: Array, power: Array) -> Array:
    weights = np.divide(1, others, out=np.zeros_like(others), where=others > 0)
    means = weights @ power / np.count_nonzero(others)
    return np.where(means > _NOTHING * means.max(), means, 0)


def _are_uneven(powers: Array, n: int) -> bool:
    return bool(powers.max() > (2 + 40 / n) ** 2 * powers.min())


def _probed_lengths(sensing: Sensing) -> Array:
    """One product gives them exactly if the columns are orthogonal; many, roughly, if not."""
    random, m = np.random.default_rng(0), sensing.rows
    probes = random.choice([-1.0, 1.0], (2, sensing.n))
    power, again = (z * sensing.adjoint(sensing.forward(z, m)).real for z in probes)
    if np.abs(power - again).max() > 1e-4 * power.max():
        power = (
            sum(np.abs(sensing.adjoint(random.standard_normal(m))) ** 2 for _ in range(256)) / 256
        )
        return np.sqrt(power / m)
    return np.sqrt(np.where(power > 1e-12 * power.max(), power, 0) / m)


def is_orthogonal(sensing: Sensing) -> bool:
    """Whether A* A, or A A* for a wide A, is nearly a multiple of the identity."""
    m, n = sensing.rows, sensing.n
    v = np.cos(np.arange(min(m, n)) ** 2)  # any vector without structure
    w = sensing.adjoint(sensing.forward(v, m)) if m >= n else sensing.forward(sensing.adjoint(v), m)
    gaussian_gap = np.sqrt(min(m, n) / max(m, n))
    return bool(np.linalg.norm(w / max(m, n) - v) < 0.4 * gaussian_gap * np.linalg.norm(v))


def is_far_from_gaussian(problem: Problem) -> bool:
    """Orthogonal, or with a mean, heavy tails, or correlated rows or columns."""
    if problem.is_orthogonal or not has_matrix(problem.sensing):
        return True
    sample = problem.sensing.matrix[:300, :300]
    rows, columns = sample.shape
    power = np.abs(sample) ** 2
    has_mean = abs(sample.mean()) > 0.1 + 4 / np.sqrt(sample.size)
    correlated = np.linalg.norm(sample, 2) > 1.3 * (np.sqrt(rows) + np.sqrt(columns))
    return bool(has_mean or correlated or (power**2).mean() > 6 * power.mean() ** 2)
