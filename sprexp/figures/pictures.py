"""The true picture beside each method's estimate."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sprexp.analysis.grid import key_columns, varied
from sprexp.analysis.rows import is_diverged
from sprexp.analysis.series import select, series_of
from sprexp.arrays import Array
from sprexp.figures.frame import Picture, add_heading
from sprexp.figures.layout import few_points, settings
from sprexp.figures.style import PAGE_INCHES
from sprexp.figures.wording import fixed_setting, names_of, setting_text, wrapped
from sprexp.store.run import Run

_MOST_POINTS, _MOST_ACROSS, _MOST_SERIES = 6, 5, 19
_LARGEST_TILE = 2.2  # inches


def psnr(truth: Array, estimate: Array) -> float:
    """In dB. The peak is the truth's range, counted from 0 if it has no negative value."""
    peak = float(truth.max() - min(truth.min(), 0))
    mean_square = float(np.mean((estimate.astype(float) - truth) ** 2))
    return 10 * math.log10(peak**2 / mean_square) if mean_square else math.inf


def picture_figures(run: Run) -> Iterator[Picture]:
    if run.pictures.empty:
        return
    keys = [*key_columns(run.pictures), "seed", "trial"]
    solves = run.rows.assign(diverged=is_diverged(run.rows))
    table = run.pictures.merge(solves.loc[solves["trial"] == 0, [*keys, "diverged"]], on=keys)
    table.attrs = run.rows.attrs
    if table.empty:
        return
    table, left_out = few_points(table[table["seed"] == table["seed"].iloc[0]], _MOST_POINTS)
    series, parts = series_of(table), settings(table, varied(table))
    left_out += f" It shows {_MOST_SERIES} of {len(series)} series." * (len(series) > _MOST_SERIES)
    names = dict(zip(series[:_MOST_SERIES], names_of(table, series), strict=False))
    lines = -(-(len(names) + 1) // _MOST_ACROSS)  # for each grid point
    across = -(-(len(names) + 1) // lines)
    tile = min(PAGE_INCHES / across, _LARGEST_TILE)
    size = across * tile, lines * len(parts) * (tile + 0.25)
    figure = Figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(lines * len(parts), across)
    for row, (setting, part) in enumerate(parts):
        truth, first = part["truth"].iloc[0], row * lines * across
        ax = figure.add_subplot(grid[first])
        _show(ax, truth, truth, "Truth")
        ax.set_ylabel(wrapped([setting_text({a: v}, table) for a, v in setting.items()], tile, 9))
        for place, (s, name) in enumerate(names.items(), first + 1):
            for _, own in select(part, s).iterrows():
                quality = "diverged" if own["diverged"] else _decibels(psnr(truth, own["estimate"]))
                title = f"{name}\n{quality}"
                _show(figure.add_subplot(grid[place]), own["estimate"], truth, title)
    add_heading(figure, [*fixed_setting(table), "trial 0"])
    caption = "The picture that was measured, and each estimate with its PSNR, in trial 0."
    yield Picture(f"{run.name}_pictures", caption + left_out, figure)


def _decibels(value: float) -> str:
    """Pictures are kept in single precision, which cannot tell smaller errors apart."""
    return "PSNR > 120 dB" if value > 120 else f"PSNR {value:.1f} dB".replace("-", "−")


def _show(ax: Axes, picture: Array, truth: Array, title: str) -> None:
    """On the truth's scale of greys. A signal of one row is drawn as a line, over the truth."""
    if min(truth.shape) == 1:
        ax.plot(truth.ravel(), color="0.75", linewidth=1.6)
        ax.set_ylim(ax.get_ylim())
        ax.plot(picture.ravel(), color="black", linewidth=0.6)
    else:
        low, high = min(truth.min(), 0), truth.max()
        ax.imshow(picture, cmap="gray", vmin=low, vmax=high, interpolation="none")
    ax.set(title=title, xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
