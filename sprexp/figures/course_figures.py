"""A run's figures against iterations and time: convergence, and recovery within a budget."""

from collections.abc import Iterator

import pandas as pd

from sprexp.analysis.grid import group_numbers, key_columns, point_axes
from sprexp.analysis.rows import metric_values, success_level
from sprexp.analysis.series import series_of
from sprexp.analysis.traces import PROGRESS, has_times
from sprexp.figures.chart import budget_chart, convergence_chart, figure_of, fill, heading, share_y
from sprexp.figures.frame import MOST_PANELS, Picture, add_heading, add_legends, grid_of
from sprexp.figures.layout import family_count, few_points, panels
from sprexp.store.run import Run

_MOST_POINTS = 4
_MOST_RIVALS = 28  # a run with more series tunes them, and is read against its parameters
_ONE_AT_A_TIME = " 'sprexp plot RUN -o FILE --where AXIS=VALUE' draws any other."


def convergence_figures(run: Run) -> Iterator[Picture]:
    """A row of two panels for each grid point: against iterations, and against seconds."""
    if run.traces.empty or (traced := _traced(run)).empty:
        return
    rows, left_out = _points_that_fit(traced, MOST_PANELS // 2)
    charts = [convergence_chart(rows, run.traces, x) for x in PROGRESS]
    pairs = list(zip(*(panels(chart.table, chart.x) for chart in charts), strict=True))
    most = MOST_PANELS // 2
    caption = (
        "Median relative error, with the band between its quartiles. A solve that has ended keeps "
        f"its last error, √2 if it diverged.{left_out}{_ONE_AT_A_TIME * bool(left_out)}"
    )
    for page, first in enumerate(range(0, len(pairs), most), 1):
        shown = pairs[first : first + most]
        figure, axes = grid_of(2 * len(shown), 0.3 * (len(shown) == 1), columns=2)
        for place, ax in enumerate(axes):
            fill(ax, charts[place % 2], shown[place // 2][place % 2])
        share_y(axes)
        add_legends(figure, axes)
        add_heading(figure, heading(charts[0], run.complete))
        yield Picture(f"{run.name}_convergence" + f"_{page}" * (page > 1), caption, figure)


def _points_that_fit(rows: pd.DataFrame, panels: int) -> tuple[pd.DataFrame, str]:
    return few_points(rows, min(max(panels // family_count(rows), 1), _MOST_POINTS))


def _traced(run: Run) -> pd.DataFrame:
    """The rows at the grid points that have traces."""
    axes = point_axes(run.rows)
    points = run.traces[axes].iloc[group_numbers(run.traces, axes)[1]]
    numbers = group_numbers(pd.concat([points, run.rows[axes]]), axes)[0]
    return run.rows[(numbers[len(points) :] < len(points)) & run.rows["final_error"].notna()]


def budget_figures(run: Run) -> Iterator[Picture]:
    """For the grid points at which some series comes to half the best recovery rate."""
    if not has_times(run.rows):
        return
    rows = run.rows[run.rows["final_error"].notna()]
    points, curves = (group_numbers(rows, of(rows))[0] for of in (point_axes, key_columns))
    rates = metric_values(rows, "success").groupby(curves).transform("mean")
    rows = rows[rates.groupby(points).transform("max") >= rates.max() / 2]
    if not rates.any() or len(series_of(rows)) > _MOST_RIVALS:
        return
    rows, left_out = _points_that_fit(rows, MOST_PANELS)
    chart = budget_chart(rows)
    every = panels(chart.table, chart.x)
    caption = (
        f"Share of trials that end with an error below {success_level(rows):g} within a time, on "
        f"one core, with 95% Wilson intervals.{left_out}{_ONE_AT_A_TIME * bool(left_out)}"
    )
    for page, first in enumerate(range(0, len(every), MOST_PANELS), 1):
        figure, _ = figure_of(chart, every[first : first + MOST_PANELS], run.complete)
        yield Picture(f"{run.name}_budget" + f"_{page}" * (page > 1), caption, figure)
