"""Hard-thresholded gradient descent, mostly at the cost of single precision on k columns.

A step in double precision, through the sieve, leaves an anchor. Later steps compute only how the
gradient on the support has changed since then, in single precision: its rounding is relative to
that small change, not to the gradient. A new anchor is due once the change has grown, or the
sieve no longer proves that the support stays.
"""

from typing import NamedTuple

import numpy as np

from sprexp.arrays import Array, aligned_zeros, embed, nonzeros, single_of
from sprexp.kernels.jit import ordered
from sprexp.kernels.lanes import WIDTH, conj, entries, load, real_part, repeated, store, total
from sprexp.kernels.products import empty_lanes, forward, pack, squared
from sprexp.kernels.sieve import Sieve, column_energies, new_sieve, renew, sharpen, sieved_step
from sprexp.kernels.sieve import quantize as quantize

CONVERGED, MAX_ITERATIONS, DIVERGED = range(3)
_FIXED_POINT = 1e-13
_REACH = 0.1  # the farthest that an anchor serves, at unit energy
_REACH_IN_STEPS = 300.0  # and in lengths of the last step, so that rounding shrinks with it
_SHARE = 0.85  # bounds are renewed at this share of the threshold, so that many are at once


class Anchor(NamedTuple):
    """A point on k columns. Vectors of length m are packed, in single precision."""

    z: Array
    stepped: Array  # z after its step
    real_only: bool
    ceiling: Array  # the largest bound and the largest column norm, off the support
    u: Array  # A z
    misfit: Array  # |u|² - y
    r: Array  # misfit times u, in double precision
    change: Array  # of r since the anchor
    checked: Array  # what `change` was when the bounds were last renewed
    inside: Array  # 1 for the m rows, and 0 for the padding
    tiled: Array  # the columns that `tiles` holds
    tiles: Array  # the lanes of each column in turn, for one group of rows after another
    shift: Array  # room for the distance from z
    sums: Array  # room for each column's lanes of the gradient


def new_anchor(sieve: Sieve, k: int) -> Anchor:
    rows, double = sieve.previous.size, sieve.previous.dtype
    single = single_of(double)
    return Anchor(
        z=np.zeros(k, double),
        stepped=np.zeros(k, double),
        real_only=sieve.real_only,
        ceiling=np.zeros(2),
        u=aligned_zeros(rows, single),
        misfit=aligned_zeros(rows, np.float32),
        r=aligned_zeros(rows, double),
        change=aligned_zeros(rows, single),
        checked=aligned_zeros(rows, single),
        inside=(np.arange(rows) < sieve.m).astype(np.float32),
        tiled=np.full(k, -1),
        tiles=aligned_zeros(rows * k, np.complex64 if sieve.planes[1:] else np.float32),
        shift=np.zeros(k, single),
        sums=aligned_zeros(WIDTH * k, single),
    )


@ordered
def _drop_anchor(
    anchor: Anchor, sieve: Sieve, support: Array, z: Array, stepped: Array, u: Array, y: Array
) -> None:
    packed, k = pack(u), z.size
    for i in range(packed.size):
        anchor.u[i] = packed[i]
    for i in range(packed.size):
        anchor.r[i] = sieve.previous[i]
    anchor.checked.fill(0)
    for i in range(y.size):
        anchor.misfit[i] = squared(u[i]) - y[i]
    for c in range(k):
        anchor.z[c], anchor.stepped[c] = z[c], stepped[c]
        if anchor.tiled[c] != support[c]:
            anchor.tiled[c] = support[c]
            for start in range(0, packed.size, WIDTH):
                lanes = entries(sieve.planes, support[c], start, anchor.tiles)
                inside = load(anchor.inside, start)
                store(anchor.tiles, start * k + c * WIDTH, lanes * inside)
    for j in support:
        sieve.bounds[j] = -np.inf  # as the sieve marks them; they stay so while the anchor serves
    anchor.ceiling[0], anchor.ceiling[1] = _highest(sieve.bounds), _highest(sieve.norms)


@ordered
def _highest(values: Array) -> float:
    """The largest, or 0. Positive floats keep their order as integers, whose maximum vectorizes."""
    bits, highest = values.view(np.int64), np.zeros(1, np.int64)
    most = 0
    for j in range(bits.size):
        most = max(most, bits[j])
    highest[0] = most
    return float(highest.view(np.float64)[0])


@ordered
def _recheck(anchor: Anchor, sieve: Sieve, level: float) -> None:
    """Renew the bounds at the residual that `_step_from` last met."""
    anchored, change, checked = anchor.r, anchor.change, anchor.checked
    r = empty_lanes(anchored.size, anchored)
    for i in range(r.size):
        r[i] = anchored[i] + change[i]
    for i in range(r.size):
        checked[i] = change[i]
    renew(sieve, r, _SHARE * level)
    sharpen(sieve, r, level)
    anchor.ceiling[0] = _highest(sieve.bounds)


@ordered
def _step_from(anchor: Anchor, z: Array, rate: float, stepped: Array) -> tuple[float, float]:
    """Step on the support. Returns the gradient that would displace an entry, and r's drift."""
    tiles, shift, sums = anchor.tiles, anchor.shift, anchor.sums
    us, misfits, changes, checked = anchor.u, anchor.misfit, anchor.change, anchor.checked
    k, last, zero = z.size, us.size - WIDTH, repeated(shift.dtype.type(0))
    for c in range(k):
        shift[c] = z[c] - anchor.z[c]
        store(sums, c * WIDTH, zero)
    change, drift = zero, real_part(zero)
    # A tile is fetched for A z while the one before, still near at hand, serves the gradient.
    for start in range(0, us.size + WIDTH, WIDTH):
        now, before, moved = min(start, last), max(start - WIDTH, 0), zero
        for c in range(k):
            place = c * WIDTH
            moved += load(tiles, now * k + place) * shift[c]
            store(sums, place, load(sums, place) + conj(load(tiles, before * k + place)) * change)
        u = load(us, now)
        gain = real_part(conj(moved) * (u + u + moved))  # of |u|²
        change = moved * (load(misfits, now) + gain) + u * gain
        if start == now:
            store(changes, now, change)
            since = change - load(checked, now)
            drift += real_part(conj(since) * since)
    floor = np.inf
    for c in range(k):
        stepped[c] = anchor.stepped[c] + (z[c] - anchor.z[c]) - rate * total(load(sums, c * WIDTH))
        if anchor.real_only:
            stepped[c] = stepped[c].real
        floor = min(floor, squared(stepped[c]))
    return 0.999 * np.sqrt(floor) / rate, np.sqrt(total(drift))  # less the rounding of `change`


@ordered
def _distance(support: Array, z: Array, other_support: Array, other: Array, n: int) -> float:
    difference, energy = np.zeros(n, z.dtype), 0.0
    for c in range(z.size):
        difference[support[c]] = z[c]
    for c in range(other.size):
        energy += squared(other[c] - difference[other_support[c]])
        difference[other_support[c]] = 0
    for j in support:
        energy += squared(difference[j])
    return np.sqrt(energy)


@ordered
def take_steps(
    sieve: Sieve,
    anchor: Anchor,
    y: Array,
    point: tuple[Array, Array, bool],
    step: float,
    iterations: int,
    limits: tuple[float, float],
) -> tuple[tuple[Array, Array, bool], int, int, bool]:
    """The last point, its status, the steps taken, and whether the descent has ended.

    A point is a support, its values, and whether the anchor serves it. `limits` are the relative
    step that counts as rest and the norm that counts as divergence.
    """
    support, z, anchored = point
    stalled, runaway = limits
    k, status, spare = anchor.z.size, MAX_ITERATIONS, np.empty_like(anchor.z)
    ceiling, origin = anchor.ceiling, anchor.z
    for count in range(1, iterations + 1):
        chosen, new, same = support, spare, True
        if anchored:
            level, drift = _step_from(anchor, z, step / y.size, spare)
            if not ceiling[0] + ceiling[1] * drift < level:
                _recheck(anchor, sieve, level)
                anchored = ceiling[0] < level
        if anchored:
            spare = z
        else:
            u = forward(sieve.planes, support, z, y.size)
            r = np.empty_like(u)
            for i in range(y.size):
                r[i] = (squared(u[i]) - y[i]) * u[i]
            chosen, new = sieved_step(sieve, support, z, pack(r), step, k, 0.0, _SHARE)
            same = z.size == k and new.size == k and chosen[-1] == support[-1]  # entrants come last
            if same:
                _drop_anchor(anchor, sieve, support, z, new, u, y)
        size = moved = reach = 0.0
        for c in range(new.size):
            size += squared(new[c])
            if same:
                moved += squared(new[c] - z[c])
                reach += squared(new[c] - origin[c])
        size = np.sqrt(size)
        if not size <= runaway:
            return (support, z, False), DIVERGED, count, True
        moved = np.sqrt(moved) if same else _distance(support, z, chosen, new, sieve.bounds.size)
        support, z = chosen, new
        anchored = same and np.sqrt(reach) <= min(_REACH, _REACH_IN_STEPS * moved)
        status = CONVERGED if moved <= stalled * size else MAX_ITERATIONS
        if moved <= _FIXED_POINT * size:
            return (support, z, False), status, count, True
    return (support, z, anchored), status, iterations, False


def descend(
    real: Array,
    imag: Array,
    coarse: tuple[Array, Array, float],
    y: Array,
    start: Array,
    k: int,
    step: float,
    iterations: int,
    limits: tuple[float, float],
    work: Array | None = None,
) -> tuple[Array, int, int]:
    """`take_steps` all at once from a dense complex start. It needs no `work` space."""
    energies, support = column_energies(coarse[:2], 0, y.size), nonzeros(start)
    sieve = new_sieve((real, imag), coarse, energies, y.size, complex, False)
    point = support, start[support], False
    point, status, steps, _ = take_steps(
        sieve, new_anchor(sieve, k), y, point, step, iterations, limits
    )
    return embed(point[1], point[0], start.size), status, steps
