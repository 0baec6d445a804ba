import numpy as np

from sprexp.arrays import Array
from sprexp.measurements import Measurements
from sprexp.methods.driver import Steps, iterative
from sprexp.methods.gradient import GradientStep
from sprexp.methods.iteration import iterates, rescaled
from sprexp.methods.losses import with_phases
from sprexp.methods.method import Count, Positive, built_in
from sprexp.methods.obstacles import needs_columns
from sprexp.methods.sparse import embed


@built_in("Cai et al., arXiv:2309.02046", reads="planes", obstacle=needs_columns(1))
@iterative
def newton(
    data: Measurements, k: int, start: Array, step: Positive = 0.95, iterations: Count = 100
) -> Steps:
    """Sparse Newton: an amplitude gradient picks the support, a Newton step on |Az|² the values."""
    unit = data.normalized()
    gradient_step = GradientStep(unit, step)

    def advance(z: Array, u: Array) -> Array:
        support = np.sort(gradient_step.largest(z, u - with_phases(unit, u), k)[0])
        kept = z[support]
        return embed(kept + _newton_step(unit, support, kept, u), support, data.n)

    return (
        yield from rescaled(iterates(unit, start / data.scale, advance, iterations), data.scale)
    )


def _newton_step(data: Measurements, support: Array, kept: Array, u: Array) -> Array:
    """The step on the support, allowing for the entries that are set to zero off it.

    The Hessian takes d to A*((|u|² - y) A d + 2 u Re(conj(u) A d)) / m.
    """
    columns, misfit = data.columns(support), np.abs(u) ** 2 - data.y
    on_support = columns @ kept
    pull = 2 * u * (u.conj() * (u - on_support)).real - misfit * on_support
    right = (pull.conj() @ columns).conj()
    gram = data.sensing.gram(support, misfit)
    gram = np.where(np.tri(kept.size, dtype=bool), gram, gram.conj().T)
    slopes = columns.T * u.conj()
    if not data.is_complex:
        real = np.ascontiguousarray(slopes.real)
        return _solve(gram.real + 2 * (real @ real.T), right.real)
    k, parts = kept.size, np.concatenate([slopes.real, -slopes.imag])
    turn = np.concatenate([-kept.imag, kept.real])  # the flat direction of the global phase
    hessian = 2 * (parts @ parts.T) + data.m * np.outer(turn, turn)
    hessian[:k] += np.concatenate([gram.real, -gram.imag], axis=1)
    hessian[k:] += np.concatenate([gram.imag, gram.real], axis=1)
    both = _solve(hessian, np.concatenate([right.real, right.imag]))
    return both[:k] + 1j * both[k:]


def _solve(matrix: Array, right: Array) -> Array:
    try:
        return np.linalg.solve(matrix, right)
    except np.linalg.LinAlgError:
        return np.linalg.lstsq(matrix, right, rcond=None)[0]
