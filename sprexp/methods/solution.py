"""The result of every initializer and solver."""

from dataclasses import dataclass, replace
from typing import Literal

from sprexp.arrays import Array

Status = Literal["converged", "max_iterations", "diverged"]
STATUSES: tuple[Status, ...] = ("converged", "max_iterations", "diverged")
RUNAWAY = 10.0  # an iterate this many times the estimated norm has diverged


@dataclass(frozen=True, eq=False)
class Solution:
    """An estimate of the signal.

    `converged` says that the method came to rest, which it may do at a wrong point. After
    `diverged`, `x` is the last iterate of sensible size. A direct formula takes 0 iterations.
    """

    x: Array
    status: Status = "converged"
    iterations: int = 0

    def scaled(self, factor: float) -> "Solution":
        return replace(self, x=self.x * factor)
