"""The `rng` that a law receives."""

import hashlib

import numpy as np

from sprexp.arrays import Array
from sprexp.operators.sensing import GaussianSensing


def stream_key(identity: str, purpose: str) -> Array:
    digest = hashlib.blake2b(f"{identity},{purpose}".encode(), digest_size=12).digest()
    return np.frombuffer(digest, "<u4").astype(np.uint32)


class Streams(np.random.Generator):
    """A NumPy generator for one law in one trial, with keyed draws beside NumPy's own.

    A keyed draw is a function of the trial and its purpose alone: not of what was drawn before,
    of how many values are drawn, or of NumPy's version. So laws that use them are paired.

    A sensing law finds in `shape` what A acts on: (n,), or a picture's rows and columns.
    """

    def __init__(
        self, identity: str, kind: str, is_complex: bool, shape: tuple[int, ...] = ()
    ) -> None:
        super().__init__(np.random.PCG64(stream_key(identity, f"generator of {kind}")))
        self._identity, self.is_complex, self.shape = identity, is_complex, shape

    def key(self, purpose: str) -> Array:
        return stream_key(self._identity, purpose)

    def gaussians(self, purpose: str, size: int, is_complex: bool = False) -> Array:
        """Values of mean square 1."""
        column = GaussianSensing(self.key(purpose), size, 1, is_complex)
        real, imag, _ = column.draw(np.zeros(1, np.int64), size)
        values = real[0, :size].astype(float)
        return values + 1j * imag[0, :size] if is_complex else values

    def exponentials(self, purpose: str, size: int) -> Array:
        row = GaussianSensing(self.key(purpose), 1, size, True)
        return row.squared(0, np.empty((1, size), np.float32))[0]

    def uniforms(self, purpose: str, size: int) -> Array:
        """Values inside (0, 1)."""
        return np.exp(-self.exponentials(purpose, size).astype(float))

    def shuffled(self, purpose: str, size: int) -> Array:
        """The numbers below `size`, in random order."""
        return np.argsort(self.exponentials(purpose, size), kind="stable")

    def support(self, n: int, k: int) -> Array:
        """The trial's uniform k-subset, in random order: the places of the largest of n draws."""
        tickets = self.exponentials("support", n)
        winners = np.flatnonzero(tickets >= np.partition(tickets, n - k)[n - k])
        return winners[np.argsort(-tickets[winners], kind="stable")[:k]]
