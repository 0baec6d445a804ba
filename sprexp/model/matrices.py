"""Sensing laws: f(rng, m, n, **parameters) returns A, with entries of mean square 1."""

from typing import Literal

from sprexp.methods.method import built_in
from sprexp.model.streams import Streams
from sprexp.operators.sensing import GaussianSensing, Sensing

Field = Literal["same", "complex", "real"]  # "same" as that of x


@built_in("Xu and Eldar, arXiv:2606.21504", nests=True)
def gaussian(rng: Streams, m: int, n: int, field: Field = "same") -> Sensing:
    """Independent Gaussian entries."""
    is_complex = rng.is_complex if field == "same" else field == "complex"
    return GaussianSensing(rng.key("matrix"), m, n, is_complex)
