"""Diagonal scores of many designs at many m, in one pass over |A|².

A score is (1/m) Σ_i w_i |A_ij|², with w = f(y/r²), or w = phi(t)/‖a‖² for t = y/(r² ‖a‖²). The
running sums at one m carry on to the next. A design that is a line shares two sums with all
other lines, whatever its r². Any other design with estimated energy needs a sum for each m.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sprexp.arrays import Array, aligned_empty
from sprexp.designs.design import Design
from sprexp.kernels.scores import accumulate, combine, largest_per_row, row_sums
from sprexp.measurements import Measurements, estimated_energy
from sprexp.operators.matrix_free import MatrixFree


@dataclass(frozen=True)
class _Sum:
    """One running sum over the rows before `stop`."""

    profile: int | str  # a design's position, or the "slope" or "intercept" part of a line
    spherical: bool
    stop: int
    energy: float = 1.0


def scores_along(
    data: Measurements, designs: Sequence[Design], sizes: Sequence[int], energy: float
) -> Iterator[Array]:
    """For each m of the ascending `sizes`, the scores from the first m rows, one design a row.

    `energy` is the true ‖x‖², which oracle designs use. The isotropic offset α is left in.
    """
    sums, terms, factors = _plan(data, designs, sizes, energy)
    free = isinstance(data.sensing, MatrixFree)
    along = (_totals_by_operator if free else _totals_by_blocks)(data, designs, sizes, sums)
    return map(combine, along, terms, factors)


def screen(
    data: Measurements, designs: Sequence[Design], sizes: Sequence[int], k: int, energy: float
) -> Array:
    """The k best-scoring coordinates, ascending, indexed by size and design."""
    return np.array(
        [largest_per_row(scores, k) for scores in scores_along(data, designs, sizes, energy)]
    )


def _totals_by_blocks(
    data: Measurements, designs: Sequence[Design], sizes: Sequence[int], sums: list[_Sum]
) -> Iterator[Array]:
    """The running sums at each size. One that has stopped is not to be read."""
    totals = aligned_empty(len(sums), data.n, float)
    totals[:] = 0
    spherical = any(design.spherical for design in designs)
    reached = 0
    for start, block in data.head(sizes[-1]).squared_blocks():
        y = data.y[start : start + len(block)]
        lengths = row_sums(block) if spherical else y
        live = [entry for entry in sums if entry.stop > start]
        weights = np.zeros((len(live), len(block)))
        for row, entry in zip(weights, live, strict=True):
            used = entry.stop - start
            row[:used] = _weights(entry, designs, y[:used], lengths[:used], data.n)
        done = 0
        while done < len(block):
            upto = min(sizes[reached] - start, len(block))
            accumulate(totals[: len(live)], weights, block, done, upto)
            done = upto
            if start + done == sizes[reached]:
                yield totals
                reached += 1


def _totals_by_operator(
    data: Measurements, designs: Sequence[Design], sizes: Sequence[int], sums: list[_Sum]
) -> Iterator[Array]:
    """The same from an operator's own diagonals, since |A|² may be too large to pass over."""
    assert isinstance(data.sensing, MatrixFree)
    spherical = any(design.spherical for design in designs)
    lengths = data.sensing.row_energies(sizes[-1]) if spherical else data.y
    weights = [_weights(s, designs, data.y[: s.stop], lengths[: s.stop], data.n) for s in sums]
    # A sum that stops early serves that size alone.
    needed = [[i for i, s in enumerate(sums) if s.stop in (m, sizes[-1])] for m in sizes]
    prefixes = [weights[i][:m] for m, chosen in zip(sizes, needed, strict=True) for i in chosen]
    diagonals = iter(data.sensing.diagonals(prefixes))
    totals = np.zeros((len(sums), data.n))
    for chosen in needed:
        totals[chosen] = [next(diagonals) for _ in chosen]
        yield totals


def _weights(entry: _Sum, designs: Sequence[Design], y: Array, lengths: Array, n: int) -> Array:
    if entry.spherical and not lengths.all():  # a row of zeros adds nothing, whatever its weight
        y, lengths = np.where(lengths, y, 1.0), np.where(lengths, lengths, 1.0)
    if entry.profile == "intercept":
        return 1 / lengths if entry.spherical else np.ones(y.size)
    if entry.profile == "slope":
        return n * y / lengths**2 if entry.spherical else y
    design = designs[int(entry.profile)]
    if entry.spherical:
        return design.finite_profile(y / (entry.energy * lengths), n) / lengths
    return design.finite_profile(y / entry.energy, n)


def _plan(
    data: Measurements, designs: Sequence[Design], sizes: Sequence[int], energy: float
) -> tuple[list[_Sum], Array, Array]:
    """The sums to take, longest first, and how two of them make each score at each size."""
    last, counts = sizes[-1], np.array(sizes)
    estimates = np.full(len(sizes), energy)
    if any(design.estimated for design in designs):
        estimates[:] = [estimated_energy(data.y[:m]) for m in sizes]
    positions: dict[_Sum, int] = {}
    terms = np.zeros((len(sizes), len(designs), 2), np.int64)
    factors = np.zeros(terms.shape)

    def position(entry: _Sum) -> int:
        return positions.setdefault(entry, len(positions))

    own_sums = []
    for d, design in enumerate(designs):
        factors[:, d, 0] = 1 / counts
        if design.method.line is not None:
            slope, intercept = design.method.line
            terms[:, d] = position(_Sum("slope", design.spherical, last))
            factors[:, d, 0] *= design.sign * slope / (estimates if design.estimated else energy)
            if intercept:
                terms[:, d, 1] = position(_Sum("intercept", design.spherical, last))
                factors[:, d, 1] = design.sign * intercept / counts
        elif design.estimated:
            own_sums.append(d)
        else:
            terms[:, d] = position(_Sum(d, design.spherical, last, energy))
    for s in reversed(range(len(sizes))):
        for d in own_sums:
            terms[s, d] = position(_Sum(d, designs[d].spherical, sizes[s], estimates[s]))
    return list(positions), terms, factors
