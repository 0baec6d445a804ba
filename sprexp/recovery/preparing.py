"""Checking a user's A and y, and making a problem of them."""

from typing import Any

import numpy as np

from sprexp.arrays import Array
from sprexp.errors import InputError
from sprexp.operators.matrix_free import checked_operator
from sprexp.operators.sensing import GivenSensing, Sensing
from sprexp.recovery.balance import is_orthogonal, strengths
from sprexp.recovery.problem import Problem, listed, rescaled

_ROUNDING = 1e-6  # of single precision


def problems_of(A: Any, y: Any, magnitudes: bool) -> list[Problem]:
    """The problem. A camera frame gives two, since its pixels may be numbered either way."""
    frame = _readings(y)
    sensing, notes = _sensing(A, frame.size)
    gains, lengths = strengths(sensing)
    notes += _unmeasured(gains, lengths)
    rows, columns = np.flatnonzero(gains), np.flatnonzero(lengths)
    sensing = rescaled(sensing, _inverse(gains), _inverse(lengths))
    peak = frame.max()
    frame = np.maximum(frame / peak, 0) ** 2 if magnitudes else frame / peak
    units = (peak if magnitudes else np.sqrt(peak)) / lengths[columns]
    brightness = peak * peak if magnitudes else peak
    orthogonal = is_orthogonal(sensing)

    def problem(order: Any, *said: str) -> Problem:
        values = frame.ravel(order)[rows] / gains[rows] ** 2
        places = rows, columns, lengths.size
        return Problem(
            sensing, values, gains[rows], brightness, *places, units, orthogonal, (*notes, *said)
        )

    problems = [problem("C")]
    if frame.size != max(frame.shape, default=1):
        read = f"y is a frame of {' by '.join(map(str, frame.shape))}, and was read"
        problems = [
            problem("C", f"{read} row by row, as by NumPy's ravel."),
            problem("F", f"{read} column by column, as by MATLAB's y(:)."),
        ][:: -1 if np.isfortran(frame) else 1]
    return problems


def _readings(y: Any) -> Array:
    values = _numbers(y, "y")
    if np.abs(values.imag).max() > _ROUNDING * np.abs(values.real).max():
        raise InputError("y is complex. Give the intensities |A x|², which are real.")
    if values.real.max() <= 0:
        raise InputError("y has no positive value. Give the intensities |A x|² of a nonzero x.")
    return values.real


def _sensing(A: Any, m: int) -> tuple[Sensing, list[str]]:
    if hasattr(A, "matvec"):
        return _operator(A, m), []
    matrix = _numbers(A, "A")
    if matrix.ndim != 2:
        raise InputError(f"A has shape {matrix.shape}. Give an m by n matrix.")
    if len(matrix) == m:
        return GivenSensing(matrix), []
    shapes = f"A is {matrix.shape[0]} by {matrix.shape[1]}, and y has {m} values."
    if matrix.shape[1] != m:
        raise InputError(f"{shapes} A needs one row for each value of y.")
    if np.iscomplexobj(matrix):
        raise InputError(
            f"{shapes} A looks transposed. Give its transpose or its conjugate transpose, "
            "whichever makes y = |A x|²: the other would give the conjugate of x."
        )
    return GivenSensing(matrix.T), [f"{shapes} Its transpose is used."]


def _operator(A: Any, m: int) -> Sensing:
    rows, n = A.shape
    if rows != m:
        raise InputError(f"A is {rows} by {n}, and y has {m} values. A needs one row for each.")
    try:
        return checked_operator(A)
    except InputError as error:
        raise InputError(f"A: {error}") from None


def _unmeasured(gains: Array, lengths: Array) -> list[str]:
    rows, columns = np.flatnonzero(gains == 0), np.flatnonzero(lengths == 0)
    notes = []
    if columns.size:
        notes.append(
            f"A has columns that are all zero ({listed(columns)}), {columns.size} in all. x is not "
            "measured there: it is given as 0, and could be anything."
        )
    if rows.size:
        notes.append(f"A has rows that are all zero ({listed(rows)}). They were left out.")
    return notes


def _inverse(values: Array) -> Array:
    return np.divide(1, values, out=np.zeros_like(values), where=values > 0)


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
    return np.asarray(array, complex) if array.imag.any() else np.asarray(array.real, float)
