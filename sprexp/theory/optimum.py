"""The best design among polynomials, found numerically and without the paper's theorems."""

from typing import NamedTuple

import numpy as np

from sprexp.arrays import Array
from sprexp.theory.case import read_case
from sprexp.theory.laws import Function, Law


class Optimum(NamedTuple):
    quotient: float
    coefficients: Array  # of unit length, on the Laguerre or Jacobi modes
    profile: Function


def best_in_basis(
    modes: int = 8, n: int | None = None, surrogate: bool = False, field: str = "complex"
) -> Optimum:
    """Maximize Q over the first Laguerre modes or, given n, over the first Jacobi modes.

    With `surrogate` the denominator is E[phi²]. The quotient is (b·c)²/(c·Vc) in the
    coefficients c, so its maximizer is V⁻¹b.
    """
    law = Law(n is not None, n or 2, read_case("y", 1000, field=field).channel)
    basis = [law.mode(degree) for degree in range(modes)]

    def moments(functions: list[Function], other: Function) -> Array:
        return np.array([law.expect(function, other) for function in functions], float)

    gains = np.array([law.gain(mode) for mode in basis], float)
    null, (first, second, _) = [law.off_signal(mode) for mode in basis], law.null_moments
    if surrogate:
        variance = np.array([moments(basis, mode) for mode in basis])
    else:
        offsets = first * moments(null, np.ones_like)
        variance = second * np.array([moments(null, f) for f in null]) - np.outer(offsets, offsets)
    best = np.linalg.solve(variance, gains)
    coefficients = best / np.linalg.norm(best)

    def profile(values: Array) -> Array:
        return coefficients @ np.array([mode(values) for mode in basis])

    return Optimum(float(gains @ best), coefficients, profile)
