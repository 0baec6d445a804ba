"""Any solver, run by its name on data in hand."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sprexp.arrays import Array
from sprexp.config.entries import read_choice
from sprexp.config.node import from_python
from sprexp.designs.screening import screen
from sprexp.errors import InputError
from sprexp.measurements import Measurements
from sprexp.methods.driver import drive, initialize
from sprexp.methods.solution import Solution
from sprexp.registry.catalogue import available


def solve(
    name: str, data: Measurements, k: int, start: ArrayLike | str | None = None, **parameters: Any
) -> Solution:
    """Run a solver as a run would, with these parameters.

    `start` is a vector or an initializer's name. By default it is the start that a config with
    this solver alone gives it.
    """
    if not isinstance(data, Measurements):
        raise InputError(
            "solve needs Measurements, from sprexp.simulate or Measurements.from_arrays(A, y)."
        )
    if not hasattr(k, "__index__") or not 1 <= (k := operator.index(k)) <= data.n:
        raise InputError(f"solve: k is {k!r}. Give a whole number from 1 to n = {data.n}.")
    solver = read_choice(from_python({"name": name, **parameters}, "solve"), "solver", available())
    if obstacle := solver.obstacle(data, k):
        raise InputError(f"solve: the solver '{solver.label}' {obstacle}.")
    if start is None or isinstance(start, str):
        named = start or solver.start or solver.method.start or "two_stage"
        start = _start_from(named, data, k)
    vector = np.asarray(start.x if isinstance(start, Solution) else start)
    if vector.shape != (data.n,) or vector.dtype.kind not in "iufc":
        raise InputError(f"solve: start has shape {vector.shape}. Give n = {data.n} numbers.")
    if not data.is_complex and vector.imag.any():
        raise InputError("solve: the start is complex, but x is real. Give a real one.")
    vector = (vector if data.is_complex else vector.real).astype(data.dtype)
    return drive(solver.method, data, k, vector, solver.parameters)


def _start_from(name: str, data: Measurements, k: int) -> Array:
    initializer = read_choice(from_python(name, "solve"), "initializer", available())
    inputs: tuple[Any, ...] = (k,)
    if initializer.method.takes_design:
        design = read_choice(from_python("sph_plugin", "solve"), "design", available()).design
        inputs += (screen(data, [design], [data.m], k, data.energy)[0, 0],)
    return initialize(initializer.method, data, inputs, initializer.parameters)
