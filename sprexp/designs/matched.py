"""The best design under any noise: by Cauchy-Schwarz, the conditional mean maximizes Q_rank."""

from dataclasses import replace
from typing import Protocol

from sprexp.arrays import Array
from sprexp.methods.method import Method


class Channel(Protocol):
    """What a design may know of how y comes from u = A x, for a signal of unit energy."""

    @property
    def is_exact(self) -> bool: ...

    @property
    def has_likelihood(self) -> bool: ...

    def extremes(self) -> Array: ...

    def excess(self, y: Array) -> Array: ...


def matched(y: Array) -> Array:
    """f(y) = E[|u|² | y] - 1 under the run's noise and outliers; without them, y - 1."""
    return y - 1


def matched_to(channel: Channel, method: Method) -> Method:
    return method if channel.is_exact else replace(method, function=channel.excess, line=None)
