"""Counts, sums and scatter by grid point and series, gathered a batch of rows at a time."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sprexp.analysis.grid import group_numbers, key_columns, uncoded
from sprexp.analysis.intervals import is_halfway
from sprexp.analysis.rows import is_diverged, metric_values
from sprexp.arrays import Array

_HELD = 16  # batches between two poolings


class Moments(NamedTuple):
    """Each but the keys is by metric and group."""

    keys: pd.DataFrame
    trials: Array
    total: Array
    scatter: Array  # about the mean: sums of squares would cancel when errors are tiny
    halfway: Array
    diverged: Array


def moments_of(
    batches: Iterable[pd.DataFrame], metrics: Sequence[str], success: float | None
) -> Moments:
    held: list[Moments] = []
    with np.errstate(invalid="ignore", over="ignore"):  # a plug-in's metric may be infinite
        for batch in batches:
            held.append(_of_batch(batch, metrics, success))
            if len(held) > _HELD:
                held = [_pooled(held)]
        return _pooled(held)


def _of_batch(rows: pd.DataFrame, metrics: Sequence[str], success: float | None) -> Moments:
    columns = key_columns(rows)
    groups, first = group_numbers(rows, columns)
    trials, total, scatter, halfway, diverged = np.zeros((5, len(metrics), first.size))
    diverged[:] = np.bincount(groups, is_diverged(rows), first.size)
    for place, metric in enumerate(metrics):
        values = metric_values(rows, metric, success).to_numpy()
        applies = ~np.isnan(values)
        values, group = values[applies], groups[applies]
        trials[place] = np.bincount(group, minlength=first.size)
        total[place] = np.bincount(group, values, first.size)
        mean = total[place] / np.maximum(trials[place], 1)
        scatter[place] = np.bincount(group, (values - mean[group]) ** 2, first.size)
        if metric == "final_error":
            halfway[place] = np.bincount(group, is_halfway(values), first.size)
    return Moments(uncoded(rows[columns].iloc[first]), trials, total, scatter, halfway, diverged)


def _pooled(parts: list[Moments]) -> Moments:
    if len(parts) == 1:
        return parts[0]
    keys = pd.concat([part.keys for part in parts], ignore_index=True)
    groups, first = group_numbers(keys, keys)
    trials, total, scatter, halfway, diverged = np.concatenate([part[1:] for part in parts], axis=2)

    def summed(values: Array) -> Array:
        return np.array([np.bincount(groups, row) for row in values])

    mean = summed(total) / np.maximum(summed(trials), 1)
    scatter += trials * (total / np.maximum(trials, 1) - mean[:, groups]) ** 2
    sums = map(summed, (trials, total, scatter, halfway, diverged))
    return Moments(keys.iloc[first].reset_index(drop=True), *sums)
