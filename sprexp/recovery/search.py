"""Which solver is tried on which account of the data, in what order, and when to stop."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from sprexp.arrays import Array
from sprexp.initializers.esp import gesp
from sprexp.measurements import Measurements
from sprexp.methods.driver import drive
from sprexp.methods.sparse import hard_threshold
from sprexp.recovery import explanations
from sprexp.recovery.balance import is_far_from_gaussian
from sprexp.recovery.chance import beats_chance, is_narrow
from sprexp.recovery.fit import EXACT, Fit
from sprexp.recovery.problem import Problem, has_matrix
from sprexp.recovery.refine import can_refine, refined, settled
from sprexp.recovery.traps import is_trapped, moved
from sprexp.solvers import SOLVERS

_DOUBTFUL = 0.25  # a larger residual may be noise, or entries not yet found
_ROUNDING = 1e-12  # a residual that no further step would improve
_BRIEF = {"starts": 16, "iterations": 150}  # of amp: a tenth of its work, and most of its reach


@dataclass(frozen=True)
class Request:
    k: int | None
    field: str | None
    solver: str | None
    magnitudes: bool
    tolerance: float | None = None


class Attempt(NamedTuple):
    solver: str
    parameters: dict[str, Any]
    guess: Fit
    k: int


def search(problems: list[Problem], request: Request, show: Callable[[str], None]) -> Fit:
    """The best account of the data. It may have more than k entries, if y asks for them."""
    guesses = _guesses(problems, request)
    attempts = list(_attempts(guesses, request))
    best = guesses[0]
    # Under a real A, an imaginary part can pass for noise until x has been sought as complex.
    awaits_complex = not (request.field or problems[0].sensing.is_complex)
    for number, attempt in enumerate(attempts, 1):
        show(f"try {number} of at most {len(attempts)}: {attempt.solver} with k = {attempt.k}")
        fit = _solved(attempt)
        if not fit.is_exact and can_refine(fit):
            fit = _explained(fit, request)
        if fit.is_exact and beats_chance(fit):
            return fit
        found_twice = abs(fit.cost - best.cost) < 1
        best = min(best, fit, key=_rank)
        awaits_complex &= not attempt.guess.is_complex
        if not awaits_complex and _is_enough(best, found_twice, request.tolerance):
            break
    return best


def _is_enough(best: Fit, found_twice: bool, tolerance: float | None) -> bool:
    """Under a Gaussian A, a close fit that beats chance is near x. Others have close wrong fits."""
    if best.residual > min(_DOUBTFUL, tolerance or 1) or not beats_chance(best) or is_narrow(best):
        return False
    return not is_far_from_gaussian(best.problem) or (found_twice and not is_trapped(best))


def usual_need(k: int, n: int, is_complex: bool) -> int:
    """About how many Gaussian measurements it takes to find k entries."""
    return round((2.2 if is_complex else 1.8) * k * (1 + math.log(n / k)))


def _rank(fit: Fit) -> tuple[bool, bool, float]:
    return not fit.support.size, not beats_chance(fit), fit.cost


def _guesses(problems: list[Problem], request: Request) -> list[Fit]:
    """What to assume before there is an estimate, the likeliest first."""
    guesses = []
    for problem in problems:
        is_complex = request.field == "complex" if request.field else problem.sensing.is_complex
        z = np.zeros(problem.n, complex if is_complex else float)
        as_given = guess = Fit(problem, z, np.ones(problem.m, bool))
        for suspicion in explanations.SUSPICIONS:
            guess = suspicion(guess) or guess
        other_field = None if request.field else explanations.other_field(guess)
        others = explanations.dim_rows(as_given), other_field, as_given
        guesses.append([guess, *(other for other in others if other and other is not guess)])
    return [own[0] for own in guesses] + [other for own in guesses for other in own[1:]]


def _attempts(guesses: list[Fit], request: Request) -> Iterator[Attempt]:
    first, problem = guesses[0], guesses[0].problem
    sizes = _sizes(first, request.k)
    pairs = [(guess, sizes[0]) for guess in guesses] + [(first, size) for size in sizes[1:]]
    stages: list[tuple[str, dict[str, Any], list[tuple[Fit, int]]]]
    if request.solver:
        stages = [(request.solver, {}, pairs)]
    elif not has_matrix(problem.sensing):
        stages = [("rrr" if problem.is_orthogonal else "htp", {}, pairs)]
    elif problem.is_orthogonal:
        stages = [("amp", _BRIEF, pairs[:1]), ("rrr", {}, pairs), ("amp", {}, pairs[:2])]
    else:
        stages = [("amp", {}, pairs[:1]), ("amp", _BRIEF, pairs[1:]), ("spr", {}, pairs[:2])]
    for solver, parameters, chosen in stages:
        yield from (Attempt(solver, parameters, guess, size) for guess, size in chosen)


def _sizes(fit: Fit, k: int | None) -> list[int]:
    """The sparsities to tell a solver. It need not be exact: entries are added and dropped."""
    n, most = fit.problem.n, _most(fit, None)
    ladder = [size for size in (10 * 2**i for i in range(20)) if size < most] + [most]
    if k is None or k > most:
        return list(dict.fromkeys([*ladder, min(4, most)]))
    within_reach = usual_need(k, n, fit.is_complex) <= 1.5 * fit.count
    smaller = [] if within_reach else [size for size in (*ladder, 4) if size < k]
    return list(dict.fromkeys([k, *smaller, min(2 * k + 2, most)]))


def _most(fit: Fit, k: int | None) -> int:
    """The largest support worth a look: as many as y can determine, or enough to show k wrong."""
    determined = max((fit.count + 1 + 2 * fit.is_complex) // (2 * fit.parts), 1)
    return min(fit.problem.n, determined, 3 * k + 10 if k else determined)


def _solved(attempt: Attempt) -> Fit:
    data, method = attempt.guess.measurements(), SOLVERS[attempt.solver]
    start = _start(data, attempt.k, method.start)
    z = hard_threshold(drive(method, data, attempt.k, start, attempt.parameters).x, attempt.k)
    z = z.astype(data.dtype)
    fit = replace(attempt.guess, z=z, solver=attempt.solver)
    if fit.is_exact:  # k is only an upper bound, and the spare entries hold rounding
        fit = replace(fit, z=np.where(np.abs(z) > EXACT * np.linalg.norm(z), z, 0))
        return settled(fit, steps=1) if fit.residual > _ROUNDING and can_refine(fit) else fit
    return fit


def _start(data: Measurements, k: int, usual: str | None) -> Array:
    if usual == "random" or not has_matrix(data.sensing):
        z = data.rng.standard_normal(data.n * (1 + data.is_complex)).view(data.dtype)
        return z * data.scale / np.linalg.norm(z)
    return gesp(data, k).x


def _explained(fit: Fit, request: Request) -> Fit:
    """Adopt the explanation that helps most, for as long as one helps."""
    most = _most(fit, request.k)
    rescaling = explanations.squared_twice if request.magnitudes else explanations.magnitudes
    candidates = [rescaling, moved, *explanations.EXPLANATIONS]
    if request.field:
        candidates.remove(explanations.other_field)
    fit = plain = refined(fit, most)
    for _ in range(2 * len(candidates)):
        changed = [explain(fit) for explain in candidates]
        trials = [refined(each, _most(each, request.k)) for each in changed if each]
        best = min(trials, key=lambda each: each.cost)
        if best.cost > fit.cost - 1:
            break
        fit = best
    return fit if beats_chance(fit) else plain
