"""The best method at hand, run on a user's data, with a verdict on the result."""

import math
import operator
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sprexp.arrays import Array
from sprexp.errors import InputError, suggest
from sprexp.initializers.esp import gesp
from sprexp.measurements import Measurements
from sprexp.methods.losses import could_be_chance, residual
from sprexp.methods.sparse import hard_threshold
from sprexp.recovery.diagnosis import likely_causes
from sprexp.recovery.inputs import prepare
from sprexp.solvers import SOLVERS
from sprexp.solvers.htp import htp

EXACT = 1e-5  # a residual that rounding alone explains, single precision included


@dataclass(frozen=True, eq=False)
class Recovery:
    x: Array  # up to a global phase: its largest entry is made real and positive
    residual: float  # ‖|A x| - sqrt(y)‖ / ‖sqrt(y)‖
    fits: bool
    solver: str
    causes: list[str]  # of a poor fit, the likeliest first
    notes: list[str]

    @property
    def support(self) -> Array:
        return np.flatnonzero(self.x)

    def __array__(self, dtype: None = None, copy: bool | None = None) -> Array:
        return np.array(self.x, dtype, copy=copy)


def recover(
    A: ArrayLike,
    y: ArrayLike,
    k: int,
    *,
    magnitudes: bool = False,
    solver: str | None = None,
    tolerance: float = 0.05,
) -> Recovery:
    """Estimate an x with at most k nonzero entries from y = |A x|², or |A x| with `magnitudes`.

    By default `amp` runs, and then `spr` if that does not fit. A real A is taken to mean a real x.
    `fits` is false when the residual exceeds `tolerance`, or so few measurements could be fitted
    by chance.
    """
    data, units, notes = prepare(A, y, magnitudes)
    _check_options(k, data.n, solver, tolerance)
    attempts = []
    for name, z in _estimates(data, k, [solver.lower()] if solver else ["amp", "spr"]):
        misfit = residual(data, data.forward(z))
        fits = misfit <= tolerance and not could_be_chance(data, int(np.count_nonzero(z)), misfit)
        attempts.append((not fits, misfit, name, z))
        if fits:
            break
    failed, misfit, name, z = min(attempts, key=lambda attempt: attempt[:2])
    if failed and misfit <= tolerance:
        notes.append("The residual is small, but so few measurements can be fitted by chance.")
    elif not failed and misfit > EXACT:
        notes.append("The fit is not exact. Noise does that, and so does a k a little too small.")
    x = z * units
    largest = x[np.abs(x).argmax()]
    x = x * (abs(largest) / largest if largest else 1)
    causes = likely_causes(data, k, magnitudes) if failed else []
    return Recovery(x, misfit, not failed, name, causes, notes)


def _check_options(k: int, n: int, solver: str | None, tolerance: float) -> None:
    try:
        in_range = 1 <= operator.index(k) <= n
    except TypeError:
        in_range = False
    if not in_range:
        raise InputError(f"k is {k}. Give a whole number from 1 to n = {n}, the columns of A.")
    if solver is not None and solver.lower() not in SOLVERS:
        raise InputError(f"There is no solver '{solver}'. {suggest(solver, SOLVERS)}")
    if not 0 < tolerance < 1:
        raise InputError(f"The tolerance is {tolerance:g}. Give a residual between 0 and 1.")


def _estimates(data: Measurements, k: int, solvers: list[str]) -> Iterator[tuple[str, Array]]:
    start = gesp(data, k).x
    for name in solvers:
        yield name, _pruned(data, hard_threshold(SOLVERS[name].function(data, k, start).x, k))


def _pruned(data: Measurements, z: Array) -> Array:
    """Drop the entries that noise alone would give, since k is only an upper bound, and refit."""
    misfit = residual(data, data.forward(z))
    if misfit > 0.25:
        return z
    spare = max(data.m - (1 + data.is_complex) * int(np.count_nonzero(z)), 1)
    noise = misfit * math.sqrt(data.m) / spare * (1 + data.is_complex) ** 0.5
    level = max(noise * math.sqrt(2 * math.log(data.n) + 8), 1e-6) * data.scale
    kept = int(np.count_nonzero(np.abs(z) > level))
    return htp(data, kept, hard_threshold(z, kept)).x if 0 < kept < np.count_nonzero(z) else z
