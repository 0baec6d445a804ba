"""Weighted column sums of |A|², and the choice of the largest."""

import numpy as np

from sprexp.arrays import Array
from sprexp.kernels.jit import exact, ordered, reordered

f64, u64 = np.float64, np.uint64


@reordered
def row_sums(block: Array) -> Array:
    sums = np.empty(block.shape[0])
    for i in range(block.shape[0]):
        row, total = block[i], 0.0
        for j in range(row.size):
            total += f64(row[j])
        sums[i] = total
    return sums


@ordered
def accumulate(sums: Array, weights: Array, block: Array, start: int, stop: int) -> None:
    """Add weights[:, start:stop] @ block[start:stop] to `sums`.

    Rows are added strictly one after another, in double precision. A sum is thus the same to the
    last bit wherever the rows are cut into calls and whatever other sums are taken beside it,
    which a BLAS product does not promise.
    """
    count, n = sums.shape
    grouped = start + (stop - start) // 4 * 4
    for i in range(u64(start), u64(grouped), u64(4)):
        i1, i2, i3 = i + u64(1), i + u64(2), i + u64(3)
        for one in range(0, count - 1, 2):  # four rows into two sums: each entry read serves both
            other = one + 1
            v0, v1, v2, v3 = weights[one, i], weights[one, i1], weights[one, i2], weights[one, i3]
            w0, w1 = weights[other, i], weights[other, i1]
            w2, w3 = weights[other, i2], weights[other, i3]
            for j in range(n):
                x0, x1, x2, x3 = block[i, j], block[i1, j], block[i2, j], block[i3, j]
                sums[one, j] = sums[one, j] + v0 * x0 + v1 * x1 + v2 * x2 + v3 * x3
                sums[other, j] = sums[other, j] + w0 * x0 + w1 * x1 + w2 * x2 + w3 * x3
        if count % 2:
            odd = count - 1
            v0, v1, v2, v3 = weights[odd, i], weights[odd, i1], weights[odd, i2], weights[odd, i3]
            for j in range(n):
                x0, x1, x2, x3 = block[i, j], block[i1, j], block[i2, j], block[i3, j]
                sums[odd, j] = sums[odd, j] + v0 * x0 + v1 * x1 + v2 * x2 + v3 * x3
    for row in range(grouped, stop):
        for one in range(count):
            weight = weights[one, row]
            for j in range(n):
                sums[one, j] = sums[one, j] + weight * block[row, j]


@exact
def combine(sums: Array, terms: Array, factors: Array) -> Array:
    """Row d is factors[d, 0] * sums[terms[d, 0]] + factors[d, 1] * sums[terms[d, 1]]."""
    scores = np.empty((terms.shape[0], sums.shape[1]))
    for d in range(terms.shape[0]):
        out, first, second = scores[d], sums[terms[d, 0]], sums[terms[d, 1]]
        a, b = factors[d, 0], factors[d, 1]
        for j in range(out.size):
            out[j] = a * first[j] + b * second[j]
    return scores


@exact
def largest_per_row(scores: Array, k: int) -> Array:
    """The positions of each row's k largest entries, ascending. Ties go to the lower position."""
    rows, n = scores.shape
    chosen = np.zeros((rows, k), np.int64)
    groups = min(n, max(64, 2 * k))
    maxima, candidates = np.empty(groups), np.empty(n + 1, np.int64)
    for d in range(rows):
        # The k-th largest of the maxima of disjoint groups rules out nearly all entries.
        maxima[:] = -np.inf
        for first in range(0, n - groups + 1, groups):
            for j in range(groups):
                maxima[j] = max(maxima[j], scores[d, u64(first + j)])
        floor, count = _kth_largest(maxima, k), 0
        for j in range(n):
            if not scores[d, j] < floor:
                candidates[count] = j
                count += 1
        values = scores[d][candidates[:count]]
        floor = _kth_largest(values, k)
        ties, kept = k - (values > floor).sum(), 0
        for c in range(count):
            ties -= values[c] == floor
            if kept < k and (values[c] > floor or (values[c] == floor and ties >= 0)):
                chosen[d, kept] = candidates[c]
                kept += 1
    return chosen


@exact
def _kth_largest(values: Array, k: int) -> float:
    if values.size > 256:
        return np.sort(values)[values.size - k]
    # Counting ranks is quadratic but has no branches, which wins on short lists.
    least = np.inf
    for value in values:
        above = 0
        for j in range(values.size):
            above += values[j] > value
        least = min(least, value if above < k else np.inf)
    return least
