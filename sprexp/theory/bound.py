"""Theorem 3's sufficient sample size and its score thresholds, with the constants of its proof."""

import math
from typing import NamedTuple, Unpack

import numpy as np

from sprexp.designs.design import Design
from sprexp.errors import InputError
from sprexp.theory.case import DesignSpec, Keys, read_case
from sprexp.theory.population import quantities


class Bound(NamedTuple):
    m: float | None
    probability: float  # 1 - 3 n^-η, of a leak of at most ε
    note: str = ""


class Thresholds(NamedTuple):
    """With the given probability, all of these hold at once. Scores are taken less α."""

    null: float | None  # no null score is larger in size
    support: float | None  # no support score is further from β |x_j|²
    missed: float | None  # no missed coordinate has a larger share of the energy
    probability: float
    note: str = ""


def sample_bound(
    design: DesignSpec,
    n: int,
    k: int,
    epsilon: float = 0.3,
    eta: float = 1.0,
    **model: Unpack[Keys],
) -> Bound:
    """An m at which a bounded spherical design leaks at most `epsilon` of the energy.

    m = C k² log n (Q^-1/2 + Q̃^-1/2)² / ε² + C' k ‖phi‖∞ log n / (ε β), C = 8(1 + η) = 3 C'.
    """
    if not (1 <= k <= n and 0 < epsilon <= 1 and 0 < eta < math.inf):
        raise InputError(
            f"k = {k}, ε = {epsilon:g}, η = {eta:g}: the bound needs 1 <= k <= n = {n}, "
            "0 < ε <= 1 and η > 0."
        )
    terms = _terms(design, n, model)
    if isinstance(terms, str):
        return Bound(None, _probability(n, eta), terms)
    _, null, support, peak = terms
    spread = k / epsilon * (null + support)
    m = 8 * (1 + eta) * math.log(n) * (spread * spread + k * peak / (3 * epsilon))
    return Bound(m, _probability(n, eta))


def score_thresholds(
    design: DesignSpec, n: int, m: int, eta: float = 1.0, **model: Unpack[Keys]
) -> Thresholds:
    """τ_non and τ_supp of Theorem 3's proof, from Bernstein's inequality.

    τ = β sqrt(2u/Q) + 2u ‖phi‖∞ / 3, with u = (1 + η) log n / m, and Q̃ for Q on the support.
    """
    if not (m >= 1 and 0 < eta < math.inf):
        raise InputError(f"m = {m}, η = {eta:g}: the thresholds need m >= 1 and η > 0.")
    terms = _terms(design, n, model)
    if isinstance(terms, str):
        return Thresholds(None, None, None, _probability(n, eta), terms)
    (beta, *deviations, peak), u = terms, (1 + eta) * math.log(n) / m
    null, support = (deviation * math.sqrt(2 * u) + 2 * u * peak / 3 for deviation in deviations)
    return Thresholds(beta * null, beta * support, null + support, _probability(n, eta))


def _probability(n: int, eta: float) -> float:
    return max(1 - 3 * float(n) ** -eta, 0.0)


def _terms(design: DesignSpec, n: int, model: Keys) -> tuple[float, float, float, float] | str:
    """β, Q^-1/2, Q̃^-1/2 and ‖phi‖∞/β; or why the theorem does not apply."""
    case = read_case(design, n, 1, **model)
    if not case.design.spherical:
        return "Theorem 3 is for spherical designs"
    if case.obstacle:
        return case.obstacle
    q, peak = quantities(design, n, **model), _supremum(case.design, n)
    if not (q.Q and q.Q_surrogate and q.beta and math.isfinite(peak)):
        return "Theorem 3 needs a bounded phi with positive gain"
    return q.beta, q.Q**-0.5, q.Q_surrogate**-0.5, peak / q.beta


def _supremum(design: Design, n: int) -> float:
    """max |phi| on [0, 1], from a mesh that is dense near both ends."""
    from scipy import optimize  # slow to import, and needed only here

    near = np.geomspace(1e-14, 0.5, 20_000)
    t = np.unique(np.concatenate([[0, 1], near, 1 - near, np.linspace(0, 1, 20_001)]))
    sizes = np.abs(design.profile(t, n))
    if np.isinf(sizes).any() or np.isnan(sizes[1:-1]).any():
        return math.inf
    best = int(np.nanargmax(sizes))
    found = optimize.minimize_scalar(
        lambda point: -abs(design.profile(np.array([point]), n)[0]),
        bounds=(t[max(best - 1, 0)], t[min(best + 1, t.size - 1)]),
        options={"xatol": 1e-14},
    )
    # Still climbing steeply between two neighbours of the mesh: a pole.
    return math.inf if -found.fun > 2 * sizes[best] else max(float(sizes[best]), -found.fun)
