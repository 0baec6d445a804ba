"""Trying a design on the values that it will meet, and giving it a positive gain."""

import numpy as np

from sprexp.arrays import Array
from sprexp.designs.design import Design
from sprexp.designs.matched import Channel, matched
from sprexp.errors import InputError

_POINTS = 20_000


def oriented(design: Design, n: int, is_complex: bool = True, noise: float = 0.0) -> Design:
    """The design, flipped if its gain β is negative. A constant or non-finite one is refused.

    `noise` is the standard deviation of any noise that is added to y, and can make it negative.
    """
    if design.method.line is not None or (design.spherical and n == 1):
        return design
    values, mass = _law(design.spherical, n, is_complex)
    weights = design.finite_profile(values, n)
    if noise:
        design.finite_profile(np.linspace(-1, -0.01, 9) * min(noise, 1) * (values @ mass), n)
    if np.ptp(weights) <= 1e-12 * np.abs(weights).max():
        raise InputError(
            f"the design '{design.method.name}' is constant, so it cannot tell the support from "
            f"the rest. Make it depend on {design.variable}."
        )
    weights = weights / np.abs(weights).max()
    terms = (values - values @ mass) * (weights - weights @ mass) * mass
    # The margin keeps the error of this coarse rule from flipping a design of zero gain.
    return design.flipped() if terms.sum() < -1e-6 * np.abs(terms).sum() else design


def refuse_if_unfit(design: Design, n: int, channel: Channel) -> None:
    """Raise if the design cannot weigh the y that this channel gives."""
    if design.method.function is matched and not channel.has_likelihood:
        raise InputError(
            "the design 'matched' needs the law of the noise, which a plug-in noise does not "
            "give. Use a built-in noise, or another design, such as exp."
        )
    if design.method.line is None and (extremes := channel.extremes()).size:
        design.finite_profile(extremes / n if design.spherical else extremes, n)


def _law(spherical: bool, n: int, is_complex: bool) -> tuple[Array, Array]:
    """Points and probabilities that stand for y or t, out to where no run ever draws."""
    shape = 1.0 if is_complex else 0.5
    s = np.geomspace(1e-12, 30.0, _POINTS)
    if not spherical:
        values, mass = s / shape, s**shape * np.exp(-s)
    else:
        rate = shape * (n - 1)
        s = s[s < 30 * rate]
        values = -np.expm1(-s / rate)
        mass = s * values ** (shape - 1) * np.exp(-s)
    return values, mass / mass.sum()
