"""The ways in which laboratory data depart from y = |A x|².

Each is a function from one account of the data to another, or to None where it does not apply.
`SUSPICIONS` read y alone, before any search. `EXPLANATIONS` start from an estimate, and stand
only if they make y likelier. `corrections` says what the final account did to the data.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sprexp.methods.sparse import embed, top
from sprexp.recovery.fit import Fit
from sprexp.recovery.problem import has_matrix, listed
from sprexp.recovery.refine import settled

Explanation = Callable[[Fit], Fit | None]

_STRAY = 4.5  # standard deviations
_MOST_STRAYS = 0.25  # with more left out, a part of x can fit the rest


def suspect_readings(fit: Fit) -> Fit | None:
    """Far above the tail of the others, or far below their floor."""
    y = fit.problem.y
    low, middle = np.quantile(y, (0.1, 0.5))
    reach = (math.log(y.size) + 5) * (1.7 if fit.problem.sensing.is_complex else 4.5)
    suspect = (y > middle + reach * (middle - low)) | (y < low - (middle - low))
    if np.count_nonzero(y < 0.01 * middle) <= 0.2 * y.size and low > 0:
        suspect |= y == 0
    return replace(fit, kept=~suspect) if 0 < suspect.mean() < _MOST_STRAYS else None


def suspect_background(fit: Fit) -> Fit | None:
    """Without one, the dimmest readings are nearly dark."""
    raw = np.sort((fit.problem.y * fit.problem.gains**2)[fit.kept])
    low, middle = raw[raw.size // 20], raw[raw.size // 2]
    floor = low - 0.07 * (middle - low)
    is_plain = floor > (0.1 + 3 / raw.size) * middle or raw[raw.size // 5] < 0
    return replace(fit, background=float(floor)) if is_plain and low < middle else None


def dim_rows(fit: Fit) -> Fit | None:
    """Evening out the rows amplifies the noise of dim ones, so search without those."""
    if not fit.problem.is_uneven:
        return None
    gains = fit.problem.gains
    kept = gains >= min(np.quantile(gains, 0.25), 0.7 * np.median(gains))
    return None if kept.all() else replace(fit, kept=kept)


def other_field(fit: Fit) -> Fit | None:
    """A real A may measure a complex x; and a real x takes fewer readings to find."""
    if fit.is_complex:
        return None if fit.support.size else replace(fit, z=fit.z.real)
    if not fit.support.size:
        return replace(fit, z=fit.z.astype(complex))
    # A real estimate is a stationary point among complex ones, so it needs a push. An imaginary
    # part v adds |A v|² to y, which passes for a background and noise: v is sought in that.
    sensing, m = fit.problem.sensing, fit.problem.m
    errors = fit.used * (fit.errors - fit.errors[fit.used].mean())
    bright = top(sensing.diagonal(errors), 4) if has_matrix(sensing) else fit.support
    support = np.union1d(fit.support, bright)
    columns = sensing.columns(support, m)
    push = np.linalg.eigh((columns.conj().T @ (errors[:, None] * columns)).real)[1][:, -1]
    z = fit.z + 0.5j * np.linalg.norm(fit.z) * embed(push, support, fit.z.size)
    return replace(fit, z=z)


def background(fit: Fit) -> Fit | None:
    """Light, or an offset, that is the same in every reading; or none after all."""
    return replace(fit, background=0.0 if fit.background is None else None)


def stray_readings(fit: Fit) -> Fit | None:
    """Hot and dead pixels: fit the best four fifths, then take back all that agree with that."""
    trimmed = fit
    for _ in range(3):
        misfits = np.abs(trimmed.errors) / np.sqrt(trimmed.variances)
        trimmed = settled(
            replace(trimmed, kept=misfits <= np.quantile(misfits[fit.used], 0.8)), steps=4
        )
    for widening in (1.6, 1, 1):  # the best four fifths understate the noise
        kept = np.abs(trimmed.errors) <= widening * _STRAY * np.sqrt(trimmed.variances)
        if kept[~fit.problem.saturated].mean() <= 1 - _MOST_STRAYS:
            return None
        trimmed = settled(replace(trimmed, kept=kept), steps=4)
    return None if np.array_equal(trimmed.used, fit.used) else trimmed


def every_reading(fit: Fit) -> Fit | None:
    return replace(fit, kept=np.ones_like(fit.kept)) if fit.strays.any() else None


def magnitudes(fit: Fit) -> Fit | None:
    """y is |A x|, though it was given as the square."""
    return with_power(fit, 0.5 if fit.power == 1 else 1)


def squared_twice(fit: Fit) -> Fit | None:
    """y was given as |A x| and so was squared, though it was the square already."""
    return with_power(fit, 2 if fit.power == 1 else 1)


def with_power(fit: Fit, power: float) -> Fit:
    changed = replace(fit, power=power, background=None)
    size = np.linalg.norm(changed.magnitudes[fit.used]) / (np.linalg.norm(fit.u[fit.used]) or 1)
    return replace(changed, z=fit.z * size)


SUSPICIONS: list[Explanation] = [suspect_readings, suspect_background]
EXPLANATIONS: list[Explanation] = [other_field, background, stray_readings, every_reading]


def corrections(fit: Fit) -> list[str]:
    problem, notes = fit.problem, []
    if problem.is_uneven:
        notes.append(
            f"The rows of A differ in strength by a factor of "
            f"{problem.gains.max() / problem.gains.min():.3g}. They were equalized, and each "
            "reading was weighted by its noise."
        )
    if fit.background is not None:
        share = fit.background / np.mean(fit.signal * problem.gains**2)
        notes.append(
            f"A constant background of {fit.background * problem.brightness:.4g} ({share:.0%} of "
            "the mean signal) was estimated, and subtracted from the intensities."
        )
    if (rows := problem.rows[problem.saturated]).size:
        notes.append(
            f"Readings at the largest value of y were left out as saturated, or hot: {rows.size} "
            f"({listed(rows)})."
        )
    raw, high = problem.y * problem.gains**2, fit.errors > 0
    bright = raw >= np.quantile(raw, 0.75)
    for strays, what in [
        (high, "hot pixels, far above the fit"),
        (~high & bright, "saturated, bright but far below the fit"),
        (~high & ~bright, "dead pixels, far below the fit"),
    ]:
        if (rows := problem.rows[strays & fit.strays]).size:
            notes.append(f"Readings were left out as {what}: {rows.size} ({listed(rows)}).")
    if fit.is_complex > problem.sensing.is_complex:
        notes.append("A is real, and x was solved for as complex.")
    return notes
