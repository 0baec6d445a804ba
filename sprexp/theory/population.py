"""α, β, ν and the quotients of a design (Propositions 1 and 2, and Section II-C)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from sprexp.arrays import Array
from sprexp.config.consistency import usable_design
from sprexp.config.entries import read_choice
from sprexp.config.experiment import Choice
from sprexp.config.node import from_python
from sprexp.designs.builtin import SPH_EXACT_LEAST_N
from sprexp.designs.design import Design
from sprexp.errors import InputError
from sprexp.registry.catalogue import available
from sprexp.theory.laws import Function, Law

DesignSpec: TypeAlias = str | Mapping[str, Any] | Choice

MODES = 6
MAX_N = 10**7


@dataclass(frozen=True)
class Quantities:
    """A design's population quantities, oriented so that β >= 0. What is undefined is None."""

    design: str
    spherical: bool
    alpha: float | None
    beta: float | None
    nu: float | None
    Q: float | None = None  # β²/ν
    Q_surrogate: float | None = None  # β²/E[phi²], of spherical designs
    Q_rank: float | None = None  # Q without the variance that all coordinates share
    share_of_optimum: float | None = None  # Q over the best in its family
    coefficients: tuple[float | None, ...] = ()  # on the first Laguerre or Jacobi modes
    variance_shares: tuple[float, ...] = ()  # of E[f²] in each of those modes; only mode 1 gains
    note: str = ""


def quantities(design: DesignSpec, n: int = 1000) -> Quantities:
    """The population quantities of a design. A divergent moment is None, with a note."""
    label, oriented = resolve(design, n)
    law, notes = Law(oriented.spherical, n), []
    result = _from_moments(label, lambda values: oriented.profile(values, n), law)
    if oriented.sign < 0:
        notes.append("negative gain: flipped")
    if oriented.estimated:
        notes.append("as its oracle form")
    if result.Q is None:
        moment = "E|{}|" if result.alpha is None else "E[{}²]"
        notes.append(f"undefined: {moment.format('phi' if law.spherical else 'f')} diverges")
    elif result.Q == 0:
        notes.append("zero gain: it cannot screen")
    share = None if result.Q is None else result.Q / optimal_quotient(law)
    return replace(result, share_of_optimum=share, note="; ".join(notes))


def optimal_quotient(law: Law) -> float:
    """Q at the optimum of Theorem 1 or Theorem 2."""
    if not law.spherical:
        return 0.5
    # n³/(2(n - 1)) times <h, K⁻¹ h>, in the notation of Theorem 2's proof.
    n = law.n
    h_squared = (n**2 - n + 2) / (n**2 * (n - 2) * (n - 3))
    return n**3 / (2 * (n - 1)) * (h_squared + 1 / (n * (n - 2) ** 3))


def resolve(design: DesignSpec, n: int) -> tuple[str, Design]:
    """A design's label, and its oriented form."""
    if not SPH_EXACT_LEAST_N <= n <= MAX_N:
        raise InputError(f"n is {n}. The theory needs {SPH_EXACT_LEAST_N} <= n <= {MAX_N:,}.")
    if isinstance(design, Mapping) and "name" not in design:
        formula = " ".join(f"{key} = {design[key]}" for key in ("f", "phi") if key in design)
        design = {"name": " ".join(formula.split())[:100] or "design", **design}
    if not isinstance(design, Choice):
        design = read_choice(from_python(design, "design"), "design", available())
    return design.label, usable_design(design, n)


def _from_moments(label: str, profile: Function, law: Law) -> Quantities:
    n = law.n

    def off_signal(values: Array) -> Array:
        """The weight times a null coordinate's expected share of the row, up to a constant."""
        return (1 - values) * profile(values) if law.spherical else profile(values)

    coefficients = tuple(law.expect(profile, law.mode(degree)) for degree in range(MODES))
    energy = law.expect(profile, profile)
    alpha, beta, ranked = coefficients[0], _times(coefficients[1], -1), energy
    if law.spherical:
        alpha = _times(law.expect(off_signal), 1 / (n - 1))
        beta = _times(coefficients[1], 1 / math.sqrt(n * n - 1))
        ranked = _times(law.expect(off_signal, off_signal), 1 / (n * (n - 1)))
    result = Quantities(label, law.spherical, alpha, beta, None, coefficients=coefficients)
    if alpha is None or beta is None or not ranked:
        return result
    nu = 2 * ranked - alpha**2
    return replace(
        result,
        nu=nu,
        Q=beta**2 / nu,
        Q_surrogate=beta**2 / energy if law.spherical and energy else None,
        Q_rank=beta**2 / ranked,
        variance_shares=tuple((c or 0.0) ** 2 / energy for c in coefficients) if energy else (),
    )


def _times(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor + 0.0
