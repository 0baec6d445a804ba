"""The figures of any run, the main one first."""

from collections.abc import Iterator

import pandas as pd

from sprexp.analysis.grid import parameters_of, varied
from sprexp.analysis.rows import RATES, choose_metric, leak_level, metrics_of, success_level
from sprexp.analysis.series import select, series_of
from sprexp.analysis.summary import metric_summary
from sprexp.analysis.threshold import TARGETS
from sprexp.axes import SERIES
from sprexp.figures.chart import Chart, along_parameter, chart_of, figure_of
from sprexp.figures.course_figures import budget_figures, convergence_figures
from sprexp.figures.frame import MOST_PANELS, Picture, add_heading, grid_of, heading_of
from sprexp.figures.layout import Panel, numeric_axes, one_panel, other_axes, panels, settings
from sprexp.figures.looks import MOST_CURVES
from sprexp.figures.phase_map import contour_name, draw_phase_map, plane_of
from sprexp.figures.pictures import picture_figures
from sprexp.figures.wording import joined, metric_name, names_of, setting_text
from sprexp.store.run import Run
from sprexp.tables.notes import noise_note

_SUBJECTS = {
    "energy_capture": "share of the signal's energy on the selected support",
    "init_error": "relative error of the start",
    "final_error": "relative error after the solver, a diverged trial counting as √2",
    "seconds": "time of the solver on one core",
    "plugin_gap": "largest change in a score from estimating the energy",
    "support_recall": "share of the true support in the selected one",
    "iterations": "number of the solver's iterations",
}
_IN_TIMING_TABLE = ("init_seconds", "iterations")  # `plot -o` draws these on request
_MAP_FROM = 3  # values on each axis


def run_figures(run: Run, predict: bool) -> Iterator[Picture]:
    main = main_metric(run.rows)
    summary = metric_summary(run.rows, main)
    first = chart_of(run.rows, main)
    yield from picture_figures(run)
    if first.is_one_point:
        yield from convergence_figures(run)
    plane = plane_of(summary, _MAP_FROM)
    maps = _map_figures(run, summary, main, *plane) if plane else iter(())
    counts = numeric_axes(summary)
    if plane == ("m", "k") and min(counts["m"], counts["k"]) > _MAP_FROM:
        yield from maps
    axes = [first.x, *(a for a, n in counts.items() if n > 2 and a not in (first.x, "n", "k"))]
    if len(series_of(summary)) > MOST_CURVES:  # a tuning run is read against its parameters
        axes.sort(key=lambda axis: axis not in parameters_of(summary, SERIES))
    for axis in axes:
        if axis == first.x:
            yield from _curve_figures(run, first, main, predict)
        elif _longest_curve(chart := chart_of(run.rows, main, axis)) > 2:
            yield from _curve_figures(run, chart, f"{main}_by_{axis}", predict)
    yield from maps
    if not first.is_one_point:
        yield from convergence_figures(run)
    yield from budget_figures(run)
    for metric in _by_interest(metrics_of(run.rows)):
        if metric not in (main, *_IN_TIMING_TABLE):
            yield from _curve_figures(run, chart_of(run.rows, metric), metric, predict)


def main_metric(rows: pd.DataFrame) -> str:
    """The recovery rate, unless noise hides it or is what the run varies; else the last stage."""
    if "success" in metrics_of(rows) and "snr_db" not in varied(rows):
        summary = metric_summary(rows, "success")
        if not noise_note(summary, success_level(rows)):
            return "success"
    return choose_metric(rows, None)


def _longest_curve(chart: Chart) -> int:
    """Several methods can share a parameter's name, and none of them have many values of it."""
    curves = (curve for panel in panels(chart.table, chart.x) for curve in panel.curves)
    return max(curve.points[chart.x].nunique() for curve in curves)


def _by_interest(metrics: list[str]) -> list[str]:
    """From the last stage back to the first."""
    first = ["final_error", "success", "seconds", "init_error", "energy_capture"]
    return [m for m in first if m in metrics] + [m for m in metrics if m not in first]


def _subject(rows: pd.DataFrame, metric: str, stat: str = "mean") -> str:
    if metric == "success":
        return f"Share of trials with a final error below {success_level(rows):g}"
    if metric == "small_leak":
        return f"Share of trials whose support misses at most {leak_level(rows):g} of the energy"
    return f"{stat.capitalize()} {_SUBJECTS.get(metric, metric)}"


def _curve_figures(run: Run, chart: Chart, stem: str, predict: bool) -> Iterator[Picture]:
    table, x, metric = chart.table, chart.x, chart.metric
    kind = "Wilson intervals" if metric in RATES else "intervals"
    caption = f"{_subject(run.rows, metric, chart.stat)}, with 95% {kind}."
    every = [Panel("", one_panel(table, x))] if chart.is_one_point else panels(table, x)
    predicted = [run] if predict and metric == "energy_capture" else []
    for first in range(0, len(every), MOST_PANELS):
        figure, notes = figure_of(
            chart, every[first : first + MOST_PANELS], run.complete, predicted
        )
        yield Picture(f"{run.name}_{stem}{_suffix(first)}", caption, figure, notes)


def _map_figures(run: Run, summary: pd.DataFrame, metric: str, x: str, y: str) -> Iterator[Picture]:
    summary = along_parameter(along_parameter(summary, x), y).dropna(subset=[x, y])
    if metric not in TARGETS or summary.empty:
        return
    if summary.groupby(y)[x].nunique().max() < min(_MAP_FROM, summary[x].nunique()):
        return  # formulas scatter the points, and too few share a row
    series = series_of(summary)
    maps = [
        (joined([name, setting_text(setting, summary)]), part)
        for s, name in zip(series, names_of(summary, series), strict=True)
        for setting, part in settings(select(summary, s), other_axes(summary, x, y))
    ]
    caption = f"{_subject(run.rows, metric)}. The line marks {contour_name(metric)}."
    for first in range(0, len(maps), MOST_PANELS):
        shown = maps[first : first + MOST_PANELS]
        figure, axes = grid_of(len(shown), extra_height=0.15)
        for ax, (title, part) in zip(axes, shown, strict=True):
            mesh = draw_phase_map(ax, part, metric, x, y)
            ax.set_title(title)
        figure.colorbar(mesh, ax=axes, label=metric_name(metric))
        figure.supxlabel(f"Line: {contour_name(metric)}", fontsize=8)
        level = [f"recovered: error < {success_level(run.rows):g}"] if metric == "success" else []
        add_heading(figure, heading_of(summary, run.complete) + level)
        yield Picture(f"{run.name}_phase_map{_suffix(first)}", caption, figure)


def _suffix(first: int) -> str:
    return f"_{first // MOST_PANELS + 1}" if first else ""
