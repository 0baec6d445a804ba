"""Drawing centres with their bands."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sprexp.analysis.traces import PROGRESS
from sprexp.arrays import Array
from sprexp.figures.looks import MOST_CURVES, Look
from sprexp.figures.scales import SMALLEST, is_logarithmic, scale_metric, scale_x
from sprexp.figures.wording import axis_name, metric_name, value_name

NUMBERS = ["centre", "ci_low", "ci_high"]
_MARKERS_PER_CURVE = 6
_FEW_BANDS = 6  # more must be paler, or they add up to hide the lines


class Curve(NamedTuple):
    name: str  # ready for matplotlib: users' text has been through `plain`
    points: pd.DataFrame  # the x column and NUMBERS
    look: Look


def in_order(table: pd.DataFrame, axis: str) -> list[Any]:
    """An axis's values: numbers rising, and words in the config's order."""
    values = table[axis].drop_duplicates().sort_values().tolist()
    if table[axis].dtype.kind in "iuf":
        return list(values)
    listed = table.attrs.get("listed", {}).get(axis, [])
    return sorted(values, key=lambda value: listed.index(value) if value in listed else len(listed))


def draw_curves(
    ax: Axes,
    curves: Sequence[Curve],
    x: str,
    metric: str | None,
    stat: str = "mean",
    log: bool | None = None,
) -> None:
    """`log` is for y. Left out, the values decide."""
    everything = pd.concat([curve.points for curve in curves])
    everything.attrs = curves[0].points.attrs
    if log is None:
        log = ax.get_yscale() == "log" or is_logarithmic(everything, metric, stat)
    values = everything[x].dropna()
    ax.set_xlabel(axis_name(x))
    if values.empty:
        _draw_lines(ax, curves, x, pd.Series([0, 1]), log, False)
        ax.set(xticks=[], xlabel=f"{axis_name(x)}: not swept")
    elif values.dtype.kind in "iuf":
        _draw_lines(ax, curves, x, values, log, x in PROGRESS and metric == "success")
        scale_x(ax, x)
    else:
        _draw_groups(ax, curves, x, everything, log)
    if metric:
        is_course = x in PROGRESS and metric != "success"
        ax.set_ylabel(
            f"{stat.capitalize()} relative error" if is_course else metric_name(metric, stat)
        )
        scale_metric(ax, "y", metric, log)


def _draw_lines(
    ax: Axes, curves: Sequence[Curve], x: str, values: pd.Series, log: bool, in_steps: bool
) -> None:
    """Markers are hollow and take turns along x, so that curves that coincide all show."""
    named = np.linspace(0, len(curves) - 1, min(len(curves), MOST_CURVES)).round()
    shade = min(0.18, (0.7 if len(curves) <= _FEW_BANDS else 0.45) / len(curves))
    for place, (name, points, look) in enumerate(curves):
        label, has_x = name if place in named else None, points[x].notna()
        if not has_x.all():  # a method without the parameter, or no noise: a level to compare with
            level = _numbers(points[~has_x].iloc[[0, 0]], log)
            own = look | {"marker": "none"} | ({"linestyle": ":"} if has_x.any() else {})
            lacks = "no noise" if x == "snr_db" else f"default {x.partition('.')[2]}"
            text = label and (f"{label}, {lacks}" if has_x.any() or x == "snr_db" else label)
            _draw_line(ax, np.array([values.min(), values.max()]), level, own, shade, label=text)
        if has_x.any():
            points = points[has_x].sort_values(x)
            along, numbers = points[x].to_numpy(float), _numbers(points, log)
            options: dict[str, Any] = {"markevery": _marked(len(points), place), "label": label}
            if x in PROGRESS:
                along, numbers = _to_the_ends(along, numbers, values, in_steps)
                options["markevery"] = (0.03 + 0.22 * place / len(curves), 0.22)
                options["drawstyle"] = "steps-post" if in_steps else "default"
            _draw_line(ax, along, numbers, look, shade, **options)


def _marked(count: int, place: int) -> tuple[int, int]:
    stride = 1 if count <= 12 else max(count // _MARKERS_PER_CURVE, 2)
    return place % stride, stride


def _to_the_ends(along: Array, numbers: Array, values: pd.Series, in_steps: bool) -> Any:
    """A course keeps its last value. A rate rises from 0."""
    along, numbers = np.append(along, values.max()), np.c_[numbers, numbers[:, -1]]
    return (np.append(along[0], along), np.c_[[0, 0, 0], numbers]) if in_steps else (along, numbers)


def _numbers(points: pd.DataFrame, log: bool) -> Array:
    """On a log scale, an interval that reaches 0 gets NaN as its low end."""
    centre, low, high = numbers = points[NUMBERS].to_numpy(float).T
    if not log:
        return numbers
    low = np.where(low > 0, low, np.where(centre > SMALLEST, np.nan, SMALLEST))
    return np.maximum([centre, low, high], SMALLEST)


def _draw_line(
    ax: Axes, along: Array, numbers: Array, look: Look, shade: float, **options: Any
) -> None:
    centre, low, high = numbers
    ax.plot(along, centre, **_line(look), **options)
    if len(along) == 1:
        _draw_bars(ax, along, numbers, look)
        return
    step = "post" if options.get("drawstyle") == "steps-post" else None
    band: Any = {"color": look["color"], "alpha": shade, "linewidth": 0, "step": step}
    ax.fill_between(along, np.where(np.isnan(low), centre, low), high, **band)
    _draw_open_ends(ax, along, numbers, look)


def _draw_bars(ax: Axes, along: Array, numbers: Array, look: Look) -> None:
    centre, low, high = numbers
    ax.vlines(along, np.where(np.isnan(low), centre, low), high, color=look["color"], linewidth=0.8)
    _draw_open_ends(ax, along, numbers, look)


def _draw_open_ends(ax: Axes, along: Array, numbers: Array, look: Look) -> None:
    """A band down to 0 would paint all of a log plot. A dotted line says as much."""
    centre, low, high = numbers
    if (is_open := np.isnan(low) & ~np.isnan(high)).any():
        dots: Any = {"color": look["color"], "linewidth": 0.6, "linestyle": ":"}
        ax.vlines(along[is_open], SMALLEST, centre[is_open], **dots)


def _draw_groups(ax: Axes, curves: Sequence[Curve], x: str, table: pd.DataFrame, log: bool) -> None:
    """Words have no order, so no line joins them: each gets its series side by side."""
    names = {word: value_name(table, x, word) for word in in_order(table.dropna(subset=x), x)}
    ticks = [tick.get_text() for tick in ax.get_xticklabels()] if ax.lines else []
    ticks += [name for name in names.values() if name not in ticks]
    gap, earlier = min(0.16, 0.7 / len(curves)), len(ax.lines)
    for place, (name, points, look) in enumerate(curves):
        if points[x].isna().all():
            _draw_lines(ax, [curves[place]], x, pd.Series([-0.5, len(ticks) - 0.5]), log, False)
            continue
        points = points.dropna(subset=x)
        shift = gap * (place - (len(curves) - 1) / 2) + 0.05 * bool(earlier)
        along = np.array([ticks.index(names[word]) + shift for word in points[x]])
        numbers = _numbers(points, log)
        ax.plot(along, numbers[0], label=name, **_line(look | {"linestyle": "none"}))
        _draw_bars(ax, along, numbers, look)
    is_crowded = max(map(len, ticks)) * len(ticks) > 45
    slant: Any = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    ax.set_xticks(range(len(ticks)), ticks, **slant)
    ax.set_xlim(-0.5, len(ticks) - 0.5)
    ax.grid(False, axis="x")


def draw_points(ax: Axes, curves: Sequence[Curve], metric: str, stat: str = "mean") -> None:
    """For a run with one grid point: a row for each series, below any that the axes have."""
    log = is_logarithmic(pd.concat([curve.points for curve in curves]), metric, stat)
    names = [tick.get_text() for tick in ax.get_yticklabels()] if ax.lines else []
    for name, points, look in curves:
        centre, low, high = _numbers(points, log)
        low = np.where(np.isnan(low), SMALLEST, low)
        ax.hlines(len(names), low, high, color=look["color"], linewidth=1.1)
        ax.plot(centre, [len(names)], **_line(look | {"linestyle": "none"}))
        names.append(name)
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.set_xlabel(metric_name(metric, stat))
    scale_metric(ax, "x", metric, log)


def _line(look: Look) -> Look:
    return {
        "linewidth": 1.1,
        "markersize": 4.2,
        "markerfacecolor": "none",
        "markeredgewidth": 0.8,
    } | look
