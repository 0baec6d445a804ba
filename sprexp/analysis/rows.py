"""The metrics of a table of trials, and each one's value in each row."""

import math
import warnings

import numpy as np
import pandas as pd

from sprexp.analysis.grid import DRAW, group_numbers, key_columns, parameters_of, present
from sprexp.analysis.series import Labels, find_series, select, series_of
from sprexp.analysis.sources import STAGES, Source, rows_of
from sprexp.arrays import Array
from sprexp.config.experiment import DEFAULT_SUCCESS
from sprexp.errors import InputError, suggest
from sprexp.methods.solution import RUNAWAY

__all__ = ["STAGES", "Labels", "Source", "find_series", "rows_of", "select", "series_of"]

METRICS = (
    *(*STAGES, "success", "seconds", "plugin_gap"),
    *("support_recall", "small_leak", "iterations", "init_seconds"),
)
RATES = ("success", "small_leak")  # 0 or 1 in each row
RISING = ("energy_capture", "support_recall", *RATES)  # with m, to at most 1; errors fall
DIVERGED_ERROR = math.sqrt(2)  # that of a guess at right angles to x, with its norm

_MADE_FROM = {"success": ["final_error"], "small_leak": ["energy_capture", "leak_level"]}
_OF_SUPPORT = ("energy_capture", "support_recall", "small_leak", "plugin_gap")
_OF_START = ("init_error", "init_seconds")
_BESIDE_METRICS = [*DRAW, "status", "success_level", "leak_level"]


def is_diverged(rows: pd.DataFrame) -> Array:
    """By its status, or by an error that only an estimate past the limit of divergence can have."""
    if "final_error" not in rows:
        return np.zeros(len(rows), bool)
    found = rows["final_error"].to_numpy(float) > RUNAWAY
    if "status" in rows:
        found |= (rows["status"] == "diverged").to_numpy(bool, na_value=False)
    return found


def success_level(rows: pd.DataFrame) -> float:
    """The final error below which a trial is recovered."""
    if (level := _level(rows, "success")) is not None:
        return level
    if "success" not in rows.attrs and rows["final_error"].between(0, 1, "neither").any():
        warnings.warn(
            f"These rows do not say their level of success, so {DEFAULT_SUCCESS:g} is taken. Open "
            "the run with sprexp.load, or set rows['success_level'].",
            stacklevel=2,
        )
    return float(rows.attrs.get("success", DEFAULT_SUCCESS))


def leak_level(rows: pd.DataFrame) -> float | None:
    """The ε of `small_leak`."""
    return _level(rows, "leak")


def _level(rows: pd.DataFrame, name: str) -> float | None:
    levels = rows[f"{name}_level"].dropna().unique() if f"{name}_level" in rows else []
    if len(levels) > 1:
        raise InputError(
            f"The runs set '{name}' to different levels ({levels[0]:g} and {levels[1]:g}), so "
            f"their rates do not compare. Run one again with '--set {name}={levels[0]:g}', which "
            f"computes nothing, or set rows['{name}_level']."
        )
    return float(levels[0]) if len(levels) else None


def metric_values(rows: pd.DataFrame, metric: str, success: float | None = None) -> pd.Series:
    """The metric in each row, NaN where it does not apply."""
    if not all(name in rows for name in _MADE_FROM.get(metric, [metric])):
        return pd.Series(math.nan, rows.index)
    column = rows[_MADE_FROM.get(metric, [metric])[0]]
    values = column.to_numpy(float, na_value=math.nan)
    if metric == "final_error":
        values = np.where(is_diverged(rows), DIVERGED_ERROR, values)
    elif metric == "success":
        recovered = values < (success or success_level(rows))
        values = np.where(is_diverged(rows), 0.0, np.where(np.isnan(values), math.nan, recovered))
    elif metric == "small_leak":
        # A flat signal's capture is often 1 - ε exactly, but for rounding.
        is_small = values >= 1 - (leak_level(rows) or 0.0) - 1e-12
        values = np.where(np.isnan(values), math.nan, is_small)
    return pd.Series(values, rows.index, copy=False)


def possible_metrics(rows: pd.DataFrame) -> list[str]:
    """Those that the table has the columns for. Any further column of numbers is a metric."""
    built_in = [m for m in METRICS if all(name in rows for name in _MADE_FROM.get(m, [m]))]
    known = {*METRICS, *_BESIDE_METRICS, *key_columns(rows)}
    return built_in + [n for n, kind in rows.dtypes.items() if n not in known and kind.kind == "f"]


def metrics_of(rows: pd.DataFrame) -> list[str]:
    return [
        metric
        for metric in possible_metrics(rows)
        if all(rows[name].notna().any() for name in _MADE_FROM.get(metric, [metric]))
    ]


def choose_metric(rows: pd.DataFrame, metric: str | None) -> str:
    """The metric asked for, or else the last stage that the run has."""
    found = metrics_of(rows)
    if not found:
        raise InputError("The run has no results yet. Compute some with 'sprexp run'.")
    if metric is None:
        return next((stage for stage in reversed(STAGES) if stage in found), found[0])
    if metric not in found and metric.lower() not in found:
        needs_level = metric.lower() == "small_leak"
        fix = "Run it again with its ε, as in '--set leak=0.3'." if needs_level else ""
        raise InputError(f"The run has no metric '{metric}'. {fix or suggest(metric, found)}")
    return metric if metric in found else metric.lower()


def for_metric(rows: pd.DataFrame, metric: str) -> pd.DataFrame:
    """The rows with the metric as `value`, without other metrics and the stages that come after.

    A start's error is repeated in the row of each solver that ran from it: here it counts once.
    """
    is_early = metric in (*_OF_SUPPORT, *_OF_START)
    own = [*_MADE_FROM.get(metric, [metric]), *([] if is_early else ["final_error"])]
    columns = dict.fromkeys(key_columns(rows) + present(rows, [*_BESIDE_METRICS, *own]))
    rows = rows[list(columns)].assign(value=metric_values(rows, metric))
    if rows["value"].isna().any():
        rows = rows[rows["value"].notna()]
    if not is_early or rows["initializer"].isna().all():
        return rows
    later = dict.fromkeys(parameters_of(rows, ["solver"]), math.nan)
    rows = rows.assign(solver=None, status="ok", **later)
    if metric in _OF_SUPPORT:
        own_support = rows["design"].isna()
        starts = ["initializer", *parameters_of(rows, ["initializer"])]
        rows = rows.assign(**{name: rows[name].where(own_support) for name in starts})
    return rows.iloc[group_numbers(rows, present(rows, DRAW) + key_columns(rows))[1]]
