"""Wrong fits that are far better than chance, which a Fourier-type A has and a Gaussian has not.

Behind a few masks, a shifted or mirrored x can meet one pattern exactly and the others in part.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from sprexp.arrays import Array
from sprexp.methods.sparse import embed, top
from sprexp.recovery.fit import ASSUMPTION, Fit
from sprexp.recovery.problem import adjoints, has_matrix
from sprexp.recovery.refine import settled

_LOOKED_AT = 10  # the largest entries stand for the others
_MOST_MOVED = 40  # with more entries, no shift meets a second mask by luck
_SHORTLIST = 24
_PROBES = 256


def is_trapped(fit: Fit) -> bool:
    """Whether the errors lean on one pair of columns more than noise could.

    Noise is as likely with any signs. What a wrong x leaves is in the lags between its entries.
    """
    if fit.is_exact or not fit.support.size or not fit.problem.is_orthogonal:
        return False
    sensing, m = fit.problem.sensing, fit.problem.m
    column = sensing.columns(top(np.abs(fit.z), 1), m)
    errors = (fit.used * fit.errors / np.sqrt(fit.variances))[:, None]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (m, 32))
    leaning = np.abs(adjoints(sensing, column * np.hstack([errors, errors * signs]))) ** 2
    ratios = leaning[:, 0] / (leaning[:, 1:].mean(axis=1) + 1e-9 * leaning.max() + 1e-300)
    return bool(ratios.max() > 2 * (math.log(sensing.n) + 6) * np.median(ratios))


def moved(fit: Fit) -> Fit | None:
    """The fit on the shift of its support, or of its mirror image, that suits y best."""
    if fit.is_exact or not (_may_move(fit) or is_trapped(fit)):
        return None
    return min(_placements(fit), key=lambda trial: trial.cost)


def has_rival(fit: Fit) -> bool:
    """Whether a shifted or mirrored support explains y about as well."""
    if not _may_move(fit):
        return False
    overlap = 0.9 * np.vdot(fit.z, fit.z).real
    others = (trial for trial in _placements(fit) if abs(np.vdot(trial.z, fit.z)) < overlap)
    nearest = sorted(others, key=lambda trial: trial.cost)[:3]
    return any(
        rival.is_exact or rival.cost < fit.cost + ASSUMPTION for rival in map(settled, nearest)
    )


def _may_move(fit: Fit) -> bool:
    return fit.problem.is_orthogonal and 2 <= fit.support.size <= _MOST_MOVED


def _placements(fit: Fit) -> list[Fit]:
    """Rough fits on the shifts whose pairs of entries interfere in y most strongly."""
    problem, n = fit.problem, fit.problem.n
    entries, largest = (
        fit.support[top(np.abs(fit.z[fit.support]), count)] for count in (_MOST_MOVED, _LOOKED_AT)
    )
    weights = fit.used * (fit.corrected - fit.corrected[fit.used].mean())
    pairs = list(itertools.combinations(np.sort(largest), 2))
    bands = _bands(fit, weights, {int(j - i) for i, j in pairs})
    scores = np.zeros((2, n))
    for i, j in pairs:
        band = abs(fit.z[i] * fit.z[j]) * np.abs(bands[j - i])
        scores += [np.roll(band, -i), np.roll(band, j)]
    trials = []
    for is_mirrored, shift in zip(*np.divmod(top(scores.ravel(), _SHORTLIST), n), strict=True):
        support = (shift - entries if is_mirrored else shift + entries) % n
        columns = problem.sensing.columns(support, problem.m)
        spectral = columns.conj().T @ (weights[:, None] * columns)
        values = np.linalg.eigh(spectral if fit.is_complex else spectral.real)[1][:, -1]
        z = embed(values * np.linalg.norm(fit.z), support, n)
        trials.append(settled(replace(fit, z=z), steps=3))
    return trials


def _bands(fit: Fit, weights: Array, lags: set[int]) -> dict[int, Array]:
    """The entries (i, i + lag) of A* diag(weights) A, up to a factor; by probing, if A is large."""
    sensing, m, n = fit.problem.sensing, fit.problem.m, fit.problem.n
    if has_matrix(sensing):
        weighted = sensing.matrix.conj() * weights[:, None]
        return {
            lag: np.einsum("ri,ri->i", weighted, np.roll(sensing.matrix, -lag, axis=1))
            for lag in lags
        }
    random, bands = np.random.default_rng(0), {lag: np.zeros(n, complex) for lag in lags}
    for _ in range(_PROBES):
        probe = random.choice([-1.0, 1.0], n)
        image = sensing.adjoint(weights * sensing.forward(probe, m))
        for lag, band in bands.items():
            band += image * np.roll(probe, -lag)
    return bands
