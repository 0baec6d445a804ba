"""The likely reasons for a poor fit."""

import numpy as np

from sprexp.recovery.ambiguity import likeness
from sprexp.recovery.balance import is_far_from_gaussian
from sprexp.recovery.chance import distinct_rows
from sprexp.recovery.explanations import suspect_background, suspect_readings
from sprexp.recovery.fit import Fit
from sprexp.recovery.search import Request, usual_need
from sprexp.recovery.traps import is_trapped

_FOURIER = "give --field real if x is real, or measure with more masks"


def shown_causes(best: Fit, request: Request) -> list[str]:
    """What `best` shows to be wrong, though it beats chance."""
    if is_trapped(best):
        return [
            "A is of Fourier type, where a wrong x can fit in part, and what this fit leaves is a "
            f"pattern, not noise: check that A is the instrument's, {_FOURIER}"
        ]
    causes, then = [], f"the residual is then {best.residual:.2g}"
    if best.power != 1:
        causes.append(f"{_scale_cause(request)}; {then}")
    if request.k and best.support.size > request.k:
        causes.append(
            f"k too small: the data ask for {best.support.size} entries, not {request.k}, and "
            f"{then}. Raise --k, or leave it out"
        )
    return causes


def usual_causes(fit: Fit, request: Request) -> list[str]:
    """Every usual cause, those that the data point to first."""
    problem = fit.problem
    k = min(request.k or max(fit.support.size, 1), problem.n)
    needed = usual_need(k, problem.n, fit.is_complex)
    blind = Fit(problem, np.zeros_like(fit.z), np.ones(problem.m, bool))
    m = distinct_rows(blind).size
    too_few = f"too few measurements: m = {m}" + " without repeats" * (m < blind.count)
    if request.k:
        too_few += f", where k = {k} usually takes about {needed}, and more if the entries of x "
        too_few += "are of equal size"
    else:
        too_few += " for the number of entries that x has"
    spread = problem.y.std() / np.abs(problem.y).mean() / (1 if np.iscomplexobj(fit.u) else 2**0.5)
    correlation = _correlation(fit)
    is_short = m < needed if request.k else 2 * m <= problem.m
    is_uneven = problem.gains.max() > 10 * problem.gains.min()
    causes = [
        (correlation > 0.9, f"columns of A are correlated, at up to {correlation:.3f}"),
        (problem.is_orthogonal, f"A is of Fourier type, where the search is hard: {_FOURIER}"),
        (is_short, too_few),
        (is_far_from_gaussian(problem), "A is far from Gaussian, which the method assumes"),
        (is_uneven, "rows of very unequal strength, of which the dim ones hold only noise"),
        (spread > 1.4 if request.magnitudes else spread < 0.72, _scale_cause(request)),
        (suspect_background(blind) is not None, "a background that varies, or drowns the signal"),
        (suspect_readings(blind) is not None, "hot or dead pixels, too many to set aside"),
    ]
    seen = [f"{text} (the data suggest this)" for is_seen, text in causes if is_seen]
    possible = [
        f"k too small: x may have more than {request.k} nonzero entries"
        if request.k
        else "x is not sparse in the basis of A's columns",
        "y does not belong to A: check the order of its values",
        "too much noise",
    ]
    if not is_short:
        possible.insert(len(possible) if m > 1.3 * needed and request.k else 0, too_few)
    if request.field == "real":
        possible.insert(0, "x is not real: drop --field")
    return seen + possible


def _scale_cause(request: Request) -> str:
    if request.magnitudes:
        return "y holds intensities, not magnitudes: drop --magnitudes"
    return "y holds magnitudes |A x|, not intensities: add --magnitudes"


def _correlation(fit: Fit) -> float:
    entries = fit.support[:16]
    if not entries.size:
        return 0.0
    return likeness(fit, entries, fit.problem.sensing.columns(entries, fit.problem.m))[0]
