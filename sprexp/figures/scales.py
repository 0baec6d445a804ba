"""Linear or logarithmic, limits and ticks. They go by every line that the axes hold."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import (
    FixedLocator,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    StrMethodFormatter,
)

from sprexp.analysis.rows import METRICS, RATES, RISING
from sprexp.arrays import Array

SMALLEST = 1e-17  # an error of exactly 0 is drawn here, just under rounding
ERRORS = ("init_error", "final_error")
_LONG_COURSE = 60  # iterations: past this, a linear axis would hide the quick solvers


def _is_noisy(table: pd.DataFrame) -> bool:
    return "snr_db" in table and bool(table["snr_db"].notna().any())


def spans_decades(table: pd.DataFrame, high: float, low: float) -> bool:
    """Under noise, errors fall in proportion to it, which a log scale shows from a tenfold on."""
    return bool(high > (10 if _is_noisy(table) else 100) * low)


def is_logarithmic(table: pd.DataFrame, metric: str | None, stat: str) -> bool:
    low, high = table["centre"].min(), table["centre"].max()
    if metric in ERRORS:
        if stat == "median":
            return spans_decades(table, max(high, table.get("mean", table["centre"]).max()), low)
        return _is_noisy(table) and spans_decades(table, high, low)
    if metric is None or metric in RISING or not low > 0:
        return False
    return metric in ("seconds", "init_seconds", "plugin_gap") or bool(high > 30 * low)


def scale_metric(ax: Axes, side: Literal["x", "y"], metric: str, log: bool) -> None:
    values = _drawn(ax, side)
    if log:
        low, high = values[values > 0].min(), values.max()
        room = max(2, (high / low) ** 0.04)
        ax.set(**{f"{side}scale": "log", f"{side}lim": (low / room, high * room)})
    elif metric in RATES:
        ax.set(**{f"{side}lim": (-0.03, 1.03)})
    elif metric in METRICS and side == "y":
        ax.autoscale(axis="y")
        top = ax.get_ylim()[1]
        ax.set_ylim(0, min(top, 1.03) if metric in RISING else top)


def scale_x(ax: Axes, x: str) -> None:
    values = _drawn(ax, "x")
    if x == "seconds":
        ax.set_xscale("log")
        if values[-1] < 100 * values[0]:  # too few powers of ten to read a scale from
            ax.set_xlim(values[0] / 1.6, values[-1] * 1.6)
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 3), numticks=12))
            ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            ax.xaxis.set_minor_formatter(NullFormatter())
    elif x == "iteration" and values[-1] > _LONG_COURSE:
        ax.set_xscale("symlog", linthresh=1, linscale=0.3, subs=range(2, 10))
        ax.xaxis.set_major_locator(
            FixedLocator([0, *10 ** np.arange(np.log10(values[-1]) // 1 + 1)])
        )
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.set_xlim(0, 1.15 * values[-1])
    elif x != "snr_db" and is_geometric(values):
        ax.set_xscale("log")
        put_ticks(ax.xaxis, values)
    else:
        put_ticks(ax.xaxis, values)


def is_geometric(values: Array) -> bool:
    steps = np.diff(values)
    return bool(
        values.size > 3 and 0 < 9 * values[0] < values[-1] and steps.max() > 5 * steps.min()
    )


def put_ticks(axis: Axis, values: Array) -> None:
    if axis.get_scale() != "log":
        is_whole = bool((values % 1 == 0).all())
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=is_whole))
        if values.size == 1:
            axis.set_major_locator(FixedLocator(list(values)))
        return
    axis.set_major_locator(LogLocator(subs=(1.0,) if values[-1] > 300 * values[0] else (1, 2, 5)))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def _drawn(ax: Axes, side: str) -> Any:
    lines = [line for line in ax.lines if line.get_transform() == ax.transData]
    values = np.concatenate([np.asarray(line.get_xydata())[:, "xy".index(side)] for line in lines])
    return np.unique(values[np.isfinite(values)])
