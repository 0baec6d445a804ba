"""Plots onto the caller's axes, for notebooks and scripts. Each returns the axes."""

from matplotlib.axes import Axes

from sprexp.analysis.compare import compare
from sprexp.analysis.rows import Source, choose_metric, find_series, rows_of, select, series_of
from sprexp.analysis.summary import metric_summary, varied
from sprexp.analysis.threshold import TARGETS
from sprexp.errors import InputError, suggest
from sprexp.figures.curves import Curve, draw_curves, draw_points
from sprexp.figures.layout import one_panel, settings, x_axis
from sprexp.figures.phase_map import contour_name, draw_phase_map
from sprexp.figures.style import METRIC_NAMES, look, plain, setting_text
from sprexp.store.schema import POINT


def plot(
    run: Source, metric: str | None = None, ax: Axes | None = None, x: str | None = None
) -> Axes:
    """Each series' mean with its 95% band, against `x` (n, k, m or snr_db)."""
    rows = rows_of(run)
    metric = choose_metric(rows, metric)
    summary = metric_summary(rows, metric)
    axes = [axis for axis in POINT if summary[axis].notna().any()]
    if x is not None and x not in axes:
        raise InputError(f"This run cannot be plotted against '{x}'. {suggest(x, axes)}")
    ax, x = ax or _current_axes(), x or x_axis(summary)
    if varied(summary):
        draw_curves(ax, one_panel(summary, x), x, metric)
        ax.legend()
    else:
        draw_points(ax, one_panel(summary, x), metric)
    return ax


def plot_difference(
    run: Source, a: str, b: str, metric: str | None = None, ax: Axes | None = None
) -> Axes:
    """The paired difference A - B with its 95% band."""
    table = compare(run, a, b, metric)
    points, ax, x = table.rename(columns={"diff": "mean"}), ax or _current_axes(), x_axis(table)
    parts = settings(points, [axis for axis in varied(table) if axis != x])
    name, first = plain(f"{a} − {b}"), len(ax.get_legend_handles_labels()[0])
    curves = [
        Curve(f"{name} {setting_text(setting)}".strip(), part, look(first + place))
        for place, (setting, part) in enumerate(parts)
    ]
    ax.axhline(0, color="0.5", linewidth=0.6)
    draw_curves(ax, curves, x, None)
    ax.set_ylabel(f"Difference in {table.attrs['metric']}")
    ax.legend()
    return ax


def plot_phase_map(
    run: Source, label: str | None = None, metric: str = "success", ax: Axes | None = None
) -> Axes:
    """One series over m and k, with the contour of its target."""
    rows = rows_of(run)
    metric = choose_metric(rows, metric)
    summary = metric_summary(rows, metric)
    if label is not None:
        summary = select(summary, find_series(label, series_of(summary)))
    if len(series_of(summary)) > 1 or varied(summary) != ["k", "m"] or metric not in TARGETS:
        raise InputError(
            f"A map shows {' or '.join(TARGETS)} of one series over several k and m. Pass a label "
            f"({', '.join(map(str, series_of(summary)))}), and the rows of one n and one snr_db."
        )
    ax = ax or _current_axes()
    ax.figure.colorbar(draw_phase_map(ax, summary, metric), ax=ax, label=METRIC_NAMES[metric])
    ax.set_title(f"Line: {contour_name(metric)}")
    return ax


def _current_axes() -> Axes:
    from matplotlib import pyplot  # only here: importing it chooses a display

    return pyplot.gca()
