"""The first release's `recovery.inputs` and `recovery.diagnosis`, for programs that call them."""

from typing import Any, NamedTuple

import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.sparse import embed
from sprexp.recovery.causes import usual_causes
from sprexp.recovery.fit import Fit
from sprexp.recovery.preparing import problems_of
from sprexp.recovery.search import Request


class Problem(NamedTuple):
    data: Measurements
    units: Array  # what multiplies an estimate for `data` to give one for the user's A and y
    notes: list[str]


def prepare(A: Any, y: Any, magnitudes: bool) -> Problem:
    """Every row and column of A stays, and the rows keep their strengths."""
    own = problems_of(A, y, magnitudes)[0]
    m = np.size(y)
    matrix = np.zeros((m, own.width), own.sensing.matrix.dtype)
    matrix[np.ix_(own.rows, own.columns)] = own.sensing.matrix * own.gains[:, None]
    lengths = np.sqrt((np.abs(matrix) ** 2).mean(axis=0))
    lengths[lengths == 0] = 1
    data = Measurements.from_arrays(matrix / lengths, embed(own.y * own.gains**2, own.rows, m))
    return Problem(data, embed(own.units, own.columns, own.width) / lengths, list(own.notes))


def likely_causes(data: Measurements, k: int, magnitudes: bool) -> list[str]:
    """Every usual cause, those that the data point to first."""
    problem = problems_of(data.matrix, data.y, False)[0]
    blank = Fit(problem, np.zeros(problem.n, data.dtype), np.ones(problem.m, bool))
    return usual_causes(blank, Request(k, None, None, magnitudes))
