"""A program written against the first release's `sprexp.report`."""

import importlib

import numpy as np
import pytest
from helpers import run

import sprexp

NAMES = {
    "axes": "plot plot_difference plot_phase_map",
    "curves": "Curve draw_curves draw_points",
    "frame": "Picture grid_of add_heading add_legends",
    "layout": "Panel metric_summary varied x_axis settings one_panel panels",
    "page": "Image Section page",
    "paper_figures": "has_paper_shape paper_figures",
    "phase_map": "contour_name draw_phase_map",
    "prediction": "can_predict draw_predictions",
    "run_figures": "run_figures",
    "scaling_figures": "scaling_figures",
    "style": "COLUMN_INCHES RC METRIC_NAMES AXIS_NAMES NOTATION MOST_CURVES Look look series_looks "
    "ordered_looks plain series_names setting_text",
    "write": "Report write_report",
}


@pytest.mark.parametrize("name", NAMES)
def test_names(name):
    assert set(NAMES[name].split()) <= set(dir(importlib.import_module(f"sprexp.report.{name}")))


def test_a_figure_built_from_the_released_parts():
    from sprexp.report import curves, frame, layout, phase_map, prediction, style

    rows = run(k=[2, 5], designs="y")
    stored, metric = sprexp.load("results/small"), "energy_capture"
    summary = sprexp.summarize(rows, metric)
    assert (layout.varied(summary), layout.x_axis(summary)) == (["k", "m"], "m")
    (panel,) = layout.panels(summary, "m")
    figure, (first, second, third, fourth) = frame.grid_of(4)
    curves.draw_curves(first, panel.curves, "m", metric)
    prediction.draw_predictions(first, panel.curves, stored)
    points = summary.loc[summary["k"] == 2, ["m", "mean", "ci_low", "ci_high"]]
    curves.draw_curves(second, [curves.Curve("mine", points, style.look(1))], "m", None)
    curves.draw_points(third, [curves.Curve("mine", points[:1], style.look(1))], metric)
    phase_map.draw_phase_map(fourth, summary, metric)
    frame.add_heading(figure, stored, summary)
    frame.add_legends(figure, [first])
    for ax in (first, second):
        np.testing.assert_allclose(ax.lines[0].get_xydata(), points[["m", "mean"]])
    assert len(first.lines) > 3 and figure.get_suptitle() == "$n$ = 40, 4 trials"
    assert style.setting_text({"k": 2.0, "snr_db": np.nan}) == "$k$ = 2"
