"""Sensing laws: f(rng, m, n, **parameters) returns A, with entries of mean square 1."""

import math
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np

from sprexp.arrays import Array
from sprexp.errors import InputError
from sprexp.methods.method import Bounds, DataFile, built_in
from sprexp.model.datafiles import read_array
from sprexp.model.streams import Streams
from sprexp.operators.fourier import FourierSensing
from sprexp.operators.matrix_free import MOST_ENTRIES
from sprexp.operators.sensing import GaussianSensing, GivenSensing, Sensing

Field = Literal["same", "complex", "real"]  # "same" as that of x
Mask = Literal["octanary", "phase", "binary"]
Dimensions = Annotated[int, Bounds(1, 2)]  # 2 lays any x out as a square, as a picture always is


@built_in("Xu and Eldar, arXiv:2606.21504", nests=True)
def gaussian(rng: Streams, m: int, n: int, field: Field = "same") -> Sensing:
    """Independent Gaussian entries."""
    is_complex = rng.is_complex if field == "same" else field == "complex"
    return GaussianSensing(rng.key("matrix"), m, n, is_complex)


@built_in("standard", nests=True)
def unimodular(rng: Streams, m: int, n: int, field: Field = "same") -> Sensing:
    """Independent uniform phases, or signs if real."""
    entries = whole_matrix(gaussian(rng, m, n, field))
    sizes = np.abs(entries)
    return GivenSensing(np.divide(entries, sizes, np.ones_like(entries), where=sizes > 0))


@built_in("Candès, Li and Soltanolkotabi, arXiv:1310.3240", nests=True)
def cdp(
    rng: Streams,
    m: int,
    n: int,
    mask: Mask = "octanary",
    masks: Annotated[int, Bounds(0, 10_000)] = 0,
    dimensions: Dimensions = 1,
) -> Sensing:
    """Coded diffraction: the DFT behind one mask after another, or behind `masks` at once."""
    if masks and m > masks * n:
        raise InputError(
            f"{masks} mask(s) give only {masks * n} rows. Lower m, or raise masks, or leave it out "
            "to get as many as m needs."
        )
    count = masks or math.ceil(m / n)
    if masks:
        order = rng.shuffled("rows", masks * n)
    else:
        order = np.concatenate([i * n + rng.shuffled(f"rows of mask {i}", n) for i in range(count)])
    patterns = np.array([_mask(rng, mask, i, n) for i in range(count)])
    shape = _shape(rng, n, dimensions)
    return FourierSensing(shape, shape, order[:m], patterns)


@built_in("standard")
def fourier(rng: Streams, m: int, n: int, dimensions: Dimensions = 1) -> Sensing:
    """The m-point DFT of the signal padded with zeros."""
    if m < n:
        raise InputError("fourier pads x to m points, so needs m ≥ n. Or use partial_fourier.")
    shape, side = _shape(rng, n, dimensions), math.isqrt(m)
    if len(shape) == 2 and side**2 != m:
        raise InputError(
            "fourier pads a picture to √m by √m, so m must be a square. Use "
            f"{side**2}, {(side + 1) ** 2} or 4*n."
        )
    return FourierSensing(shape, (m,) if len(shape) == 1 else (side, side), np.arange(m))


@built_in("Weller et al., arXiv:1411.2183", nests=True)
def partial_fourier(rng: Streams, m: int, n: int, dimensions: Dimensions = 1) -> Sensing:
    """Rows of the n-point DFT: frequency 0, then the others in random order."""
    if m > n:
        raise InputError("partial_fourier has only n rows, so needs m ≤ n. Or use fourier.")
    shape, order = _shape(rng, n, dimensions), rng.shuffled("rows", n)
    return FourierSensing(shape, shape, np.append(0, order[order > 0])[:m])


@built_in("standard", nests=True)
def matrix(rng: Streams, m: int, n: int, file: DataFile) -> Sensing:
    """The rows of a .npy matrix in random order, brought to mean square 1 by one factor."""
    entries = _unit_matrix(file)
    rows, columns = entries.shape
    if columns != n or rows < m:
        raise InputError(
            f"{file} has {rows} rows and {columns} columns. Set n to {columns}, and keep m at most "
            f"{rows}."
        )
    return GivenSensing(entries[rng.shuffled("rows", rows)[:m]])


def whole_matrix(sensing: Sensing) -> Array:
    if sensing.rows * sensing.n > MOST_ENTRIES:
        raise InputError(
            f"this model holds A in memory, so m·n can be at most {MOST_ENTRIES:,}. Lower them, "
            "or use 'sensing: cdp', which needs no matrix."
        )
    return sensing.matrix


def _shape(rng: Streams, n: int, dimensions: int) -> tuple[int, ...]:
    side = math.isqrt(n)
    if dimensions == 2 and side**2 != n:
        raise InputError(
            f"in two dimensions n must be a square. Use {side**2} or {(side + 1) ** 2}."
        )
    return (side, side) if dimensions == 2 else rng.shape


def _mask(rng: Streams, kind: Mask, number: int, n: int) -> Array:
    if kind == "binary":
        is_open = rng.uniforms(f"mask {number - number % 2}", n) < 0.5
        return 2**0.5 * (is_open != number % 2)
    phases = np.array([1, 1j, -1, -1j])[(4 * rng.uniforms(f"mask {number}", n)).astype(int)]
    if kind == "phase":
        return phases
    return phases * np.where(rng.uniforms(f"sizes of mask {number}", n) < 0.8, 0.5**0.5, 3**0.5)


@lru_cache(maxsize=2)
def _unit_matrix(file: DataFile) -> Array:
    entries = read_array(file)
    if entries.ndim != 2:
        raise InputError(f"{file} has shape {entries.shape}. Save a matrix, one measurement a row.")
    return entries / np.mean(np.abs(entries) ** 2) ** 0.5
