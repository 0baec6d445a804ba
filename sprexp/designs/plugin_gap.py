"""How far estimating the energy moves the spherical scores (Theorem 4 in Xu and Eldar)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sprexp.arrays import Array
from sprexp.designs.builtin import DESIGNS
from sprexp.designs.design import Design
from sprexp.designs.screening import scores_along
from sprexp.measurements import Measurements

# Its scores are the diagonal of (1/m) Σ u u*.
_COVARIANCE = Design(replace(DESIGNS["sph"], line=(0.0, 1.0)))


def has_plugin_gap(design: Design) -> bool:
    """Whether this is the design of Theorem 4, under whatever name."""
    return design.estimated and design.method.name in ("sph", "sph_plugin")


def plugin_gaps(data: Measurements, sizes: Sequence[int], energy: float) -> Array:
    """max_j |ŝ_j - s_j| / r² at each size, which equals |r̂²/r² - 1| max_j |Σ̂_jj - 1/n|."""
    diagonals = scores_along(data, [_COVARIANCE], sizes, energy)
    return np.array(
        [
            abs(data.head(m).energy / energy - 1) * np.abs(diagonal - 1 / data.n).max()
            for m, diagonal in zip(sizes, diagonals, strict=True)
        ]
    )
