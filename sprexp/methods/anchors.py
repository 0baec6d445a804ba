"""Guesses at the largest entries of x, from which message passing starts.

A guess z is judged by the likelihood of the data when the rest of x, of energy 1 - ‖z‖², acts as
Gaussian noise. A beam search grows the likeliest guesses by one entry at a time. It finds what no
single coordinate shows: a few true entries together stand out long before one does alone.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from sprexp.arrays import Array, single_of
from sprexp.kernels.amp import measurement_step
from sprexp.measurements import Measurements

f32 = np.float32

_ANCHOR_ENERGY = 2.1  # of a lone entry, in units of a typical entry's 1/k
_ADDED_ENERGY = 1.4  # of each further entry, before the values are fitted
_MOST_ENERGY = 0.9  # of a guess
_FEWEST, _MOST = 3, 10  # entries in the guesses that the beam offers
_NARROWER = 10  # than the full beam is the first, which often suffices
_ROOTS = 0.4  # lone entries that the beam grows from, over its width
_CHILDREN = 16  # of one guess, so that no family takes the beam over
_FITTED = 2  # children whose values are fitted, over the beam's width
_FITTING_STEPS = 2
_CHUNK = 256  # guesses to a matrix product


class Guess(NamedTuple):
    """One guess, or several of one size as rows."""

    support: Array
    values: Array

    def at(self, rows: Array | slice | int) -> "Guess":
        return Guess(self.support[rows], self.values[rows])


class Problem:
    """Data of unit energy, in single precision."""

    def __init__(self, data: Measurements, k: int) -> None:
        self.k, self.dtype, self.in_field = k, single_of(data.dtype), data.in_field
        self.matrix = data.matrix.astype(single_of(data.product_dtype), order="F")
        self.conjugate, self.excess = self.matrix.conj(), np.abs(self.matrix) ** 2 - 1
        self.psi = data.magnitudes.astype(f32)
        self.ranked = np.argsort((1 - data.y).astype(f32) @ self.excess, kind="stable")


def anchors(problem: Problem, batch: int, width: int) -> Iterator[Guess]:
    """Guesses without end: a batch of lone entries, one from a narrow beam, then of all kinds."""
    size = min(_ANCHOR_ENERGY / problem.k, 0.8) ** 0.5
    lone = Guess(problem.ranked[:, None], np.full((problem.ranked.size, 1), size, problem.dtype))
    singles = map(lone.at, itertools.cycle(range(problem.ranked.size)))
    yield from itertools.islice(singles, batch)
    yield from itertools.islice(_by_turns(problem, lone, width // _NARROWER, singles), batch)
    yield from _by_turns(problem, lone, width, singles)


def _by_turns(
    problem: Problem, lone: Guess, width: int, singles: Iterator[Guess]
) -> Iterator[Guess]:
    """The best guess of each size, then the next best, and so on."""
    beam, levels = lone.at(np.s_[: max(round(_ROOTS * width), 1)]), [singles, singles]
    likelihood = _likelihood(problem, beam)
    for size in range(2, min(_MOST, problem.k) + 1) if width else ():
        beam, likelihood = _grown(problem, beam, likelihood, width)
        if size >= min(_FEWEST, problem.k):
            levels.insert(0, _unlike(beam))
    while True:
        for level in levels:
            yield from itertools.islice(level, 1)


def _unlike(beam: Guess) -> Iterator[Guess]:
    """The guesses that share at most half of their entries with each earlier one."""
    while len(beam.support):
        yield beam.at(0)
        beam = beam.at(np.isin(beam.support, beam.support[0]).mean(axis=1) <= 0.5)


def _grown(problem: Problem, beam: Guess, likelihood: Array, width: int) -> tuple[Guess, Array]:
    """The likeliest guesses with one more entry, best first."""
    found = [_children(problem, part) for part in _chunks(beam)]
    added, values, gains = (np.concatenate(parts) for parts in zip(*found, strict=True))
    best = np.argsort(-(likelihood[:, None] + gains), axis=None)[: _FITTED * width]
    parents = beam.at(best // gains.shape[1])
    children = Guess(
        np.c_[parents.support, added.flat[best]], np.c_[parents.values, values.flat[best]]
    )
    children = children.at(np.unique(np.sort(children.support), return_index=True, axis=0)[1])
    children.values[:] = np.concatenate([_fitted(problem, part) for part in _chunks(children)])
    likelihood = _likelihood(problem, children)
    best = np.argsort(-likelihood)[:width]
    return children.at(best), likelihood[best]


def _children(problem: Problem, beam: Guess) -> tuple[Array, Array, Array]:
    """For each guess, the best entries to add: places, values and gains to second order."""
    energy = f32(_ADDED_ENERGY / problem.k)
    s, curvature, _ = _residuals(problem, _columns(problem, beam), beam.values)
    slope = problem.in_field(s @ problem.conjugate)
    gains = 2 * np.sqrt(energy) * np.abs(slope) - energy * (curvature @ problem.excess)
    np.put_along_axis(gains, beam.support, -np.inf, axis=1)
    count = min(_CHILDREN, gains.shape[1] - beam.support.shape[1])
    added = np.argpartition(gains, -count, axis=1)[:, -count:]
    slope, gains = (np.take_along_axis(all_n, added, axis=1) for all_n in (slope, gains))
    return added, np.sqrt(energy) * np.sign(slope), gains - energy * _energy(s)[:, None]


def _fitted(problem: Problem, guess: Guess) -> Array:
    """The values after a few steps up the likelihood, under the prior N(0, 1/k)."""
    columns, z, m = _columns(problem, guess), _bounded(guess.values), problem.psi.size
    for _ in range(_FITTING_STEPS):
        s, _, mean_curvature = _residuals(problem, columns, z)
        slope = problem.in_field(np.vecdot(columns, s[:, None]))
        slope = slope - z * (_energy(s) - m * mean_curvature + problem.k)[:, None]
        stiffness = problem.k + 10 + 1.3 * m * _energy(z) / (1 - _energy(z))
        z = _bounded(z + slope / stiffness[:, None])
    return z


def _likelihood(problem: Problem, guesses: Guess) -> Array:
    """The log posterior, up to a constant. For a real A it is doubled, as the gains are."""

    def of(guess: Guess) -> Array:
        size = np.abs(guess.values[:, None] @ _columns(problem, guess))[:, 0]
        energy = _energy(guess.values)
        agreement = 2 * problem.psi * size / (1 - energy[:, None])
        is_complex = problem.matrix.dtype.kind == "c"
        phases = np.log(special.i0e(agreement)) if is_complex else 2 * np.log1p(np.exp(-agreement))
        misfit = _energy(problem.psi - size) / (1 - energy) + problem.psi.size * np.log1p(-energy)
        return phases.sum(axis=1) - misfit - problem.k * energy

    return np.concatenate([of(part) for part in _chunks(guesses)])


def _residuals(problem: Problem, columns: Array, z: Array) -> tuple[Array, Array, Array]:
    """The likelihood's slope in A z, its curvatures about their mean, and that mean."""
    u = (z[:, None] @ columns)[:, 0]
    s, curvature, whole = np.zeros_like(u), np.zeros(u.shape, f32), np.ones(len(u), f32)
    inputs = u.view(f32), 1 - _energy(z), problem.psi, s.view(f32), curvature
    return s, curvature, measurement_step(*inputs, whole, whole, 0.0)


def _columns(problem: Problem, guess: Guess) -> Array:
    return problem.matrix.T[guess.support]


def _chunks(guesses: Guess) -> Iterator[Guess]:
    return (guesses.at(np.s_[i : i + _CHUNK]) for i in range(0, len(guesses.values), _CHUNK))


def _energy(rows: Array) -> Array:
    return np.vecdot(rows, rows).real


def _bounded(z: Array) -> Array:
    return z * np.sqrt(_MOST_ENERGY / np.maximum(_energy(z), _MOST_ENERGY))[:, None]
