"""Means and medians with their intervals, for each grid point, series and metric."""

import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from sprexp.analysis.grid import group_numbers, key_columns, present, varied
from sprexp.analysis.intervals import is_all_or_nothing, median_rank, reach_towards, student, wilson
from sprexp.analysis.moments import Moments, moments_of
from sprexp.analysis.rows import (
    DIVERGED_ERROR,
    METRICS,
    RATES,
    RISING,
    Source,
    choose_metric,
    for_metric,
    leak_level,
    metric_values,
    metrics_of,
    possible_metrics,
    rows_of,
    success_level,
)
from sprexp.analysis.spreadsheet import csv_text
from sprexp.axes import AXES, POINT, SERIES
from sprexp.errors import InputError
from sprexp.files import write_text

__all__ = ["varied"]

STATS = ("mean", "median")
_ON_REQUEST = ("seconds", "init_seconds", "iterations", "support_recall")
STORED_METRICS = tuple(m for m in METRICS if m not in _ON_REQUEST)  # and those of plug-ins
_NUMBERS = ["metric", "trials", "mean", "se", "ci_low", "ci_high", "diverged"]
COLUMNS = [*POINT[:4], *SERIES, *_NUMBERS, "centre", *POINT[4:]]  # and then the parameters
_BATCH = 2**17


def summarize(run: Source, metric: str | None = None, stat: str = "mean") -> pd.DataFrame:
    """The table of summary.csv, for a run, its folder, some of its rows or a list of them.

    `centre` is the mean or the median, as `stat` says, and `ci_low` and `ci_high` are its 95%
    interval. A rate is always a mean. A diverged solve counts with an error of √2. Times,
    `iterations` and `support_recall` are given only when named.
    """
    rows = rows_of(run)
    if metric is None:
        return summarize_metrics(rows, [m for m in metrics_of(rows) if m not in _ON_REQUEST], stat)
    return summarize_metrics(rows, [choose_metric(rows, metric)], stat)


def metric_summary(rows: pd.DataFrame, metric: str, stat: str = "mean") -> pd.DataFrame:
    """One metric of rows from `rows_of`, by the stages that it depends on."""
    return summarize_metrics(for_metric(rows, metric), [metric], stat)


def summarize_batches(
    batches: Iterable[pd.DataFrame],
    metrics: Sequence[str] | None = None,
    success: float | None = None,
) -> pd.DataFrame:
    """The means of rows that arrive in batches, holding one batch at a time."""
    batches = (batch for batch in batches if len(batch))
    if (first := next(batches, None)) is None:
        return pd.DataFrame(columns=COLUMNS)
    metrics = metrics or [metric for metric in possible_metrics(first) if metric not in _ON_REQUEST]
    moments = moments_of(itertools.chain([first], batches), metrics, success)
    keys = moments.keys
    ranks = np.argsort(keys.sort_values(key_columns(keys)).index)
    each = [_means(moments, place, metric) for place, metric in enumerate(metrics)]
    table = pd.concat(each).query("trials > 0")
    table = table.iloc[np.argsort(ranks[table.index], kind="stable")].join(keys)
    table = table[list(dict.fromkeys(present(table, COLUMNS) + list(keys)))].reset_index(drop=True)
    table.attrs = first.attrs
    return table


def summarize_metrics(rows: pd.DataFrame, metrics: list[str], stat: str) -> pd.DataFrame:
    """Several metrics of rows from `rows_of`, by whole series."""
    if stat not in STATS:
        raise InputError(f"There is no statistic '{stat}'. Choose {' or '.join(STATS)}.")
    level = success_level(rows) if "success" in metrics else None
    if "small_leak" in metrics:  # one level for every batch
        rows = rows.assign(leak_level=leak_level(rows))
    batches = (rows.iloc[start : start + _BATCH] for start in range(0, len(rows), _BATCH))
    table = summarize_batches(batches, metrics, level)
    if stat == "median":
        table["median"] = np.nan
        for metric in set(table["metric"]) - set(RATES):
            _put_medians(table, rows, metric)
    table.attrs["stat"] = "mean" if set(metrics) <= set(RATES) else stat
    if level:
        table.attrs["success"] = level
    return table


def _means(moments: Moments, place: int, metric: str) -> pd.DataFrame:
    counts, total, scatter, halfway, diverged = (values[place] for values in moments[1:])
    trials = np.maximum(counts, 1)
    mean = total / trials
    se = np.sqrt(scatter / np.where(trials > 1, trials - 1, np.nan) / trials)
    low, high = wilson(mean, trials) if metric in RATES else student(mean, se, trials)
    if metric == "final_error":
        ends = (reach_towards(end, mean, scatter / trials, trials) for end in (0, DIVERGED_ERROR))
        wider = np.minimum(low, next(ends)), np.maximum(high, next(ends))
        low, high = np.where(is_all_or_nothing(halfway, trials), wider, (low, high))
    if metric in METRICS:
        low, high = np.maximum(low, 0), np.minimum(high, 1 if metric in RISING else np.inf)
    numbers = metric, counts.astype(int), mean, se, low, high, diverged.astype(int)
    return pd.DataFrame(dict(zip(_NUMBERS, numbers, strict=True), centre=mean))


def _put_medians(table: pd.DataFrame, rows: pd.DataFrame, metric: str) -> None:
    """The interval runs between two of the values, so it holds whatever their law."""
    values, columns = metric_values(rows, metric).to_numpy(), key_columns(rows)
    groups, first = group_numbers(rows, columns)
    own = table.index[table["metric"] == metric]
    keys = pd.concat([rows[columns].iloc[first], table.loc[own, columns]])
    group = group_numbers(keys, columns)[0][first.size :]
    ordered, sizes = values[np.lexsort((values, groups))], np.bincount(groups)  # NaN comes last
    start, trials = (np.cumsum(sizes) - sizes)[group], table.loc[own, "trials"].to_numpy()
    median = (ordered[start + (trials - 1) // 2] + ordered[start + trials // 2]) / 2
    rank = median_rank(trials)
    ends = ordered[[start + np.maximum(rank, 1) - 1, start + trials - np.maximum(rank, 1)]]
    low, high = np.where(rank > 0, ends, np.nan)
    table.loc[own, ["median", "centre", "ci_low", "ci_high"]] = np.c_[median, median, low, high]


def write_summary(summary: pd.DataFrame, path: Path) -> None:
    write_text(path, csv_text(summary))


def read_summary(path: Path) -> pd.DataFrame | None:
    """The stored summary, or None if it has to be made again."""
    labels = dict.fromkeys([*SERIES, *(name for name in AXES if AXES[name].type is str)], str)
    try:
        summary = pd.read_csv(path, dtype=labels, keep_default_na=False, na_values=[""])
    except (OSError, ValueError):
        return None
    return summary if list(summary)[: len(COLUMNS)] == COLUMNS else None
