"""Message passing from many starts at once: the search of the solver `amp`.

The iteration is PR-GAMP's (Schniter and Rangan), with a spike-and-slab prior. Beyond that:

- Each start is anchored at a guess from `anchors.py`, and a batch of them shares each matrix
  product.
- The usual simplification |A_ij|² = 1 discards exactly what diagonal screening uses. Here the
  first-order term in |A_ij|² - 1 stays in each coordinate's log-odds.
- The prior's density is steered so that k entries are expected to be nonzero.
- Each start finds its own damping, which the problem's size would otherwise have to set.
"""

from collections.abc import Iterator

import numpy as np

from sprexp.arrays import Array
from sprexp.kernels.amp import measurement_step, signal_step
from sprexp.methods.anchors import Guess, Problem

f32 = np.float32

# Found by search on seeds 9001 to 9004, at n = 1000, k = 20 and n = 4000, k = 10, with m near 150.
_ANCHORED_ITERATIONS = 6  # until then the anchor may not shrink
_ONSAGER = 1.19  # times the textbook's memory term
_VARIANCE_SHRINK = 0.94  # measurements take the estimate to be this much surer than it is
_LEAST_VARIANCE = 1e-3  # keeps the scaled residuals within single precision
_LEAST_CURVATURE = 0.15  # the estimate of the curvature is noisy, and may be negative
_DIAGONAL_WEIGHT = 1.12  # of the term in |A_ij|² - 1
_DIAGONAL_CAP = 2.9  # the largest energy, in units of 1/k, that the term is linear in
_DIAGONAL_RATE = 0.07  # how fast the term follows the curvatures
_PRIOR_RATE = 0.09  # how fast the density is steered
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 0.4, 0.2, 1.65  # times the parameter `damping`
_SWINGING = -0.5  # successive steps at a cosine below this oscillate
_SLOWER, _FASTER = 0.7, 1.05  # what the damping is multiplied by when they do, and when not


class Search:
    """The state of several starts, one a row, on data of unit energy."""

    def __init__(
        self, problem: Problem, guesses: Iterator[Guess], starts: int, damping: float
    ) -> None:
        self._problem, self._guesses, self._usual_damping = problem, guesses, f32(damping)
        m, n = problem.matrix.shape
        # A complex measurement of a real x counts as two real ones.
        self._gain = 2.0 if problem.matrix.dtype != problem.dtype else 1.0
        self.x, self._average = np.zeros((2, starts, n), problem.dtype)
        self._s, self._change = np.zeros((2, starts, m), problem.matrix.dtype)
        self._curvature = np.zeros((starts, m), f32)
        self.variance, self._precision, self._log_odds, self._damping = np.zeros((4, starts), f32)
        self.age = np.zeros(starts, int)
        self._held: dict[int, Guess] = {}
        self.restart(np.arange(starts))

    def restart(self, rows: Array) -> None:
        """Begin these starts anew, from the next guesses."""
        k, n = self._problem.k, self.x.shape[1]
        for state in (self.x, self._s, self._change, self._curvature, self._precision, self.age):
            state[rows] = 0
        for row in rows.tolist():
            self._held[row] = support, values = next(self._guesses)
            self.x[row, support] = values
            self.variance[row] = 1 - np.vdot(values, values).real
        self._average[rows] = self.x[rows]
        self._log_odds[rows] = np.log(k / max(n - k, 0.5))
        self._damping[rows] = _FIRST_DAMPING * self._usual_damping

    @np.errstate(all="ignore")  # a start that blows up is never chosen
    def advance(self) -> None:
        problem, k = self._problem, self._problem.k
        is_new, before = self.age == 0, self._s.copy()
        damping = np.where(is_new, f32(1), self._damping)
        mean_curvature = measurement_step(
            (self.x @ problem.matrix.T).view(f32),
            self.variance * f32(_VARIANCE_SHRINK) + f32(_LEAST_VARIANCE),
            problem.psi,
            self._s.view(f32),
            self._curvature,
            damping,
            np.where(is_new, f32(1), f32(_DIAGONAL_RATE)),
            _ONSAGER,
        )
        precision = (
            self._gain * problem.psi.size * np.maximum(mean_curvature, f32(_LEAST_CURVATURE))
        )
        self._precision += damping * (precision - self._precision)
        self.variance, nonzeros = signal_step(
            self.x.view(f32),
            self._average.view(f32),
            (self._gain * problem.in_field(self._s @ problem.conjugate)).view(f32),
            self._curvature @ problem.excess,
            self._precision,
            self._log_odds,
            k,
            damping,
            self._gain * _DIAGONAL_WEIGHT,
            _DIAGONAL_CAP / k,
        )
        self._log_odds += f32(_PRIOR_RATE) * np.log(k / nonzeros)
        self.age += 1
        self._constrain()
        self._adapt_damping((self._s - before) / damping[:, None])

    def _constrain(self) -> None:
        """The signal's energy is known to be 1, and a young start keeps its anchor."""
        parts = self.x.view(f32)
        shrink = np.minimum(1, 1 / (np.vecdot(parts, parts) + self.variance))
        parts *= np.sqrt(shrink)[:, None]
        self.variance *= shrink
        for row in np.flatnonzero(self.age <= _ANCHORED_ITERATIONS).tolist():
            support, values = self._held[row]
            now = self.x[row, support]
            self.x[row, support] = np.where(np.abs(now) < np.abs(values), values, now)

    def _adapt_damping(self, change: Array) -> None:
        before, now, self._change = self._change.view(f32), change.view(f32), change
        cosine = np.vecdot(before, now) / (
            np.linalg.norm(before, axis=1) * np.linalg.norm(now, axis=1)
        )
        factor = np.where(self.age <= 2, 1, np.where(cosine < _SWINGING, _SLOWER, _FASTER))
        least, most = self._usual_damping * np.array([_LEAST_DAMPING, _MOST_DAMPING])
        self._damping[:] = np.clip(self._damping * factor, least, min(most, 1))
