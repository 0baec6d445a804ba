"""The likely reasons for a poor fit."""

import math

import numpy as np

from sprexp.measurements import Measurements


def likely_causes(data: Measurements, k: int, magnitudes: bool) -> list[str]:
    """Every usual cause, those that the data point to first."""
    needed = round((2.2 if data.is_complex else 1.8) * k * (1 + math.log(data.n / k)))
    spread, usual = data.y.std() / data.energy, 1.0 if data.is_complex else 2**0.5
    if magnitudes:
        scale = spread > 1.4 * usual, "y holds intensities, not magnitudes: drop --magnitudes"
    else:
        scale = spread < 0.72 * usual, "y holds magnitudes |A x|, not intensities: add --magnitudes"
    too_few = (
        f"too few measurements: m = {data.m}, where k = {k} usually takes about {needed}, "
        "and more if the entries of x are of equal size"
    )
    causes = [
        (False, f"k too small: x may have more than {k} nonzero entries"),
        (False, "noise larger than the tolerance allows: raise --tolerance"),
        (_far_from_gaussian(data), "A is far from Gaussian, which the method assumes"),
        (data.m < needed, too_few),
        scale,
    ]
    causes.sort(key=lambda cause: not cause[0])
    return [text + (" (the data suggest this)" if seen else "") for seen, text in causes]


def _far_from_gaussian(data: Measurements) -> bool:
    """A mean, heavy tails, or correlated rows or columns."""
    sample = data.matrix[:500, :500]
    rows, columns = sample.shape
    power = np.abs(sample) ** 2
    has_mean = abs(sample.mean()) > 0.1 + 4 / math.sqrt(sample.size)
    correlated = np.linalg.norm(sample, 2) > 1.3 * (math.sqrt(rows) + math.sqrt(columns))
    return bool(has_mean or correlated or (power**2).mean() > 6 * power.mean() ** 2)
