"""The law of what a design weighs: y, or t for a spherical one.

A law is a sum of parts. A continuous part is a function of one s > 0, whose density falls about as
e^-s. Without noise and for complex data, Y = s and T = 1 - exp(-s/(n - 1)). Integrating in s keeps
the mass in view, however tightly T gathers near 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from sprexp.arrays import Array
from sprexp.model.channel import OUTLIER_RANGE, Channel
from sprexp.model.readings import Tabulated
from sprexp.theory.case import read_case
from sprexp.theory.quadrature import integrate

Function = Callable[[Array], Array]

_END = 700.0  # where e^-s underflows
_SUMMED_COUNTS = 20_000  # larger counts lie so close that they are integrated


class Part(NamedTuple):
    variable: Function  # of s
    log_density: Function  # of s
    end: float
    share: float = 1.0
    informs: bool = True  # an outlier does not


@dataclass(frozen=True)
class Law:
    spherical: bool
    n: int
    # The paper's by default, and always exact for a spherical design.
    channel: Channel = field(default_factory=lambda: read_case("y", 1000).channel)

    @property
    def end(self) -> float:
        """The last s of the first part, which is the only one for exact data."""
        return self._parts[0].end

    def variable(self, s: Array) -> Array:
        return self._parts[0].variable(s)

    @property
    def shape(self) -> float:
        """An entry's |a|² is Gamma of this shape, with mean 1."""
        return 1.0 if self.channel.is_complex else 0.5

    def expect(self, first: Function, second: Function = np.ones_like) -> float | None:
        """E[first · second], or None if it diverges."""
        return self._sum(self._parts, first, second)

    def gain(self, profile: Function) -> float | None:
        """β: the rise of a coordinate's mean score for each unit of its energy."""
        return self._sum([part for part in self._parts if part.informs], profile, self._lift)

    def mesh(self) -> tuple[Array, Array, Array]:
        """The law to about two digits: values, their chances, and the terms of β for f = 1."""
        values, chances = self._atoms
        pieces = [(values, chances, chances * self._lift(values))]
        for part in self._parts:
            logs, step = np.linspace(math.log(1e-12), math.log(part.end), 6000, retstep=True)
            values = part.variable(np.exp(logs))
            chances = part.share * np.exp(part.log_density(np.exp(logs)) + logs) * step
            pieces.append((values, chances, chances * self._lift(values) * part.informs))
        values, chances, gains = map(np.concatenate, zip(*pieces, strict=True))
        return values, chances, gains

    def off_signal(self, profile: Function) -> Function:
        """The weight times the share of the row that is left to the null coordinates."""
        return (lambda t: (1 - t) * profile(t)) if self.spherical else profile

    @property
    def null_moments(self) -> tuple[float, float, float]:
        """Of a null coordinate's part b of that share: E b, E b², and E b² - E b b'."""
        if not self.spherical:
            return 1.0, 1 + 1 / self.shape, 1 / self.shape
        own = 1 / ((self.n - 1) * (self.shape * (self.n - 1) + 1))
        return 1 / (self.n - 1), (1 + self.shape) * own, own

    def mode(self, degree: int) -> Function:
        """The orthonormal Laguerre or shifted Jacobi polynomial, signed as in the paper."""
        a, total = self.shape, self.shape * self.n
        square = math.prod((a + j) / (j + 1) for j in range(degree))
        if self.spherical:
            square *= math.prod((total + j) / (total - a + j) for j in range(degree))
            square *= (2 * degree + total - 1) / (degree + total - 1) if degree else 1

        def polynomial(values: Array) -> Array:
            series = np.ones_like(values)
            for j in reversed(range(degree)):
                rise = degree + total - 1 + j if self.spherical else a
                series = 1 + series * values * (j - degree) * rise / ((j + 1) * (j + a))
            return series * math.sqrt(square) * ((-1) ** degree if self.spherical else 1)

        return polynomial

    def _lift(self, values: Array) -> Array:
        if self.spherical:
            return (self.n * values - 1) / (self.n - 1)
        return self.channel.readings().mean(values) - 1

    def _sum(self, parts: list[Part], first: Function, second: Function) -> float | None:
        values, chances = self._atoms
        with np.errstate(all="ignore"):
            total = float((first(values) * chances) @ second(values)) if values.size else 0.0
        for part in parts:
            integral = integrate(_integrand(part, first, second), part.end)
            if integral is None:
                return None
            total += part.share * integral
        return total if math.isfinite(total) else None

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        """The values that have a chance of their own, with those chances."""
        readings = self.channel.readings()
        if not isinstance(readings, Tabulated) or not readings.chance_of_zero:
            return np.empty(0), np.empty(0)
        values = readings.step * np.arange(1, self._counts + 1)
        chances = readings.step * np.exp(readings.log_density(values))
        return np.r_[0, values], (1 - self.channel.outliers) * np.r_[
            readings.chance_of_zero, chances
        ]

    @property
    def _step(self) -> float:
        readings = self.channel.readings()
        return readings.step if isinstance(readings, Tabulated) else 0.0

    @property
    def _counts(self) -> int:
        """How many are atoms. Some tail is left to integrate, which is what tells divergence."""
        end = self.channel.readings().ends[0]
        return int(min(_SUMMED_COUNTS, end / self._step / 2)) if self._step else 0

    @cached_property
    def _parts(self) -> list[Part]:
        if self.spherical:
            return [_beta(self.shape, self.shape * (self.n - 1))]
        readings, outliers = self.channel.readings(), self.channel.outliers
        start, (low, high) = self._step * (self._counts + 0.5), OUTLIER_RANGE
        parts = [_stretch(readings.log_density, start, end, 1 - outliers) for end in readings.ends]
        wild = Part(lambda s: high - (high - low) * np.exp(-s), np.negative, 60.0, outliers, False)
        return [part for part in (*parts, wild) if part.share]


def _beta(a: float, b: float) -> Part:
    def variable(s: Array) -> Array:
        return -np.expm1(-s / b)

    constant = math.log(special.poch(b, a) / (math.gamma(a) * b))
    end = min(_END, 20 * b)  # or where 1 - T runs out of digits
    return Part(variable, lambda s: (a - 1) * np.log(variable(s)) - s + constant, end)


def _stretch(log_density: Function, start: float, end: float, share: float) -> Part:
    rate = (end - start) / _END
    return Part(
        lambda s: start + rate * s,
        lambda s: log_density(start + rate * s) + math.log(abs(rate)),
        _END,
        share,
    )


def _integrand(part: Part, first: Function, second: Function) -> Function:
    def integrand(s: Array) -> Array:
        # Each factor takes half of the density, so that a large square cannot overflow.
        values, root = part.variable(s.ravel()), np.exp(part.log_density(s.ravel()) / 2)
        left = first(values) * root
        return (left * (left if second is first else second(values) * root)).reshape(s.shape)

    return integrand
