"""One metric against one axis: its numbers, and the figure that holds them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sprexp.analysis.grid import along, is_constant, point_axes, swept_parameters, varied
from sprexp.analysis.rows import RATES, leak_level, success_level
from sprexp.analysis.series import select, series_of
from sprexp.analysis.summary import STATS, metric_summary
from sprexp.analysis.traces import PROGRESS, budget, convergence
from sprexp.axes import AXES, LAWS, SERIES, label_without, parameter_axes
from sprexp.errors import InputError, suggest
from sprexp.figures.curves import Curve, draw_curves, draw_points
from sprexp.figures.formulas import with_formulas
from sprexp.figures.frame import Size, add_heading, add_legends, grid_of, heading_of
from sprexp.figures.layout import Panel, columns_for, x_axis
from sprexp.figures.prediction import draw_predictions
from sprexp.figures.scales import ERRORS, is_logarithmic, spans_decades
from sprexp.figures.selection import share_attrs
from sprexp.figures.style import PAGE_INCHES
from sprexp.figures.wording import as_written, entry_name, names_of, shared_series, wrapped
from sprexp.store.run import Run
from sprexp.tables.notes import noise_note

_CROWDED = 9  # a panel with so many curves gets more room
_ENTRY = "entry"  # the column for a label as it was before `along`


class Chart(NamedTuple):
    table: pd.DataFrame  # each point's key columns, `trials`, x and NUMBERS
    x: str
    metric: str
    stat: str
    remarks: list[str]  # for the heading
    is_one_point: bool = False


def chart_of(
    rows: pd.DataFrame, metric: str, x: str | None = None, stat: str | None = None
) -> Chart:
    """Without a `stat`: means, but medians for errors that span decades."""
    table = metric_summary(rows, metric, stat or ("median" if metric in ERRORS else "mean"))
    if stat is None and metric in ERRORS:
        is_wide = spans_decades(table, table["mean"].max(), table["centre"].min())
        table = table if is_wide else metric_summary(rows, metric)
    remarks = _remarks(rows, table, metric)
    x = x_axis(table) if x is None else checked_axis(table, x)
    stat = table.attrs["stat"]
    table = along_parameter(table, x)
    if x in ("n", "k"):
        for axis in varied(table):
            table = (
                with_formulas(table, axis) if axis in AXES and AXES[axis].takes_formulas else table
            )
    return Chart(table, x, metric, stat, remarks, not varied(table) and is_constant(table[x]))


def along_parameter(table: pd.DataFrame, x: str) -> pd.DataFrame:
    """`along`, which also brings the series that are not shown under their sweep's label."""
    if not parameter_axes([x]):
        return table
    kind, _, parameter = x.partition(".")
    cast = [
        [
            label_without(y, parameter) if y and of == kind else y
            for of, y in zip(SERIES, s, strict=True)
        ]
        for s in table.attrs.get("cast") or table.attrs.get("series", [])
    ]
    table = along(table.assign(**{_ENTRY: table[kind]}), x)
    table.attrs["cast"] = cast
    share_attrs(table)
    return table


def checked_axis(table: pd.DataFrame, name: str) -> str:
    """The column that a name means. `step` will do for `solver.step`."""
    usable = [
        a
        for a in dict.fromkeys(point_axes(table) + parameter_axes(table))
        if table[a].notna().any()
    ]
    matches = [axis for axis in usable if name.lower() == axis.lower()] or [
        axis for axis in usable if name.lower() == axis.lower().partition(".")[2]
    ]
    if len(matches) != 1:
        swept = [a for a in usable if not is_constant(table[a]) or a in swept_parameters(table)]
        fix = suggest(name, [*(swept or usable), *PROGRESS])
        raise InputError(f"This run cannot be plotted against '{name}'. {fix}")
    return matches[0]


def convergence_chart(
    rows: pd.DataFrame, traces: pd.DataFrame, x: str, stat: str = "median"
) -> Chart:
    if stat not in STATS:
        raise InputError(f"There is no statistic '{stat}'. Choose {' or '.join(STATS)}.")
    table = convergence(rows, traces, x)
    table = table.assign(centre=table[stat], ci_low=table["q1"], ci_high=table["q3"])
    remarks = _remarks(rows, metric_summary(rows, "final_error"), "final_error")
    return Chart(table, x, "final_error", stat, ["quartile bands", *remarks])


def budget_chart(rows: pd.DataFrame) -> Chart:
    table = budget(rows).rename(columns={"mean": "centre"})
    remarks = _remarks(rows, metric_summary(rows, "success"), "success")
    return Chart(table, "seconds", "success", "mean", remarks)


def _remarks(rows: pd.DataFrame, summary: pd.DataFrame, metric: str) -> list[str]:
    """What the numbers cannot be read without."""
    remarks = []
    if metric == "success":
        level = success_level(rows)
        remarks = [f"recovered: error < {level:g}"]
        remarks += ["which noise can put out of reach"] * bool(noise_note(summary, level))
    elif metric in RATES:
        remarks = [f"leak ≤ {leak_level(rows):g}"]
    if metric in ("success", "final_error") and summary["diverged"].any():
        first, *others = _diverged(summary)
        remarks += [f"diverged: {first}", *others[:2], "and others" * bool(others[2:])]
    return remarks


def _diverged(summary: pd.DataFrame) -> list[str]:
    """The worst first. Several solvers are each named once, whatever their starts."""
    series = series_of(summary)
    is_one_solver = len({s.solver for s in series}) == 1
    counts: dict[str, Any] = {}
    for s, name in zip(series, names_of(summary, series), strict=True):
        name = name if is_one_solver else entry_name(summary, "solver", s.solver or "")
        counts[name] = counts.get(name, 0) + select(summary, s)[["diverged", "trials"]].sum()
    worst = sorted(counts.items(), key=lambda item: -item[1]["diverged"])
    return [f"{name} in {lost:,} of {trials:,}" for name, (lost, trials) in worst if lost]


def draw(
    ax: Axes, chart: Chart, curves: Sequence[Curve], predicted: Sequence[Run] = ()
) -> list[str]:
    """Draw some of a chart's curves, and the theory of these runs. Returns the theory's notes."""
    if chart.is_one_point:
        draw_points(ax, curves, chart.metric, chart.stat)
    else:
        log = is_logarithmic(chart.table, chart.metric, chart.stat) or ax.get_yscale() == "log"
        log |= chart.x in PROGRESS and chart.metric in ERRORS
        draw_curves(ax, curves, chart.x, chart.metric, chart.stat, log)
    if not predicted:
        return []
    if chart.metric != "energy_capture" or chart.stat != "mean":
        return ["The theory predicts the mean of energy_capture, and nothing else."]
    if chart.is_one_point or chart.table[chart.x].dtype.kind not in "iuf":
        return ["The prediction is drawn along a swept number, such as m, snr_db or outliers."]
    if _ENTRY in chart.table:
        kind = chart.x.partition(".")[0]
        curves = [c._replace(points=c.points.assign(**{kind: c.points[_ENTRY]})) for c in curves]
    notes, left = [], list(curves)
    for run in predicted:
        is_its = [_defines(run, curve.points) for curve in left]
        own = [curve for curve, found in zip(left, is_its, strict=True) if found]
        left = [curve for curve, found in zip(left, is_its, strict=True) if not found]
        notes += draw_predictions(ax, own, run, chart.x) if own else []
    return notes


def _defines(run: Run, points: pd.DataFrame) -> bool:
    entries = run.manifest["entries"]
    return all(set(points[kind].dropna()) <= set(entries[kind]) for kind in ("design", *LAWS))


def figure_of(
    chart: Chart,
    shown: Sequence[Panel],
    complete: bool,
    predicted: Sequence[Run] = (),
    title: str | None = None,
    size: Size | None = None,
) -> tuple[Figure, list[str]]:
    """A figure with its heading and legend, and the theory's notes."""
    count, width = len(shown[0].curves), size and size[0]
    extra_height = min(0.2 * count, 40) - 1.7 if chart.is_one_point else 0
    figure, axes = grid_of(len(shown), extra_height, columns_for(shown))
    is_crowded = count >= _CROWDED and not chart.is_one_point
    if is_crowded and len(shown) > 1:
        figure.set_figheight(1.2 * figure.get_figheight())
    is_crowded &= len(shown) == 1
    if is_crowded and (width or PAGE_INCHES) > 5:
        figure.set_size_inches(PAGE_INCHES, 3.6)
    figure.set_figwidth(width or figure.get_figwidth())
    notes = [
        note
        for ax, panel in zip(axes, shown, strict=True)
        for note in fill(ax, chart, panel, predicted)
    ]
    share_y(axes)
    phrases = heading(chart, complete) if title is None else [as_written(title)]
    if axes[1:] or axes[0].get_legend_handles_labels()[1] != phrases[:1]:  # else it says it twice
        add_legends(figure, axes, beside=is_crowded and figure.get_figwidth() > 5)
    add_heading(figure, phrases)
    if size:
        figure.set_size_inches(size)
    return figure, list(dict.fromkeys(notes))


def fill(ax: Axes, chart: Chart, panel: Panel, predicted: Sequence[Run] = ()) -> list[str]:
    """One panel of several, with its title."""
    width = ax.figure.bbox.width / ax.figure.dpi / ax.get_gridspec().ncols - 0.4  # type: ignore[union-attr]
    ax.set_title(
        wrapped(panel.title.split(", ") if "$" not in panel.title else [panel.title], width)
    )
    return draw(ax, chart, panel.curves, predicted)


def heading(chart: Chart, complete: bool) -> list[str]:
    return [shared_series(chart.table), *heading_of(chart.table, complete), *chart.remarks]


def share_y(axes: Sequence[Axes]) -> None:
    limits = np.array([ax.get_ylim() for ax in axes])
    for ax in axes if axes[1:] and len({ax.get_yscale() for ax in axes}) == 1 else ():
        ax.set_ylim(limits.min(), limits.max())
        if ax.get_position().x0 > axes[0].get_position().x0:
            ax.set_ylabel("")
