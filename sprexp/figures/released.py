"""What `sprexp.report.curves`, `frame`, `layout` and `style` were released with."""
# ruff: noqa: F401

from collections.abc import Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sprexp.analysis import grid
from sprexp.analysis.series import series_names
from sprexp.analysis.summary import metric_summary
from sprexp.figures import curves as drawing
from sprexp.figures import frame, layout, wording
from sprexp.figures.curves import Curve
from sprexp.figures.frame import Picture, add_legends, grid_of
from sprexp.figures.layout import Panel
from sprexp.figures.looks import MOST_CURVES, Look, look, ordered_looks, series_looks
from sprexp.figures.style import COLUMN_INCHES, RC
from sprexp.figures.wording import AXIS_NAMES, METRIC_NAMES, NOTATION, plain
from sprexp.store.run import Run


def draw_curves(ax: Axes, curves: Sequence[Curve], x: str, metric: str | None) -> None:
    drawing.draw_curves(ax, _at_their_means(curves), x, metric)


def draw_points(ax: Axes, curves: Sequence[Curve], metric: str) -> None:
    drawing.draw_points(ax, _at_their_means(curves), metric)


def _at_their_means(curves: Sequence[Curve]) -> list[Curve]:
    return [c._replace(points=c.points.assign(centre=c.points["mean"])) for c in curves]


def add_heading(figure: Figure, run: Run, summary: pd.DataFrame) -> None:
    frame.add_heading(figure, frame.heading_of(summary, run.complete))


def setting_text(setting: dict[str, Any]) -> str:
    given = {axis: value for axis, value in setting.items() if pd.notna(value)}
    return wording.setting_text(given, pd.DataFrame())


def varied(summary: pd.DataFrame) -> list[str]:
    return grid.varied(summary)


def x_axis(summary: pd.DataFrame) -> str:
    return layout.x_axis(summary)


def settings(summary: pd.DataFrame, axes: list[str]) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    return layout.settings(summary, axes)


def one_panel(summary: pd.DataFrame, x: str) -> list[Curve]:
    return layout.one_panel(summary, x)


def panels(summary: pd.DataFrame, x: str) -> list[Panel]:
    return layout.panels(summary, x)
