"""Improving a fit where it stands: Gauss-Newton on its support, and entries added and dropped."""

from dataclasses import replace

import numpy as np

from sprexp.arrays import Array
from sprexp.methods.sparse import embed, top
from sprexp.recovery.fit import Fit
from sprexp.recovery.problem import adjoints

_MOST_WORK = 2**33  # m times the squared support; beyond it, the solver's result stands
_PROBES = 16


class Linearized:
    """How the readings, each in units of its noise, move with the support's values.

    The unknowns are the real parts, then any imaginary parts, then any background.
    """

    def __init__(self, fit: Fit, support: Array, columns: Array) -> None:
        self.weights = fit.used / np.sqrt(fit.variances)
        size = np.maximum(np.abs(fit.u), 1e-9 * np.abs(fit.u).max() + 1e-100)
        self.slopes = 2 * fit.power * size ** (2 * fit.power - 2) * self.weights * fit.u
        moves = self.slopes.conj()[:, None] * columns
        blocks = [moves.real, -moves.imag][: fit.parts]
        if fit.background is not None:
            blocks.append((self.weights / fit.problem.gains**2)[:, None])
        self.jacobian = np.hstack(blocks)
        self.errors = self.weights * fit.errors
        self.curvature = self.jacobian.T @ self.jacobian
        diagonal = self.curvature.diagonal().copy()
        typical = diagonal[: fit.parts * support.size].mean()
        if fit.is_complex:  # pin the global phase, which changes nothing
            values = fit.z[support] / (np.linalg.norm(fit.z) or 1)
            turn = np.concatenate([-values.imag, values.real])
            self.curvature[: turn.size, : turn.size] += typical * np.outer(turn, turn)
        self.curvature.flat[:: diagonal.size + 1] += 1e-12 * (diagonal + typical) + 1e-100

    def step(self) -> Array:
        return np.linalg.solve(self.curvature, self.jacobian.T @ self.errors)


def linearized(fit: Fit) -> Linearized:
    return Linearized(fit, fit.support, fit.problem.sensing.columns(fit.support, fit.problem.m))


def can_refine(fit: Fit) -> bool:
    return 0 < fit.problem.m * fit.support.size**2 <= _MOST_WORK


def refined(fit: Fit, most: int) -> Fit:
    """The cheapest account near `fit` that has at most `most` entries."""
    if not can_refine(fit):
        return fit
    best = pruned(settled(fit), most)
    for _ in range(40):
        if best.is_exact or not can_refine(best):
            break
        room = best.count * 2 // 3 // best.parts - best.support.size
        extra = _promising(best, min(max(3, best.support.size // 2), room))
        trial = pruned(settled(best, extra, steps=6), most)
        if trial.cost > best.cost - 1:
            return min(best, trial, key=lambda each: each.cost)
        best = trial
    return best


def settled(fit: Fit, extra: Array | None = None, steps: int = 20) -> Fit:
    """The best values on the fit's support, and on `extra`."""
    support = fit.support if extra is None else np.union1d(fit.support, extra)
    columns = fit.problem.sensing.columns(support, fit.problem.m)
    for _ in range(steps if support.size else 0):
        linear = Linearized(fit, support, columns)
        step, loss = linear.step(), linear.errors @ linear.errors
        for length in (1, 1 / 2, 1 / 4, 1 / 16, 1 / 64):
            moved = _moved(fit, support, length * step)
            errors = linear.weights * moved.errors
            if errors @ errors < loss:
                break
        else:
            break
        fit = moved
        if loss - errors @ errors < 0.1:
            break
    return fit


def _moved(fit: Fit, support: Array, step: Array) -> Fit:
    size = support.size
    change = step[:size] + 1j * step[size : 2 * size] if fit.is_complex else step[:size]
    background = fit.background
    if background is not None:
        background = max(background + step[-1], fit.problem.least_background)
    return replace(
        fit, z=embed(fit.z[support] + change, support, fit.z.size), background=background
    )


def pruned(fit: Fit, most: int) -> Fit:
    """Without the entries that noise alone would give, and then the weakest beyond `most`."""
    before = fit.support.size
    while fit.support.size > 1:
        worth = _worth(fit)
        # Of two like columns either seems needless, so only half go at a time.
        weak = int(np.count_nonzero(worth < fit.entry_price))
        leaving = (max(weak, worth.size - most) + 1) // 2
        if not leaving:
            break
        staying = fit.support[top(worth, worth.size - leaving)]
        fit = settled(replace(fit, z=embed(fit.z[staying], staying, fit.z.size)), steps=2)
    return settled(fit) if fit.support.size < before else fit


def _worth(fit: Fit) -> Array:
    """The nats that would be lost with each entry, if the others made up for it."""
    values, size = fit.z[fit.support], fit.support.size
    covariance = np.linalg.inv(linearized(fit).curvature)
    variance = covariance.diagonal()[:size] * values.real**2
    if fit.is_complex:  # of the entry's size, whatever its phase
        variance += covariance.diagonal()[size : 2 * size] * values.imag**2
        variance += 2 * covariance.diagonal(size)[:size] * values.real * values.imag
    return np.abs(values) ** 4 / (2 * np.maximum(variance, 1e-300))


def _promising(fit: Fit, count: int) -> Array:
    """The columns that lean on the errors most, beside how they lean on random errors.

    Both are cleared of what the support can explain, which gives its near twins a fair chance.
    """
    if count <= 0:
        return fit.support
    linear = linearized(fit)
    probes = np.random.default_rng(fit.support.size).standard_normal((fit.problem.m, _PROBES))
    errors = np.column_stack([linear.errors, probes])
    errors -= linear.jacobian @ np.linalg.solve(linear.curvature, linear.jacobian.T @ errors)
    leaning = adjoints(fit.problem.sensing, linear.slopes[:, None] * errors)
    parts = [leaning if fit.is_complex else leaning.real]
    if fit.is_complex > fit.problem.sensing.is_complex:  # the stronger part would drown the other
        leaning *= np.exp(-0.5j * np.angle(fit.z @ fit.z))
        parts = [leaning.real, leaning.imag]
    power = np.abs(parts) ** 2
    scores = (power[..., 0] / (power[..., 1:].sum(axis=-1) + 1e-300)).sum(axis=0)
    scores[fit.support] = 0
    return top(scores, count)
