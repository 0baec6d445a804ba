"""The best methods at hand, run on a user's data, with a verdict on the result."""

import math
import operator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sprexp.arrays import Array
from sprexp.errors import InputError, suggest
from sprexp.methods.sparse import embed, hard_threshold
from sprexp.recovery.explanations import with_power
from sprexp.recovery.fit import EXACT, Fit
from sprexp.recovery.preparing import problems_of
from sprexp.recovery.progress import progress
from sprexp.recovery.refine import can_refine, pruned, settled
from sprexp.recovery.search import Request, search
from sprexp.recovery.verdict import snr_db, verdict
from sprexp.solvers import SOLVERS

__all__ = ["EXACT", "Recovery", "recover"]


@dataclass(frozen=True, eq=False)
class Recovery:
    x: Array  # up to a global phase: its largest entry is made real and positive
    residual: float  # ‖|A x| - sqrt(y)‖ / ‖sqrt(y)‖, after the corrections that the notes name
    fits: bool
    solver: str
    causes: list[str]  # of a poor fit, the likeliest first
    notes: list[str]
    snr_db: float = math.inf  # the mean signal over the rms of what the fit leaves of y
    background: float = 0.0  # subtracted from the intensities
    left_out: tuple[int, ...] = ()  # the rows that were not used

    @property
    def support(self) -> Array:
        return np.flatnonzero(self.x)

    def __array__(self, dtype: None = None, copy: bool | None = None) -> Array:
        return np.array(self.x, dtype, copy=copy)


def recover(
    A: Any,
    y: ArrayLike,
    k: int | None = None,
    *,
    magnitudes: bool = False,
    solver: str | None = None,
    tolerance: float | None = None,
    field: str | None = None,
    quiet: bool = False,
) -> Recovery:
    """Estimate a sparse x from y = |A x|², or from |A x| with `magnitudes`.

    A is a matrix or a SciPy LinearOperator. x has at most k nonzero entries, if k is given.
    `field` is "real" or "complex"; by default the data decide. `fits` is false when the fit is
    no better than chance, or its residual exceeds a given `tolerance`. Read the `notes` in any
    case: they say what was done to the data, and what the data leave open.
    """
    with progress(quiet) as show:
        problems = problems_of(A, y, magnitudes)
        m, n = np.size(y), problems[0].width
        _check_options(k, n, solver, tolerance, field)
        request = Request(k, field, solver and solver.lower(), magnitudes, tolerance)
        best = search(problems, request, show)
        fit = _as_requested(best, request)
        causes, notes = verdict(fit, best, request)
    problem = fit.problem
    x = embed(fit.z * problem.units, problem.columns, n)
    largest = x[np.abs(x).argmax()]
    used = embed(fit.used, problem.rows, m)
    return Recovery(
        x * (abs(largest) / largest if largest else 1),
        fit.residual,
        not causes,
        fit.solver,
        causes,
        [*problem.notes, *notes],
        snr_db(fit),
        float((fit.background or 0) * problem.brightness),
        tuple(np.flatnonzero(~used).tolist()),
    )


def _check_options(
    k: int | None, n: int, solver: str | None, tolerance: float | None, field: str | None
) -> None:
    try:
        in_range = k is None or 1 <= operator.index(k) <= n
    except TypeError:
        in_range = False
    if not in_range:
        raise InputError(f"k is {k}. Give a whole number from 1 to n = {n}, the columns of A.")
    if solver is not None and solver.lower() not in SOLVERS:
        raise InputError(f"There is no solver '{solver}'. {suggest(solver, SOLVERS)}")
    if tolerance is not None and not 0 < tolerance < 1:
        raise InputError(f"The tolerance is {tolerance:g}. Give a residual between 0 and 1.")
    if field not in (None, "real", "complex"):
        raise InputError(f"The field is {field!r}. Give 'real' or 'complex'.")


def _as_requested(best: Fit, request: Request) -> Fit:
    """The fit with at most k entries, to y as the user says it is."""
    fit = best
    if fit.power != 1:
        fit = settled(with_power(fit, 1.0))
    if request.k and fit.support.size > request.k:
        cut = replace(fit, z=hard_threshold(fit.z, request.k))
        fit = pruned(fit, request.k) if can_refine(fit) else cut
    if fit.problem.sensing.is_complex and not fit.is_complex and not request.field:
        fit = replace(fit, z=fit.z.astype(complex))
    return fit
