"""The eight designs of Table I in Xu and Eldar, and `matched`. y is in units of the energy."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np

from sprexp.arrays import Array
from sprexp.designs.matched import matched
from sprexp.methods.method import Bounds, Method, NonNegative, describe

SPH_EXACT_LEAST_N = 6


def raw(y: Array) -> Array:
    """f(y) = y."""
    return y


def exponential(y: Array) -> Array:
    """f(y) = 1/2 - exp(-y)."""
    return 0.5 - np.exp(-y)


def centred(y: Array) -> Array:
    """f(y) = y - 1, the Gaussian optimum."""
    return y - 1


def dense(y: Array, eps: NonNegative = 0.01) -> Array:
    """f(y) = 1 - 1/max(y, eps), the optimum of dense phase retrieval."""
    return 1 - 1 / np.maximum(y, eps)


def surrogate(t: Array, n: int) -> Array:
    """phi(t) = n t - 1, the bounded spherical surrogate."""
    return n * t - 1


def exact_profile(t: Array, n: int, eps: Annotated[float, Bounds(0, 1)] = 0.01) -> Array:
    """The exact spherical optimum, with 1 - t floored at eps."""
    rest = np.maximum(1 - t, eps)
    return (t - 1 / n) / rest**2 + 1 / ((n - 2) ** 2 * rest)


def describe_design(
    name: str, profile: Callable[..., Array], source: str, spherical: bool = False, **traits: Any
) -> Method:
    takes_n = list(inspect.signature(profile).parameters)[1:2] == ["n"]
    traits.update(spherical=spherical, takes_n=takes_n, reads="columns")
    return describe(name, profile, source, 1 + takes_n, **traits)


_PAPER = "Xu and Eldar, arXiv:2606.21504"
_CENTRED = (1.0, -1.0)

DESIGNS = {
    design.name: design
    for design in (
        describe_design("y", raw, f"{_PAPER}, Table I", line=(1.0, 0.0)),
        describe_design("exp", exponential, f"{_PAPER}, Table I"),
        describe_design("cen", centred, f"{_PAPER}, Theorem 1", line=_CENTRED),
        describe_design("dense", dense, f"{_PAPER}, Table I"),
        describe_design("sph", surrogate, f"{_PAPER}, Proposition 3", True, line=_CENTRED),
        describe_design("sph_exact", exact_profile, f"{_PAPER}, Theorem 2", True),
        describe_design("cen_plugin", centred, f"{_PAPER}, Table I", line=_CENTRED, estimated=True),
        describe_design(
            "sph_plugin", surrogate, f"{_PAPER}, Algorithm 1", True, line=_CENTRED, estimated=True
        ),
        describe_design(
            "matched", matched, "this project, after Theorem 1", line=_CENTRED, yields_name=True
        ),
    )
}
