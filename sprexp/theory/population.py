"""α, β, ν and the quotients of a design (Propositions 1 and 2, and Section II-C)."""

import math
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Unpack

import numpy as np

from sprexp.arrays import Array
from sprexp.designs.design import Design
from sprexp.theory.case import MAX_N, Case, DesignSpec, Keys, read_case
from sprexp.theory.laws import Law

__all__ = ["MAX_N", "MODES", "Quantities", "optimal_quotient", "quantities", "resolve"]

MODES = 6
_TABLE_ERROR = 1e-7  # of a mean under noise or outliers, over the root mean square


@dataclass(frozen=True)
class Quantities:
    """A design's population quantities, oriented as in a run. What is undefined is None."""

    design: str
    spherical: bool
    alpha: float | None
    beta: float | None
    nu: float | None
    Q: float | None = None  # β²/ν
    Q_surrogate: float | None = None  # β²/E[phi²], of spherical designs
    Q_rank: float | None = None  # Q without the variance that all coordinates share
    share_of_optimum: float | None = None  # Q over the best in its family
    coefficients: tuple[float | None, ...] = ()  # on the first Laguerre or Jacobi modes, if exact
    variance_shares: tuple[float, ...] = ()  # of E[f²] in each of those modes; only mode 1 gains
    note: str = ""


class Moments:
    """Those of a design divided by `scale`, its typical size: no square then overflows."""

    def __init__(self, case: Case) -> None:
        self.design, self.n = case.design, case.setting.n
        self.law, self.scale, self.unit = Law(self.design.spherical, self.n, case.channel), 1.0, 1.0
        if self.design.estimated and not case.channel.is_exact:
            self.unit = self.law.expect(np.positive) or 1.0  # what mean(y) tends to
        values, chances, _ = self.law.mesh()
        sizes = np.abs(self.profile(values[chances > 1e-15])) * chances[chances > 1e-15]
        self.scale = math.ldexp(1.0, math.frexp(sizes[np.isfinite(sizes)].max(initial=0))[1])
        self.null = self.law.off_signal(self.profile)

    def profile(self, values: Array) -> Array:
        with np.errstate(over="ignore"):
            return self.design.profile(values / self.unit, self.n) / self.scale

    @cached_property
    def beta(self) -> float | None:
        return self.law.gain(self.profile)

    @cached_property
    def null_square(self) -> float | None:
        return self.law.expect(self.null, self.null)

    @cached_property
    def Q_rank(self) -> float | None:
        if self.beta is None or self.null_square is None:
            return None
        return _over(self.beta**2, self.null_square * self.law.null_moments[2])

    def typical_Q_rank(self, m: Array) -> Array:
        """Q_rank without the largest weights, so rare that half of all trials draw none of them."""
        values, chances, gains = self.law.mesh()
        met = chances > 1e-30
        values, chances, gains = values[met], chances[met], gains[met]
        null = np.abs(self.null(values))
        order = np.argsort(null)
        with np.errstate(all="ignore"):
            beta = np.cumsum((gains * self.profile(values))[order])
            quotients = beta**2 / (np.cumsum((chances * null**2)[order]) * self.law.null_moments[2])
        rarer = np.cumsum(chances[order][::-1])
        dropped = np.searchsorted(rarer, math.log(2) / np.maximum(m, 2))
        return np.nan_to_num(quotients[::-1][dropped])


def quantities(design: DesignSpec, n: int = 1000, **model: Unpack[Keys]) -> Quantities:
    """The population quantities of a design. What diverges or does not apply is None, with a note.

    `model` takes a config's keys: field, noise, snr_db, outliers and sensing.
    """
    case = read_case(design, n, 1, **model)
    if case.obstacle:
        return Quantities(case.label, case.design.spherical, None, None, None, note=case.obstacle)
    moments = Moments(case)
    result = _from_moments(case.label, moments)
    return replace(result, note="; ".join(_notes(result, moments)))


def optimal_quotient(law: Law) -> float:
    """Q at the optimum of Theorem 1 or Theorem 2, carried over to the law's field and noise."""
    first, second, _ = law.null_moments
    if not law.spherical:
        best = law.channel.excess
        beta, alpha, square = (
            v or 0.0 for v in (law.gain(best), law.expect(best), law.expect(best, best))
        )
        return _over(beta**2, second * square - alpha**2)
    # β is the mean of (1 - T) phi times h = 1/(1 - T) - n/(n - 1), and T is Beta(a, b).
    a, b = law.shape, law.shape * (law.n - 1)
    mean, variance = first / (b - 1), a * (a + b - 1) / ((b - 1) ** 2 * (b - 2))
    return variance / second + mean**2 / (second - first**2)


def resolve(design: DesignSpec, n: int) -> tuple[str, Design]:
    """A design's label, and its oriented form."""
    case = read_case(design, n)
    return case.label, case.design


def _from_moments(label: str, moments: Moments) -> Quantities:
    law, profile, scale = moments.law, moments.profile, moments.scale
    (first, second, _), beta, square = law.null_moments, moments.beta, moments.null_square
    degrees = range(MODES if law.channel.is_exact else 0)
    modes = [law.expect(profile, law.mode(degree)) for degree in degrees]
    alpha = _times(law.expect(moments.null), first)
    if not law.channel.is_exact and alpha and square and alpha**2 < _TABLE_ERROR**2 * square:
        alpha = 0.0
    result = Quantities(label, law.spherical, _times(alpha, scale), _times(beta, scale), None)
    result = replace(result, coefficients=tuple(_times(c, scale) for c in modes))
    if alpha is None or beta is None or square is None:
        return result
    nu = second * square - alpha**2
    energy = law.expect(profile, profile) if law.spherical else square
    quotient, optimum = _over(beta**2, nu), optimal_quotient(law)
    return replace(
        result,
        nu=_times(_times(nu, scale), scale),
        Q=quotient,
        Q_surrogate=beta**2 / energy if law.spherical and energy else None,
        Q_rank=moments.Q_rank,
        share_of_optimum=quotient / optimum if optimum else None,
        variance_shares=tuple((c or 0.0) ** 2 / energy for c in modes) if energy else (),
    )


def _notes(result: Quantities, moments: Moments) -> list[str]:
    notes = ["negative gain: flipped"] if moments.design.sign < 0 else []
    if moments.design.estimated:
        biased = abs(moments.unit - 1) > 1e-6
        notes.append(f"with mean(y) at {moments.unit:.4g}" if biased else "as its oracle form")
    if result.Q is None:
        moment = "E|{}|" if moments.law.expect(moments.null) is None else "E[{}²]"
        notes.append(f"undefined: {moment.format('phi' if result.spherical else 'f')} diverges")
    elif result.Q == 0:
        notes.append("zero gain: it cannot screen")
    elif (moments.beta or 0) < 0:
        notes.append("its gain is negative under this model, and a run does not flip it for that")
    if result.Q is not None and result.nu is None:
        notes.append("nu is beyond the range of floating point")
    return notes


def _over(gain: float, variance: float) -> float:
    return gain / variance if variance > 0 else 0.0


def _times(value: float | None, factor: float) -> float | None:
    """None too if the product is too large or too small to hold."""
    if not value:
        return None if value is None else 0.0
    return value * factor if sys.float_info.min <= abs(value * factor) < math.inf else None
