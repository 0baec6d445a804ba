import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.iteration import iterate, rescaled
from sprexp.methods.losses import amplitude_gradient
from sprexp.methods.method import Count, Positive, built_in
from sprexp.methods.sparse import embed, top


@built_in("Cai et al., arXiv:2309.02046")
@iterative
def newton(
    data: Measurements, k: int, start: Array, step: Positive = 0.95, iterations: Count = 100
) -> Steps:
    """Sparse Newton: an amplitude gradient picks the support, a Newton step on |Az|² the values."""
    unit = data.normalized()

    def advance(z: Array, u: Array) -> Array:
        support = top(np.abs(z - step * amplitude_gradient(unit, u)), k)
        columns, kept = unit.matrix.take(support, axis=1), z[support]
        return embed(kept + _newton_step(columns, kept, u, unit.y), support, data.n)

    return (yield from rescaled(iterate(unit, start / data.scale, advance, iterations), data.scale))


def _newton_step(columns: Array, kept: Array, u: Array, y: Array) -> Array:
    """The step on the support, allowing for the entries that are set to zero off it."""
    adjoint = columns.conj().T / y.size
    power, dropped = np.abs(u) ** 2, u - columns @ kept
    right = adjoint @ ((2 * power - y) * dropped + u**2 * dropped.conj() - (power - y) * u)
    p = (adjoint * (2 * power - y)) @ columns
    q = (adjoint * u**2) @ columns.conj()
    if not np.iscomplexobj(columns):
        return _solve(p + q, right)
    hessian = np.block([[(p + q).real, -(p - q).imag], [(p + q).imag, (p - q).real]])
    turn = np.concatenate([-kept.imag, kept.real])  # the flat direction of the global phase
    both = _solve(hessian + np.outer(turn, turn), np.concatenate([right.real, right.imag]))
    return both[: kept.size] + 1j * both[kept.size :]


def _solve(matrix: Array, right: Array) -> Array:
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        return np.linalg.lstsq(matrix, right, rcond=None)[0]
