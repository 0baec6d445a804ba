"""Plots for notebooks, scripts and papers. Each returns the axes."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from sprexp.analysis.compare import compare
from sprexp.analysis.grid import is_constant
from sprexp.analysis.rows import choose_metric
from sprexp.analysis.series import find_series, select, series_of
from sprexp.analysis.sources import Source
from sprexp.analysis.summary import metric_summary
from sprexp.analysis.threshold import TARGETS
from sprexp.analysis.traces import PROGRESS
from sprexp.axes import SERIES
from sprexp.errors import InputError
from sprexp.figures.canvas import apart_from_earlier, drawing_on
from sprexp.figures.chart import (
    Chart,
    along_parameter,
    budget_chart,
    chart_of,
    checked_axis,
    convergence_chart,
    draw,
    figure_of,
)
from sprexp.figures.curves import Curve, draw_curves
from sprexp.figures.files import encoded, format_of, read_size, watching
from sprexp.figures.frame import MOST_PANELS
from sprexp.figures.layout import Panel, one_panel, other_axes, panels, settings, x_axis
from sprexp.figures.looks import look
from sprexp.figures.phase_map import contour_name, draw_phase_map, plane_of
from sprexp.figures.selection import Selection, selected
from sprexp.figures.style import RC, save_with, style
from sprexp.figures.wording import as_written, joined, metric_name, plain, setting_text
from sprexp.files import replacing
from sprexp.tables.notes import metric_notes

_FEW_CURVES = 8  # these share a panel, whatever tells them apart


def plot(
    run: Source,
    metric: str | None = None,
    ax: Axes | None = None,
    x: str | None = None,
    *,
    only: str | Sequence[str] | None = None,
    where: Mapping[str, Any] | None = None,
    stat: str | None = None,
    title: str | None = None,
    size: str | Sequence[float] | None = None,
    predict: bool = False,
    out: str | os.PathLike[str] | None = None,
) -> Axes:
    """Each series of a run, or of a list of runs, with its 95% band.

    `x` is a swept column, `iteration` or `seconds`. `only` names the series, in order, and `where`
    the grid points, as in {"m": 400}. `stat` is "mean" or "median", and `size` is in inches. With
    `out`, the figure is made for that file, as `sprexp plot -o` makes it.
    """
    inches = None if size is None else read_size(size)
    path = None if out is None else Path(out)
    form = path and format_of(path)
    if path and ax:
        raise InputError("Give out= or ax=, not both. Your own figure has its savefig.")
    selection = selected(run, only, where)
    chart = _chart(selection, metric, x, stat)
    notes = [note for one in selection.runs for note in one.caveats]
    notes += metric_notes(selection.rows, chart.metric)
    if predict and not selection.runs:
        raise InputError("A prediction needs the run itself. Pass it or its folder, not its rows.")
    predicted = selection.runs if predict else []
    if path and form:
        with style(), watching(notes):
            shown, complete = _panels(chart), all(one.complete for one in selection.runs)
            figure, more = figure_of(chart, shown, complete, predicted, title, inches)
            content = encoded(figure, form, cropped=False)
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(content)
        save_with(figure, RC)
        ax = figure.axes[0]
    else:
        with drawing_on(ax, inches) as ax:
            name = joined(one.name for one in selection.runs)
            with apart_from_earlier(ax, one_panel(chart.table, chart.x), name) as curves:
                more = draw(ax, chart, curves, predicted)
            if not chart.is_one_point:
                ax.legend()
            if title is not None:
                ax.set_title(as_written(title))
    for note in dict.fromkeys(notes + more):
        print(note, file=sys.stderr)
    return ax


def _chart(selection: Selection, metric: str | None, x: str | None, stat: str | None) -> Chart:
    rows, course = selection.rows, (x or "").lower().replace("iterations", "iteration")
    metric = choose_metric(rows, metric)
    if course not in PROGRESS:
        return chart_of(rows, metric, x, stat)
    if (metric, course) == ("success", "seconds"):
        return budget_chart(rows)
    if metric != "final_error":
        raise InputError(
            f"{metric} cannot be drawn against {course}. A solver's final_error can, and its "
            "success against seconds."
        )
    return convergence_chart(rows, selection.traces(), course, stat or "median")


def _panels(chart: Chart) -> list[Panel]:
    curves = one_panel(chart.table, chart.x)
    if len(curves) <= _FEW_CURVES or chart.is_one_point:
        return [Panel("", curves)]
    split = panels(chart.table, chart.x)
    if len(split) > MOST_PANELS:
        example = "".join(f" (of {axis})" for axis in other_axes(chart.table, chart.x)[:1])
        raise InputError(
            f"The figure would have {len(split)} panels, and {MOST_PANELS} fit. Choose some series "
            f"with --only, or a value{example} with --where AXIS=VALUE."
        )
    return split


def plot_difference(
    run: Source,
    a: str,
    b: str,
    metric: str | None = None,
    ax: Axes | None = None,
    x: str | None = None,
) -> Axes:
    """The paired difference A - B with its 95% band."""
    rows = selected(run).rows
    table = compare(rows, a, b, metric).rename(columns={"diff": "centre"})
    x = x_axis(table) if x is None else checked_axis(table, x)
    table = along_parameter(table, x)
    axes = other_axes(table, x)
    axes += [kind for kind in SERIES if kind in table and not is_constant(table[kind])]
    curves = [
        Curve(joined([plain(f"{a} − {b}"), setting_text(setting, table)]), part, look(place))
        for place, (setting, part) in enumerate(settings(table, axes))
    ]
    with drawing_on(ax) as ax:
        with apart_from_earlier(ax, curves) as curves:
            ax.axhline(0, color="0.5", linewidth=0.6)
            draw_curves(ax, curves, x, None)
        ax.set_ylabel(f"Difference in {plain(table.attrs['metric'])}")
        ax.legend()
    return ax


def plot_phase_map(
    run: Source,
    label: str | None = None,
    metric: str = "success",
    ax: Axes | None = None,
    x: str | None = None,
    y: str | None = None,
) -> Axes:
    """One series over two swept numbers, such as m and k, with the contour of its target."""
    rows = selected(run).rows
    metric = choose_metric(rows, metric)
    summary = metric_summary(rows, metric)
    named = [checked_axis(summary, axis) for axis in (x, y) if axis]
    usual = [axis for axis in plane_of(summary) or () if axis not in named]
    plane = [*named, *usual][:2] if x or not y else [*usual[:1], *named]
    for axis in plane:
        summary = along_parameter(summary, axis).dropna(subset=axis)
    if label is not None:
        summary = select(summary, find_series(label, series_of(summary)))
    is_plane = len(set(plane)) == 2 and all(summary[axis].dtype.kind in "iuf" for axis in plane)
    if (
        not is_plane
        or summary.duplicated(plane).any()
        or other_axes(summary, *plane)
        or metric not in TARGETS
    ):
        raise InputError(
            f"A map shows {' or '.join(TARGETS)} of one series over two swept numbers, such as k "
            f"and m. Pass a label ({', '.join(map(str, series_of(summary)))}), and rows that "
            "vary nothing else."
        )
    with drawing_on(ax) as ax:
        mesh = draw_phase_map(ax, summary, metric, *plane)
        ax.figure.colorbar(mesh, ax=ax, label=metric_name(metric))
        ax.set_title(f"Line: {contour_name(metric)}")
    return ax
