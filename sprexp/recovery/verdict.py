"""Whether to trust an estimate, and what to tell the user about it."""

import math

import numpy as np

from sprexp.recovery.ambiguity import ambiguities
from sprexp.recovery.balance import is_far_from_gaussian
from sprexp.recovery.causes import shown_causes, usual_causes
from sprexp.recovery.chance import beats_chance, is_narrow
from sprexp.recovery.explanations import corrections
from sprexp.recovery.fit import Fit
from sprexp.recovery.refine import can_refine, linearized
from sprexp.recovery.search import Request

_CLOSE = 0.05  # a k that is too small still fits, with a note, if it leaves no more than this


def verdict(fit: Fit, best: Fit, request: Request) -> tuple[list[str], list[str]]:
    """The causes, if `fit` should not be trusted, and the notes. `best` is free of the request."""
    # Far from a Gaussian A, a wrong x can beat chance by a little.
    if beats_chance(best) and not (is_narrow(best) and is_far_from_gaussian(best.problem)):
        return _beyond_chance(fit, shown_causes(best, request), request.tolerance)
    return usual_causes(best, request), [_chance_note(fit), *corrections(fit)]


def _beyond_chance(
    fit: Fit, shown: list[str], tolerance: float | None
) -> tuple[list[str], list[str]]:
    notes = ambiguities(fit) + corrections(fit)
    limit = tolerance or (_CLOSE if shown else math.inf)
    if fit.residual > limit or (shown and not beats_chance(fit)):
        return shown or [
            "noise larger than the tolerance allows: the fit is far better than chance, at an SNR "
            f"of {snr_db(fit):.0f} dB. Raise --tolerance above {fit.residual:.2g}, or leave it out"
        ], notes
    if is_narrow(fit):
        notes.append(
            "The fit beats chance only narrowly: there are too few measurements for this much "
            "misfit. The largest entries of x are probably right, and others may be missing."
        )
    if shown:
        return [], notes + [f"The fit is not exact; {cause}." for cause in shown]
    return [], notes if fit.is_exact else [*notes, _noise_note(fit)]


def _chance_note(fit: Fit) -> str:
    if fit.residual <= _CLOSE:
        return "The residual is small, but so few measurements can be fitted by chance."
    return "The best fit that was found is not clearly better than chance."


def _noise_note(fit: Fit) -> str:
    note = "The fit is not exact. What it leaves is taken as noise, at an SNR of "
    note += f"{snr_db(fit):.0f} dB"
    if not can_refine(fit):
        return f"{note}."
    variances = np.linalg.inv(linearized(fit).curvature).diagonal()[: fit.parts * fit.support.size]
    units = fit.problem.units[fit.support] / fit.problem.units[fit.support].max()
    sizes = variances.reshape(fit.parts, -1).sum(axis=0) ** 0.5 * units
    error = np.linalg.norm(sizes) / np.linalg.norm(fit.z[fit.support] * units)
    return (
        f"{note}. That gives x a relative error of about {error:.1g}, besides any entries that it "
        "hides. If your data are much less noisy, the model or the estimate is wrong."
    )


def snr_db(fit: Fit) -> float:
    weights = fit.problem.gains[fit.used] ** 2
    noise = np.linalg.norm(fit.errors[fit.used] * weights)
    noise /= math.sqrt(max(fit.count - fit.unknowns, 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(20 * np.log10(np.mean(fit.signal[fit.used] * weights) / noise))
