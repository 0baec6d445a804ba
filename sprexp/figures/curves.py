"""Drawing means with their 95% bands."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from sprexp.analysis.rows import RISING
from sprexp.figures.style import AXIS_NAMES, METRIC_NAMES, MOST_CURVES, Look

_MARKERS_PER_CURVE = 6


class Curve(NamedTuple):
    name: str  # ready for matplotlib: users' text has been through `plain`
    points: pd.DataFrame  # the x column, `mean`, `ci_low` and `ci_high`
    look: Look


def draw_curves(ax: Axes, curves: Sequence[Curve], x: str, metric: str | None) -> None:
    """Markers are hollow and take turns along x, so that curves that coincide all show."""
    named = np.linspace(0, len(curves) - 1, min(len(curves), MOST_CURVES)).round()
    shade = min(0.18, 0.7 / len(curves))  # many bands must not add up to hide the lines
    for place, (name, points, look) in enumerate(curves):
        points = points.sort_values(x)
        stride = 1 if len(points) <= 12 else max(len(points) // _MARKERS_PER_CURVE, 2)
        ax.plot(
            points[x],
            points["mean"],
            label=name if place in named else None,
            markevery=(place % stride, stride),
            **_line(look),
        )
        band = points[x], points["ci_low"], points["ci_high"]
        if len(points) > 1:
            ax.fill_between(*band, color=look["color"], alpha=shade, linewidth=0)
        else:
            ax.vlines(*band, color=look["color"], linewidth=0.8)
    everything = pd.concat([curve.points for curve in curves])
    _scale_x(ax, np.unique(everything[x]), x)
    if metric:
        _scale_y(ax, everything, x, metric)


def draw_points(ax: Axes, curves: Sequence[Curve], metric: str) -> None:
    """For a run with one grid point: a row for each series."""
    for place, (_, points, look) in enumerate(curves):
        ax.hlines(place, points["ci_low"], points["ci_high"], color=look["color"], linewidth=1.1)
        ax.plot(points["mean"], [place], **_line(look | {"linestyle": "none"}))
    ax.set_yticks(range(len(curves)), [curve.name for curve in curves])
    ax.set_ylim(len(curves) - 0.5, -0.5)
    ax.set_xlabel(METRIC_NAMES[metric])


def _line(look: Look) -> Look:
    return {
        "linewidth": 1.1,
        "markersize": 4.2,
        "markerfacecolor": "none",
        "markeredgewidth": 0.8,
    } | look


def _scale_x(ax: Axes, values: Any, x: str) -> None:
    ax.set_xlabel(AXIS_NAMES.get(x, x))
    if x == "snr_db":
        return
    steps = np.diff(values)
    if values.size > 3 and values[-1] > 9 * values[0] and steps.max() > 5 * steps.min():
        ax.set_xscale("log")
        ticks = (1.0,) if values[-1] > 300 * values[0] else (1.0, 2.0, 5.0)
        ax.xaxis.set_major_locator(LogLocator(subs=ticks))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True))


def _scale_y(ax: Axes, points: pd.DataFrame, x: str, metric: str) -> None:
    ax.set_ylabel(METRIC_NAMES[metric])
    low, high = points["mean"].min(), points["mean"].max()
    spans_decades = x == "snr_db" and metric not in RISING and high > 10 * low
    if low > 0 and (metric in ("seconds", "plugin_gap") or spans_decades):
        ax.set_yscale("log")
        ax.set_ylim(low / 2, high * 2)
    elif metric == "success":
        ax.set_ylim(-0.03, 1.03)
    else:
        top = ax.get_ylim()[1]
        ax.set_ylim(0, min(top, 1.03) if metric == "energy_capture" else top)
