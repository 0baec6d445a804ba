"""Checking a user's A and y, and bringing them to the scale that the methods expect."""

from typing import Any, NamedTuple

import numpy as np

from sprexp.arrays import Array
from sprexp.errors import InputError
from sprexp.measurements import Measurements


class Problem(NamedTuple):
    data: Measurements
    units: Array  # what multiplies an estimate for `data` to give one for the user's A and y
    notes: list[str]


def prepare(A: Any, y: Any, magnitudes: bool) -> Problem:
    matrix, values, notes = _numbers(A, "A"), _numbers(y, "y"), []
    if matrix.ndim != 2:
        raise InputError(f"A has shape {matrix.shape}. Give an m by n matrix.")
    if values.size != max(values.shape, default=1):
        raise InputError(f"y has shape {values.shape}. Give one row or one column of m values.")
    if np.iscomplexobj(values):
        raise InputError("y is complex. Give the intensities |A x|², which are real.")
    values = values.ravel()
    if len(matrix) != values.size:
        shapes = f"A is {matrix.shape[0]} by {matrix.shape[1]}, and y has {values.size} values."
        if matrix.shape[1] != values.size:
            raise InputError(f"{shapes} A needs one row for each value of y.")
        if np.iscomplexobj(matrix):
            raise InputError(
                f"{shapes} A looks transposed. Give its transpose or its conjugate transpose, "
                "whichever makes y = |A x|²: the other would give the conjugate of x."
            )
        matrix = matrix.T
        notes.append(f"{shapes} Its transpose is used.")
    if values.max() <= 0:
        raise InputError("y has no positive value. Give the intensities |A x|² of a nonzero x.")
    peak, largest = values.max(), np.abs(matrix).max()
    values = np.maximum(values / peak, 0) ** 2 if magnitudes else values / peak
    matrix = matrix / largest
    lengths = np.sqrt((np.abs(matrix) ** 2).mean(axis=0))
    lengths[lengths == 0] = 1
    units = (peak if magnitudes else np.sqrt(peak)) / largest / lengths
    return Problem(Measurements.from_arrays(matrix / lengths, values), units, notes)


def _numbers(given: Any, name: str) -> Array:
    try:
        array = np.asarray(given.toarray() if hasattr(given, "toarray") else given)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths. Give a plain array.") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} holds {array.dtype}, not numbers. Give a plain numeric array.")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0].tolist()
        raise InputError(
            f"{name}{place} is NaN or infinite (counting from 0). Remove that measurement from "
            "both A and y."
        )
    if not array.any():
        raise InputError(f"{name} is empty or all zero. Check what was saved.")
    return array.astype(complex) if array.imag.any() else array.real.astype(float)
