"""A metric over the plane of two axes, with the contour where it reaches its target."""

import numpy as np
import pandas as pd
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.contour import ContourSet

from sprexp.analysis.rows import DIVERGED_ERROR, RISING
from sprexp.analysis.threshold import TARGETS
from sprexp.arrays import Array
from sprexp.figures.layout import numeric_axes
from sprexp.figures.scales import is_geometric, put_ticks
from sprexp.figures.wording import axis_name


def plane_of(summary: pd.DataFrame, fewest: int = 2) -> tuple[str, str] | None:
    """The axes for x and y: m and k, or else the two that have the most values, if enough."""
    counts = numeric_axes(summary)
    if counts.get("m", 0) > 1 and "k" in counts:
        return "m", "k"
    longest = sorted(counts, key=lambda axis: -counts[axis])[:2]
    if len(longest) < 2 or counts[longest[1]] < fewest:
        return None
    x, y = sorted(longest, key=lambda axis: axis != "m")
    return x, y


def contour_name(metric: str) -> str:
    return "50% recovered" if metric == "success" else f"{metric} = {TARGETS[metric]:g}"


def draw_phase_map(
    ax: Axes, summary: pd.DataFrame, metric: str, x: str = "m", y: str = "k"
) -> QuadMesh:
    """`summary` holds one series, and varies nothing but x and y."""
    table = summary.pivot(index=y, columns=x, values="mean")
    across, up = table.columns.to_numpy(float), table.index.to_numpy(float)
    values, level = np.ma.masked_invalid(table.to_numpy(float)), TARGETS[metric]
    colours, top = ("cividis", 1.0) if metric in RISING else ("cividis_r", DIVERGED_ERROR)
    for name, axis, ticks in ((x, ax.xaxis, across), (y, ax.yaxis, up)):
        is_log = name != "snr_db" and is_geometric(ticks)
        ax.set(**{f"{axis.axis_name}scale": "log" if is_log else "linear"})
        axis.set_label_text(axis_name(name))
        put_ticks(axis, ticks)
    is_log, heights = ax.get_xscale() == "log", _edges(up, ax.get_yscale() == "log")
    blocks = [(_edges(across, is_log), heights, values)]
    if is_ragged := np.ma.is_masked(values) and x in summary.attrs.get("listed", {}):
        blocks = [  # formulas give each row values of its own
            (_edges(across[~row.mask], is_log), heights[place : place + 2], row.compressed()[None])
            for place, row in enumerate(values)
        ]
    for block in blocks:
        mesh = ax.pcolormesh(*block, cmap=colours, vmin=0, vmax=top, rasterized=True)
    if min(values.shape) > 1 and values.min() < level < values.max():
        filled = table.interpolate("index", axis=1, limit_area="inside") if is_ragged else table
        _outline(ax.contour(across, up, filled, levels=[level], colors="white", linewidths=1.4))
    ax.grid(False)
    return mesh


def _edges(centres: Array, is_log: bool) -> Array:
    """Halfway between neighbours, as the eye measures it."""
    if centres.size == 1:
        return centres + np.array([-0.05, 0.05]) * (abs(centres[0]) or 1)
    at = np.log(centres) if is_log else centres
    edges = np.r_[1.5 * at[0] - at[1] / 2, (at[1:] + at[:-1]) / 2, 1.5 * at[-1] - at[-2] / 2]
    return np.exp(edges) if is_log else edges


def _outline(contour: ContourSet) -> None:
    contour.set_path_effects([patheffects.withStroke(linewidth=2.8, foreground="black")])
