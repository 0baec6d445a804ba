"""The figures of any run: curves for each metric, and a map where k and m both vary."""

from collections.abc import Iterator

import pandas as pd

from sprexp.analysis.rows import choose_metric, metrics_of, select, series_of
from sprexp.analysis.summary import metric_summary, varied
from sprexp.figures.curves import draw_curves, draw_points
from sprexp.figures.frame import Picture, add_heading, add_legends, grid_of
from sprexp.figures.layout import one_panel, panels, settings, x_axis
from sprexp.figures.phase_map import contour_name, draw_phase_map
from sprexp.figures.prediction import draw_predictions
from sprexp.figures.style import METRIC_NAMES, plain, series_names, setting_text
from sprexp.store.run import Run

_PANELS_PER_FIGURE = 12
_CAPTIONS = {
    "energy_capture": "Mean share of the signal's energy on the selected support",
    "init_error": "Mean relative error of the start",
    "final_error": "Mean relative error after the solver, diverged trials included",
    "success": "Share of trials with a final error below {success:g}",
    "seconds": "Mean time of the solver on one core",
    "plugin_gap": "Mean largest change in a score from estimating the energy",
}


def run_figures(run: Run, predict: bool) -> Iterator[Picture]:
    metrics = metrics_of(run.rows)
    for metric in metrics:
        yield from _curve_figures(run, metric, predict and metric == "energy_capture")
    metric = "success" if "success" in metrics else choose_metric(run.rows, None)
    summary = metric_summary(run.rows, metric)
    if {"k", "m"} <= set(varied(summary)):
        yield from _map_figures(run, summary, metric)


def _curve_figures(run: Run, metric: str, predict: bool) -> Iterator[Picture]:
    summary = metric_summary(run.rows, metric)
    x, kind = x_axis(summary), "Wilson intervals" if metric == "success" else "intervals"
    caption = f"{_CAPTIONS[metric].format(**run.config)}, with 95% {kind}."
    if not varied(summary):
        curves = one_panel(summary, x)
        figure, (ax,) = grid_of(1, extra_height=min(0.2 * len(curves), 40) - 1.7)
        draw_points(ax, curves, metric)
        add_heading(figure, run, summary)
        yield Picture(f"{run.name}_{metric}", caption, figure)
        return
    every = panels(summary, x)
    for first in range(0, len(every), _PANELS_PER_FIGURE):
        shown = every[first : first + _PANELS_PER_FIGURE]
        figure, axes = grid_of(len(shown))
        for ax, (title, curves) in zip(axes, shown, strict=True):
            draw_curves(ax, curves, x, metric)
            ax.set_title(title)
            if predict and x == "m":
                draw_predictions(ax, curves, run)
        limits = [limit for ax in axes for limit in ax.get_ylim()]
        if len({ax.get_yscale() for ax in axes}) == 1:
            for ax in axes:
                ax.set_ylim(min(limits), max(limits))
        add_heading(figure, run, summary)
        add_legends(figure, axes)
        yield Picture(f"{run.name}_{metric}{_suffix(first)}", caption, figure)


def _map_figures(run: Run, summary: pd.DataFrame, metric: str) -> Iterator[Picture]:
    series = series_of(summary)
    others = [axis for axis in varied(summary) if axis not in ("k", "m")]
    maps = [
        (", ".join(filter(None, (plain(name), setting_text(setting)))), part)
        for s, name in zip(series, series_names(series), strict=True)
        for setting, part in settings(select(summary, s), others)
    ]
    caption = f"{_CAPTIONS[metric].format(**run.config)}. The line marks {contour_name(metric)}."
    for first in range(0, len(maps), _PANELS_PER_FIGURE):
        shown = maps[first : first + _PANELS_PER_FIGURE]
        figure, axes = grid_of(len(shown), extra_height=0.15)
        for ax, (title, part) in zip(axes, shown, strict=True):
            mesh = draw_phase_map(ax, part, metric)
            ax.set_title(title)
        figure.colorbar(mesh, ax=axes, label=METRIC_NAMES[metric])
        figure.supxlabel(f"Line: {contour_name(metric)}", fontsize=8)
        add_heading(figure, run, summary)
        yield Picture(f"{run.name}_phase_map{_suffix(first)}", caption, figure)


def _suffix(first: int) -> str:
    return f"_{first // _PANELS_PER_FIGURE + 1}" if first else ""
