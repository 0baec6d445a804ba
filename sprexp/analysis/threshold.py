"""Where along an axis a series reaches a target, with intervals from resampling whole trials."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sprexp.analysis.grid import (
    along,
    distinct,
    draw_numbers,
    group_numbers,
    is_constant,
    key_columns,
    settings_of,
    varied,
)
from sprexp.analysis.intervals import is_all_or_nothing, is_halfway
from sprexp.analysis.resampling import resampled
from sprexp.analysis.rows import (
    DIVERGED_ERROR,
    METRICS,
    RATES,
    RISING,
    Source,
    choose_metric,
    for_metric,
    rows_of,
)
from sprexp.analysis.series import Labels, labels_in, select, series_of
from sprexp.arrays import Array
from sprexp.axes import POINT, SERIES, parameter_axes
from sprexp.errors import InputError, suggest

TARGETS = {"energy_capture": 0.7, "init_error": 0.5, "final_error": 0.5, "success": 0.5}
TARGETS |= {"support_recall": 0.7, "small_leak": 0.5}
RESAMPLES = 2000
_EASIER = {"m": 1, "snr_db": 1, "n": -1, "k": -1, "outliers": -1}  # the others: as the data say
_RESULTS = ["ci_low", "ci_high", "reference", "ratio", "ratio_low", "ratio_high", "note"]
COLUMNS = ["n", "k", "snr_db", *SERIES, "m", *_RESULTS, *POINT[4:]]
_COARSE = 0.8  # a rate that rises by more in one step may cross anywhere in it
_ROUNDING = 1e-12


class _Goal(NamedTuple):
    metric: str
    target: float
    axis: str
    sign: int  # 1 if the metric must be at least the target, and -1 if at most
    way: int  # 1 if the search goes up the axis, and -1 if down


class _Crossing(NamedTuple):
    at: float
    least: Array  # in each resample; infinite outside the grid
    most: Array
    notes: list[str]


def threshold(
    run: Source, metric: str | None = None, target: float | None = None, axis: str = "m"
) -> pd.DataFrame:
    """For each series, where its mean first reaches the target, interpolated linearly.

    That is the least m or SNR, or the largest k, n or share of outliers, in the column named by
    `axis`. `ratio` is to `reference`, the series that does best. All series and all points share
    each resample, which keeps their correlation. Nothing is extrapolated: what lies outside the
    grid is NaN, with a `note`.
    """
    rows = rows_of(run)
    metric = choose_metric(rows, metric)
    target, rows = _checked_target(metric, target), for_metric(rows, metric)
    numeric = [name for name in key_columns(rows) if rows[name].dtype.kind in "iuf"]
    numeric = [name for name in numeric if rows[name].notna().any()]
    if axis not in numeric:
        raise InputError(f"{metric} has no axis of numbers '{axis}'. {suggest(axis, numeric)}")
    rows = along(rows[rows[axis].notna()] if rows[axis].hasnans else rows, axis)
    goal = _Goal(metric, target, axis, *_directions(rows, metric, axis))
    others = [name for name in varied(rows) if name != axis]
    records = [
        record for _, part in settings_of(rows, others) for record in _thresholds(part, goal)
    ]
    columns = [c for c in COLUMNS if c in rows or c in _RESULTS] + parameter_axes(rows)
    table = pd.DataFrame(records, columns=columns)
    table.attrs = rows.attrs | {"metric": metric, "target": target, "axis": axis}
    table.attrs["best"] = "least" if goal.way > 0 else "largest"
    return table


def crossing(sizes: Array, curves: Array, target: float) -> Array:
    """Where each rising curve first reaches the target: -inf before the grid, inf after it."""
    reached = curves >= target - _ROUNDING
    after = reached.argmax(axis=1)
    before, row = np.maximum(after - 1, 0), np.arange(len(curves))
    low, high = curves[row, before], curves[row, after]
    share = np.divide(target - low, high - low, np.zeros(len(curves)), where=high > low)
    m = sizes[before] + np.minimum(share, 1) * (sizes[after] - sizes[before])
    return np.where(reached.any(axis=1), np.where(reached[:, 0], -np.inf, m), np.inf)


def _checked_target(metric: str, target: float | None) -> float:
    if metric in METRICS and metric not in TARGETS:
        raise InputError(f"{metric} has no threshold. Choose from: {', '.join(TARGETS)}.")
    if metric not in TARGETS:
        if target is None or not math.isfinite(target):
            raise InputError(f"{metric} has no usual target. Give a number, with --target.")
        return target
    target = TARGETS[metric] if target is None else target
    if not 0 < target <= (1 if metric in RISING else np.finfo(float).max):
        limit = " and at most 1" if metric in RISING else ""
        raise InputError(f"The target is {target:g}. For {metric}, give one above 0{limit}.")
    return target


def _directions(rows: pd.DataFrame, metric: str, axis: str) -> tuple[int, int]:
    """The goal's sign and way. What is not known follows from the two ends of the axis."""
    ends = [rows["value"][rows[axis] == end].mean() for end in (rows[axis].min(), rows[axis].max())]
    trend = -1 if ends[1] < ends[0] else 1
    if metric not in TARGETS:
        return trend * _EASIER.get(axis, 1), _EASIER.get(axis, 1)
    sign = 1 if metric in RISING else -1
    return sign, _EASIER.get(axis, sign * trend)


def _thresholds(rows: pd.DataFrame, goal: _Goal) -> list[dict[str, Any]]:
    """The series at one setting of the other axes."""
    draws, values = draw_numbers(rows), rows["value"].to_numpy()
    places = goal.way * rows[goal.axis].to_numpy()
    numbers, first = group_numbers(rows, SERIES)
    number_of = {s: number for number, s in enumerate(labels_in(rows[SERIES].iloc[first]))}
    found: dict[Labels, _Crossing] = {}
    for series in series_of(rows):
        own = numbers == number_of[series]
        sizes, columns = np.unique(places[own], return_inverse=True)
        table = np.full((draws.max() + 1, sizes.size), np.nan)
        table[draws[own], columns] = values[own]
        found[series] = _cross(sizes.astype(float), table, goal)
    inside = [series for series in found if math.isfinite(found[series].at)]
    reference = min(inside, key=lambda series: goal.way * found[series].at, default=None)
    has_ratio = goal.axis != "snr_db" and rows[goal.axis].min() >= 0
    cells, records = distinct(rows, key_columns(rows)), []
    for series, one in found.items():
        own_cells = select(cells, series)
        record = {name: own_cells[name].iloc[0] for name in cells if is_constant(own_cells[name])}
        record |= series._asdict() | {goal.axis: math.nan, "note": "; ".join(one.notes) or math.nan}
        if reference and series in inside:
            record |= {goal.axis: one.at, "reference": str(reference)}
            record["ci_low"], record["ci_high"] = _percentiles(one.least, one.most)
            if has_ratio:
                record |= _ratio(one, found[reference])
        records.append(record)
    return records


def _cross(sizes: Array, values: Array, goal: _Goal) -> _Crossing:
    """`sizes` are the axis's values times the goal's way, so that they rise."""

    def place(index: int) -> str:
        return f"{goal.axis} = {goal.way * sizes[index]:.10g}"

    curves = resampled(values, _extremes(values, goal.metric), RESAMPLES)
    mean, target = goal.sign * curves.mean, goal.sign * goal.target
    at, reached = crossing(sizes, mean[None], target)[0], mean >= target - _ROUNDING
    after, unknown, notes = int(reached.argmax()), np.full(len(curves.lower), np.inf), []
    least, most = -unknown, unknown
    if at == math.inf:
        notes.append(f"outside the grid: not reached by {place(-1)}")
    elif at == -math.inf:
        notes.append(f"outside the grid: already passed at {place(0)}")
    elif np.isfinite(values[:, after - 1 : after + 1]).sum(axis=0).min() < 2:
        notes.append("one trial gives no interval")
    else:
        ends = [goal.way * crossing(sizes, goal.sign * c, target) for c in curves[1:]]
        least, most = np.minimum(*ends), np.maximum(*ends)
        if goal.metric in RATES and goal.target == 1:
            notes.append("no number of trials shows that a rate is 1")
        elif math.isnan(sum(_percentiles(least, most))):
            notes.append("the interval leaves the grid")
        if goal.metric in RATES and mean[after] - mean[after - 1] > _COARSE:
            notes.append(f"coarse grid: may lie anywhere from {place(after - 1)} to {place(after)}")
    if reached.any() and not reached[after:].all():
        notes.append(f"falls back at {place(after + int(reached[after:].argmin()))}")
    return _Crossing(goal.way * at, least, most, notes)


def _extremes(values: Array, metric: str) -> tuple[float, float] | None:
    """The two outcomes, if trials are all or nothing."""
    halfway, count = is_halfway(values).sum(), np.isfinite(values).sum()
    if metric == "final_error" and is_all_or_nothing(halfway, count):
        return 0.0, DIVERGED_ERROR
    return (0.0, 1.0) if metric in RATES else None


def _percentiles(at_least: Array, at_most: Array) -> tuple[float, float]:
    low = float(np.quantile(at_least, 0.025, method="lower"))
    high = float(np.quantile(at_most, 0.975, method="higher"))
    return (low if math.isfinite(low) else math.nan), (high if math.isfinite(high) else math.nan)


def _ratio(one: _Crossing, base: _Crossing) -> dict[str, float]:
    """A resample that leaves the grid has no known ratio, so it counts against that end."""

    def ratios(top: Array, bottom: Array, unknown: float) -> Array:
        known = np.isfinite(top) & np.isfinite(bottom) & (bottom > 0)
        return np.divide(top, bottom, np.full(top.size, unknown), where=known)

    low, high = _percentiles(
        ratios(one.least, base.most, -np.inf), ratios(one.most, base.least, np.inf)
    )
    if one is base and not math.isnan(low + high):
        low = high = 1.0
    return {
        "ratio": one.at / base.at if base.at else math.nan,
        "ratio_low": low,
        "ratio_high": high,
    }
