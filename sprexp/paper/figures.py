"""Figs. 2 to 4 of the paper, in its notation."""

from collections.abc import Iterator

import pandas as pd

from sprexp.analysis.compare import differences, paired
from sprexp.analysis.rows import for_metric, metrics_of, select, series_of
from sprexp.analysis.summary import metric_summary, varied
from sprexp.figures.curves import Curve, draw_curves
from sprexp.figures.frame import Picture, add_heading, add_legends, grid_of, heading_of
from sprexp.figures.layout import one_panel
from sprexp.figures.looks import MOST_CURVES, series_looks
from sprexp.figures.prediction import draw_predictions
from sprexp.figures.wording import NOTATION, plain
from sprexp.paper.published import PAPER_RUNS, PLUGIN_PAIRS, is_papers
from sprexp.store.run import Run

_FIGURES = {
    "exp1": ("fig2a", "Fig. 2a. Support energy that stage one captures"),
    "exp2": ("fig3", "Fig. 3. Relative error of the two-stage initializer"),
    "twf": ("fig4", "Fig. 4. Relative error after thresholded Wirtinger flow"),
}


def has_paper_shape(run: Run) -> bool:
    """Whether a run bears the name of one of the paper's, and its figure can hold it."""
    if run.name not in PAPER_RUNS or PAPER_RUNS[run.name].metric not in metrics_of(run.rows):
        return False
    return set(varied(run.rows)) <= {"m"}


def paper_figures(run: Run, predict: bool) -> Iterator[Picture]:
    if run.name not in _FIGURES:
        return
    (stem, caption), metric = _FIGURES[run.name], PAPER_RUNS[run.name].metric
    summary = metric_summary(run.rows, metric)
    if run.name == "exp1":
        shown = [s for s in series_of(summary) if s.design not in dict(PLUGIN_PAIRS)]
        summary = pd.concat([select(summary, s) for s in shown or series_of(summary)])
    if len(series_of(summary)) <= MOST_CURVES:
        curves = [_in_notation(curve, run) for curve in one_panel(summary, "m")]
        figure, (ax,) = grid_of(1)
        draw_curves(ax, curves, "m", metric)
        is_predicted = predict and metric == "energy_capture"
        notes = draw_predictions(ax, curves, run, "m") if is_predicted else []
        add_heading(figure, heading_of(summary, run.complete))
        add_legends(figure, [ax])
        yield Picture(stem, f"{caption}: means with 95% bands.", figure, notes)
    if run.name == "exp1":
        yield from _plugin_figure(run)


def _in_notation(curve: Curve, run: Run) -> Curve:
    design = curve.points["design"].iloc[0]
    has_legend = design in run.rows.attrs["legends"]["design"]
    if design in NOTATION and not has_legend and is_papers(run, "designs", design):
        return curve._replace(name=curve.name.replace(plain(design), NOTATION[design], 1))
    return curve


def _plugin_figure(run: Run) -> Iterator[Picture]:
    paper = PAPER_RUNS[run.name]
    rows = for_metric(run.rows, paper.metric)
    looks = series_looks([paper.series(oracle) for _, oracle in PLUGIN_PAIRS])
    curves = []
    for (plugin, oracle), look in zip(PLUGIN_PAIRS, looks, strict=True):
        pairs = paired(rows, paper.series(plugin), paper.series(oracle))
        if len(pairs) and all(is_papers(run, "designs", label) for label in (plugin, oracle)):
            points = differences(pairs).rename(columns={"diff": "centre"})
            curves.append(Curve(f"{NOTATION[plugin]} − {NOTATION[oracle]}", points, look))
    if curves:
        figure, (ax,) = grid_of(1)
        ax.axhline(0, color="0.4", linewidth=0.6)
        draw_curves(ax, curves, "m", None)
        ax.set_ylabel(r"Plug-in minus oracle $\mathcal{E}_{\mathrm{supp}}$")
        add_heading(figure, heading_of(pd.concat([c.points for c in curves]), run.complete))
        add_legends(figure, [ax])
        caption = "Fig. 2b. Capture with estimated minus true energy: paired means with 95% bands."
        yield Picture("fig2b", caption, figure)
