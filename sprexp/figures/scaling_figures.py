"""Curves before and after the paper's scaling laws are divided out, with fitted exponents."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sprexp.analysis.rows import select, series_of
from sprexp.analysis.scaling import Exponent
from sprexp.analysis.summary import metric_summary
from sprexp.figures.curves import NUMBERS, Curve, draw_curves
from sprexp.figures.frame import Picture, add_heading, add_legends, grid_of, heading_of
from sprexp.figures.layout import one_panel
from sprexp.figures.looks import VARIANTS, look, ordered_looks
from sprexp.figures.wording import shared_series
from sprexp.store.run import Run

_SCALED_M = r"$m\,/\,(k^2 \log n)$"


def scaling_figures(run: Run, exponents: pd.DataFrame) -> Iterator[Picture]:
    """One figure for each law, for the first series and setting that have a fit."""
    for quantity, fits in exponents.groupby("quantity", sort=False):
        metric = "plugin_gap" if "gap" in quantity else "energy_capture"
        summary = metric_summary(run.rows[run.rows["snr_db"].isna()], metric)
        series = next(s for s in series_of(summary) if str(s) == fits["series"].iloc[0])
        summary, fits = select(summary, series), fits[fits["series"] == str(series)]
        for axis in fits.columns[len(Exponent._fields) :]:
            summary, fits = (t[t[axis].isin(fits[axis].iloc[:1])] for t in (summary, fits))
        figure, (raw, scaled) = grid_of(2)
        curves = one_panel(summary, "m")
        if metric == "plugin_gap":
            stem, caption = "theorem4", "The plug-in gap, and its ratio to Theorem 4's rate"
            _divide_gap(scaled, curves)
        else:
            stem, caption = "corollary1", "Capture against m, and against Corollary 1's scale"
            curves = _coloured_by_k(curves)
            draw_curves(scaled, [_rescaled_m(curve) for curve in curves], _SCALED_M, metric)
        draw_curves(raw, curves, "m", metric)
        raw.set_title(shared_series(summary))
        powers = [f"{f.factor}: {f.exponent:.2f} ± {f.half_width:.2f}" for f in fits.itertuples()]
        scaled.set_title(f"Exponents of {quantity}\n" + ";  ".join(powers).replace("-", "−"))
        add_heading(figure, heading_of(summary, run.complete))
        add_legends(figure, [raw])
        yield Picture(f"{run.name}_{stem}", f"{caption}, with 95% bands.", figure)


def _coloured_by_k(curves: list[Curve]) -> list[Curve]:
    """Colour for k, marker and dashes for n."""
    places = [(curve.points["n"].iloc[0], curve.points["k"].iloc[0]) for curve in curves]
    ns, ks = (sorted(set(values)) for values in zip(*places, strict=True))
    colours = [entry["color"] for entry in ordered_looks(len(ks))]
    return [
        curve._replace(
            look=look(VARIANTS[ns.index(n) % len(VARIANTS)]) | {"color": colours[ks.index(k)]}
        )
        for curve, (n, k) in zip(curves, places, strict=True)
    ]


def _rescaled_m(curve: Curve) -> Curve:
    points = curve.points
    scaled = points["m"] / (points["k"] ** 2 * np.log(points["n"]))
    return curve._replace(points=points.assign(**{_SCALED_M: scaled}))


def _divide_gap(ax: Axes, curves: list[Curve]) -> None:
    divided = []
    for curve in curves:
        points = curve.points.copy()
        rate = np.log(points["n"]) / (points["m"] * points["n"])
        for column in NUMBERS:
            points[column] /= rate
        divided.append(curve._replace(points=points))
    draw_curves(ax, divided, "m", None)
    ax.set_ylabel(r"Gap $/\ (\log n\,/\,mn)$")
    ax.set_ylim(bottom=0)
