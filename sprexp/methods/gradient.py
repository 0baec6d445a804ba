"""Gradient steps of which only the large entries are wanted."""

import numpy as np

from sprexp.arrays import Array, nonzeros
from sprexp.kernels.products import pack
from sprexp.kernels.sieve import Sieve, new_sieve, sieved_step
from sprexp.measurements import Measurements
from sprexp.methods.sparse import embed, top


class GradientStep:
    """One solve's steps z - size A* r / m. They are quickest when each r resembles the last."""

    def __init__(self, data: Measurements, size: float) -> None:
        self._data, self._size = data, float(size)
        self._sieve = sieve_of(data) if data.sensing.holds_entries else None

    def largest(self, z: Array, r: Array, k: int, least: float = 0.0) -> tuple[Array, Array]:
        """The positions and values of the k largest entries. Any below `least` may be left out."""
        data = self._data
        if self._sieve is None:
            stepped = z - self._size * data.adjoint(r)
            support = top(np.abs(stepped), k)
            return support, stepped[support]
        support, dtype = nonzeros(z), data.product_dtype
        values, packed = np.asarray(z[support], dtype), pack(np.asarray(r, dtype))
        support, values = sieved_step(
            self._sieve, support, values, packed, self._size, int(k), float(least), 1.0
        )
        return support, data.in_field(values)

    def pruned(self, z: Array, r: Array, k: int) -> Array:
        """The step, with all but its k largest entries set to zero."""
        support, values = self.largest(z, r, k)
        return embed(values, support, z.size)


def sieve_of(data: Measurements) -> Sieve:
    planes, _ = data.sensing.parts(np.arange(data.n), data.sensing.rows)
    energies = data.sensing.coarse_energies(data.m)
    return new_sieve(
        planes, data.coarse_planes, energies, data.m, data.product_dtype, not data.is_complex
    )
