"""Other vectors that A cannot tell from the estimate."""

import numpy as np

from sprexp.arrays import Array
from sprexp.methods.sparse import phase, top
from sprexp.recovery.fit import Fit
from sprexp.recovery.problem import adjoints, has_matrix
from sprexp.recovery.refine import can_refine, linearized
from sprexp.recovery.traps import has_rival

_LOOKED_AT = 16  # the largest entries stand for the others
_SAME = 1e-4
_ALIKE = 0.9


def ambiguities(fit: Fit) -> list[str]:
    if not fit.support.size:
        return []
    entries = fit.support[top(np.abs(fit.z[fit.support]), _LOOKED_AT)]
    columns = fit.problem.sensing.columns(entries, fit.problem.m)
    checks = _twins, _copies, _loose_phases, _thinly_seen
    notes = [check(fit, entries, columns) for check in checks]
    return [note for note in (*notes, _like_background(fit)) if note]


def likeness(fit: Fit, entries: Array, columns: Array) -> tuple[float, int, int]:
    """The largest correlation of one of these columns with another of A, and the user's two."""
    correlations = np.abs(adjoints(fit.problem.sensing, columns)) / fit.problem.m
    correlations[entries, np.arange(entries.size)] = 0
    other, own = np.unravel_index(correlations.argmax(), correlations.shape)
    return correlations[other, own], *fit.problem.columns[[entries[own], other]]


def _twins(fit: Fit, entries: Array, columns: Array) -> str | None:
    correlation, own, other = likeness(fit, entries, columns)
    if correlation < (1 - 1e-6 if fit.is_exact else _ALIKE):
        return None
    return (
        f"Columns of A are correlated: {own} and {other} (counting from 0) at {correlation:.3f}. "
        "An entry of x may belong at such a neighbour, and the fit would be about as good."
    )


def _copies(fit: Fit, entries: Array, columns: Array) -> str | None:
    """Shifted, mirrored and conjugated copies.

    Turning each reading's phase, and perhaps conjugating it, keeps |A x|. Take the turn that
    carries one of the estimate's columns to another column. If it carries all of them to columns,
    the entries can move along.
    """
    sensing, first = fit.problem.sensing, columns[:, 0]
    if fit.is_complex > sensing.is_complex:
        return "Under a real A, x and its conjugate give the same y. The estimate may be either."
    found = set()
    for target in _of_like_size(fit, entries[0], first):
        turn = phase(sensing.columns(np.array([target]), fit.problem.m))
        for kind, source in (("shifted", columns), ("mirrored", columns.conj())):
            if kind not in found and _is_copy(
                fit, entries, source * phase(source[:, :1]).conj() * turn, kind == "mirrored"
            ):
                found.add(kind)
        if len(found) == 2:
            break
    if not found and not has_rival(fit):
        return None
    copies = {"shifted": "a shifted copy", "mirrored": "a mirrored (flipped and conjugated) copy"}
    which = copies[found.pop()] if len(found) == 1 else "a shifted or mirrored copy"
    return (
        f"x is not unique: under this A, as under a Fourier transform, {which} of it gives the "
        "same y. The estimate may be any of them; more masks would tell them apart."
    )


def _of_like_size(fit: Fit, entry: int, column: Array) -> Array:
    """The columns that differ from this one in their phases alone, the nearest first."""
    sensing, n = fit.problem.sensing, fit.problem.n
    nearest = np.argsort(np.abs(np.arange(n) - entry), kind="stable")
    if not has_matrix(sensing):
        return nearest[:9]
    sample = slice(None, None, max(fit.problem.m // 8, 1))
    gaps = np.abs(np.abs(sensing.matrix[sample]) - np.abs(column[sample, None])).max(axis=0)
    alike = nearest[gaps[nearest] < _SAME]
    return alike[:1024] if alike.size > 1 or fit.problem.is_orthogonal else alike[:0]


def _is_copy(fit: Fit, entries: Array, moved: Array, is_mirrored: bool) -> bool:
    places, factors = [], []
    for column in moved.T[::-1]:
        overlaps = fit.problem.sensing.adjoint(column) / fit.problem.m
        places.append(np.abs(overlaps).argmax())
        factors.append(overlaps[places[-1]])
        if abs(factors[-1]) < 1 - _SAME:
            return False
    own = fit.z[entries[::-1]]
    values = (own.conj() if is_mirrored else own) * factors
    if not fit.is_complex and np.abs((values * phase(values[:1]).conj()).imag).max() > _SAME:
        return False
    whole = np.zeros_like(fit.z)
    whole[entries] = fit.z[entries]
    return bool(abs(np.vdot(whole[places], values)) < (1 - _SAME) * np.vdot(own, own).real)


def _loose_phases(fit: Fit, entries: Array, columns: Array) -> str | None:
    """Entries that never meet in a reading, directly or through others, do not interfere."""
    present = np.abs(columns) > 1e-9
    if present.all() or entries.size < fit.support.size:
        return None
    # One shared reading gives the cosine of a relative phase, and it takes a second for its sign.
    linked = present.T.astype(int) @ present >= fit.parts
    if np.linalg.matrix_power(linked, entries.size).all():
        return None
    return (
        "x is not unique: its entries fall into groups that share too few rows of A, so y does "
        "not hold their relative phases or signs."
    )


def _thinly_seen(fit: Fit, entries: Array, columns: Array) -> str | None:
    if fit.used.all() or np.count_nonzero(columns) > 0.4 * columns.size:
        return None
    return (
        "A is sparse, so that few readings show each entry of x. Those that were left out may "
        "have been sound, and x wrong: check them."
    )


def _like_background(fit: Fit) -> str | None:
    """Two entries under columns of constant size show only in their product."""
    if fit.background is None or not can_refine(fit):
        return None
    curvature = linearized(fit).curvature
    if (curvature.diagonal() * np.linalg.inv(curvature).diagonal()).max() < 1e8:
        return None
    return "x is not unique: under this A, other sizes of its entries fit with another background."
