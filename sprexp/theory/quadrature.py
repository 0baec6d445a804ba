"""∫ g(s) ds over s > 0, to about ten digits, or the finding that it diverges.

SciPy's integrators return a number for a divergent integral and can step over a narrow piece,
and a user's formula may have either. So this rule starts from a fine mesh, samples the ends of
every panel, halves panels until they agree, and watches how both tails decay.
"""

from collections.abc import Callable

import numpy as np

from sprexp.arrays import Array

Integrand = Callable[[Array], Array]

_NODES = np.array([-1, -np.sqrt(3 / 7), 0, np.sqrt(3 / 7), 1])  # Gauss-Lobatto
_WEIGHTS = np.array([1 / 10, 49 / 90, 32 / 45, 49 / 90, 1 / 10])
_KNEE = np.e / 256  # irrational, so that no node falls on a user's round number
_OCTAVES = 120
_TAILS = 1e-12, 30.0  # no run draws an s outside these
_TOLERANCE = 1e-15
_UNRESOLVED = 1e-7
_MAX_PANELS = 200_000


def integrate(g: Integrand, end: float) -> float | None:
    """The integral, or None if ∫|g| diverges. Beyond `end`, g is taken to decay as it did."""
    with np.errstate(all="ignore"):
        refined = _panels(g, _mesh(g, end))
        if refined is None:
            return None
        panels, size = refined, np.abs(refined).sum()
        tails = _tail(panels[:80][::-1], size), _tail(panels[-400:], size)
    if tails[0] is None or tails[1] is None:
        return None
    total = float(panels.sum() + tails[0] + tails[1])
    return 0.0 if abs(total) < 1e-13 * size else total


def _mesh(g: Integrand, end: float) -> Array:
    """The panels' edges. They stop where g overflows or cancels far out in a tail.

    The tail is judged from what comes before: a failure of arithmetic is no sign of divergence.
    """
    near = _KNEE * 2.0 ** np.arange(-_OCTAVES, 0, 1 / 4)
    middle = np.arange(_KNEE, min(25.0, end / 2), 1 / 256)
    failed = near[~np.isfinite(g(near)) & (near < _TAILS[0])]
    near = near[near > failed.max(initial=0)]
    far = np.linspace(middle[-1], end, 1601)
    sound = np.logical_and.accumulate(np.isfinite(g(far)) | (far < _TAILS[1]))
    return np.concatenate([near, middle, np.linspace(middle[-1], far[sound][-1], 1601)[1:]])


def _rule(g: Integrand, low: Array, high: Array) -> Array:
    half = (high - low) / 2
    values = g((low + half)[:, None] + half[:, None] * _NODES)
    # A lone infinite node is a singular point, which halving will judge; more are a region.
    lone = (~np.isfinite(values)).sum(axis=1, keepdims=True) == 1
    narrow = (half < 1e-13 * high)[:, None]
    return np.where((lone | narrow) & ~np.isfinite(values), 0, values) @ _WEIGHTS * half


def _panels(g: Integrand, edges: Array) -> Array | None:
    """The integral over each panel, or None if halving does not settle."""
    low, high, owner = edges[:-1], edges[1:], np.arange(edges.size - 1)
    coarse = _rule(g, low, high)
    totals, unresolved = np.zeros(owner.size), 0.0
    while owner.size:
        middle = (low + high) / 2
        left, right = _rule(g, low, middle), _rule(g, middle, high)
        fine = left + right
        size = np.abs(totals).sum() + np.abs(fine).sum()
        error = np.abs(fine - coarse)
        if not np.isfinite(size + error.sum()):
            return None
        settled = error <= _TOLERANCE * size
        stuck = ~settled & ((high - low < 4e-15 * high) | (owner.size > _MAX_PANELS))
        unresolved += error[stuck].sum()
        np.add.at(totals, owner[settled | stuck], fine[settled | stuck])
        go_on = ~(settled | stuck)
        low, high = np.append(low[go_on], middle[go_on]), np.append(middle[go_on], high[go_on])
        coarse, owner = np.append(left[go_on], right[go_on]), np.tile(owner[go_on], 2)
    return totals if unresolved <= _UNRESOLVED * np.abs(totals).sum() else None


def _tail(panels: Array, size: float) -> float | None:
    """What lies past the last panel, as a geometric series; None if the panels do not shrink."""
    inner, outer = np.split(panels, 2)
    if np.abs(outer).sum() <= 1e-14 * size:
        return 0.0
    ratio = np.abs(outer).sum() / np.abs(inner).sum()
    return float(outer.sum() * ratio / (1 - ratio)) if ratio < 0.98 else None
