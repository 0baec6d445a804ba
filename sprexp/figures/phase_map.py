"""A metric over the plane of m and k, with the contour where it reaches its target."""

import numpy as np
import pandas as pd
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.ticker import MaxNLocator

from sprexp.analysis.rows import RISING
from sprexp.analysis.threshold import TARGETS
from sprexp.figures.style import AXIS_NAMES


def contour_name(metric: str) -> str:
    return "50% recovered" if metric == "success" else f"{metric} = {TARGETS[metric]:g}"


def draw_phase_map(ax: Axes, summary: pd.DataFrame, metric: str) -> QuadMesh:
    """`summary` holds one series, at one n and one noise level."""
    table = summary.pivot(index="k", columns="m", values="mean")
    m, k = table.columns.to_numpy(float), table.index.to_numpy(float)
    values, level = np.ma.masked_invalid(table.to_numpy(float)), TARGETS[metric]
    colours, top = ("cividis", 1.0) if metric in RISING else ("cividis_r", 2**0.5)
    mesh = ax.pcolormesh(
        m, k, values, cmap=colours, vmin=0, vmax=top, shading="nearest", rasterized=True
    )
    if min(values.shape) > 1 and values.min() < level < values.max():
        contour = ax.contour(m, k, values, levels=[level], colors="white", linewidths=1.4)
        contour.set_path_effects([patheffects.withStroke(linewidth=2.8, foreground="black")])
    ax.set(xlabel=AXIS_NAMES["m"], ylabel=AXIS_NAMES["k"])
    ax.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True))
    ax.grid(False)
    return mesh
