"""Building and pruning sparse vectors."""

import numpy as np

from sprexp.arrays import Array
from sprexp.arrays import embed as embed


def top(values: Array, count: int) -> Array:
    """The positions of the `count` largest values, ascending."""
    if count >= values.size:
        return np.arange(values.size)
    chosen = values.argpartition(values.size - count)[values.size - count :]
    chosen.sort()
    return chosen


def top_blocks(values: Array, count: int, size: int) -> Array:
    """The positions of the blocks of largest 2-norm, `count` positions in all, ascending."""
    whole = np.abs(values[: values.size // size * size]).reshape(-1, size)
    blocks = top(np.einsum("ij,ij->i", whole, whole), count // size)
    return (size * blocks[:, None] + np.arange(size)).ravel()


def hard_threshold(z: Array, k: int) -> Array:
    support = top(np.abs(z), k)
    return embed(z[support], support, z.size)


def phase(u: Array) -> Array:
    """u / |u|, and 0 at 0."""
    size = np.abs(u)
    return u / np.where(size > 0, size, 1)


def unit(z: Array) -> Array:
    """z / ‖z‖, and 0 at 0."""
    return z / (np.linalg.norm(z) or 1.0)
