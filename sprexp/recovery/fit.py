"""An account of the data: an estimate, what else is assumed, and how well that explains y."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.recovery.problem import Problem, rescaled

EXACT = 1e-5  # noise that rounding alone explains, single precision included
ASSUMPTION = 7.0  # in nats: data must be a thousand times likelier with it than without
_FINEST = 1e-7  # fits that are closer than this count as equally close
_DARK = 1e-30  # a fit can fade towards zero, and the squares of its readings must not underflow


@dataclass(frozen=True, eq=False)
class Fit:
    """y = |A z|^(2 power) + background + noise, on the rows that are `kept`."""

    problem: Problem
    z: Array  # its type is the field of x; all zero before any search
    kept: Array
    background: float | None = None  # the same on every row before the gains were evened out
    power: float = 1.0
    solver: str = ""

    @property
    def is_complex(self) -> bool:
        return self.z.dtype.kind == "c"

    @property
    def parts(self) -> int:
        return 1 + self.is_complex

    @cached_property
    def support(self) -> Array:
        return np.flatnonzero(self.z)

    @cached_property
    def used(self) -> Array:
        return self.kept & ~self.problem.saturated

    @cached_property
    def strays(self) -> Array:
        return ~(self.kept | self.problem.saturated)

    @cached_property
    def count(self) -> int:
        return int(np.count_nonzero(self.used))

    @property
    def unknowns(self) -> int:
        return self.parts * self.support.size - self.is_complex + (self.background is not None)

    @cached_property
    def u(self) -> Array:
        return self.problem.sensing.forward(self.z, self.problem.m)

    @cached_property
    def signal(self) -> Array:
        return np.abs(self.u) ** (2 * self.power)

    @cached_property
    def corrected(self) -> Array:
        """y without its background."""
        problem = self.problem
        return problem.y - self.background / problem.gains**2 if self.background else problem.y

    @cached_property
    def errors(self) -> Array:
        return self.corrected - self.signal

    @cached_property
    def level(self) -> float:
        """The mean reading that the estimate accounts for."""
        return max(float(self.signal.sum()) / self.signal.size, _DARK)

    @cached_property
    def is_exact(self) -> bool:
        errors = self.errors[self.used]
        return bool(errors @ errors <= self.count * (EXACT * self.level) ** 2)

    @cached_property
    def variances(self) -> Array:
        """Of each reading's noise, under the likeliest of a few laws."""
        light = self.signal + np.maximum(self.problem.y - self.corrected, 0)
        laws = _noise_laws(light, self.level)
        if self.problem.is_uneven:  # the noise may arise after the gain as well as before it
            squares = self.problem.gains**2
            typical = float(np.median(self.signal * squares)) or 1.0
            laws = np.vstack([laws, _noise_laws(light * squares, typical) / squares**2])
        on_used = laws[:, self.used]
        squared = self.errors[self.used] ** 2 + (_FINEST * self.level) ** 2
        scales = (squared / on_used).sum(axis=1) / max(self.count - self.unknowns, 1)
        best = (self.count * np.log(scales) + np.log(on_used).sum(axis=1)).argmin()
        return laws[best] * scales[best]

    @property
    def entry_price(self) -> float:
        """What an entry must gain, in nats, to be more than the luckiest of n columns."""
        return math.log(self.problem.n) + 3

    @cached_property
    def cost(self) -> float:
        """The nats that it takes to describe y this way. Fits of one problem compare by it."""
        readings = np.log(2 * math.pi * math.e * self.variances[self.used]).sum() / 2
        strays = np.log(2 * self.problem.m * (np.abs(self.errors[self.strays]) + self.level)).sum()
        # Each entry leaves fewer readings to judge the next by, so that luck gains more.
        spare = np.maximum(self.count - self.parts * np.arange(self.support.size), 1)
        entries = self.entry_price * (self.count / spare).sum()
        assumptions = (self.background is not None) + (self.power != 1) + self.strays.any()
        assumptions += self.is_complex > self.problem.sensing.is_complex
        return float(readings + strays + entries + ASSUMPTION * assumptions)

    @cached_property
    def magnitudes(self) -> Array:
        """|A x|, as the corrected readings give it."""
        return np.maximum(self.corrected, 0) ** (0.5 / self.power)

    @property
    def residual(self) -> float:
        """‖|A x| - sqrt(y)‖ / ‖sqrt(y)‖ for the user's own rows."""
        weights = self.problem.gains * self.used
        size = np.linalg.norm(weights * self.magnitudes) or 1.0
        return float(np.linalg.norm(weights * (np.abs(self.u) - self.magnitudes)) / size)

    def measurements(self) -> Measurements:
        """What a solver is given: the data, with all that is assumed here taken out."""
        y = self.corrected if self.power == 1 else self.magnitudes**2
        if (saturated := self.problem.saturated).any():  # left out, they would bias the search
            y = y + saturated * (3 - self.parts) * y[self.kept].mean()
        sensing = rescaled(self.problem.sensing, self.kept.astype(float))
        if self.is_complex > sensing.is_complex:  # or solvers would stay among the real vectors
            sensing = rescaled(sensing, np.exp(1j * np.arange(sensing.rows) ** 2))
        return Measurements(sensing, y[self.kept], self.is_complex)


def _noise_laws(light: Array, typical: float) -> Array:
    """Variances, up to a factor: of counts, counts with read noise, read noise, and flicker."""
    relative = light / typical
    return np.array([relative + 0.03, relative + 0.3, np.ones(light.size), (relative + 0.1) ** 2])
