"""Runs with many series stay legible."""

import pytest
from helpers import run

import sprexp
from sprexp.figures.course_figures import budget_figures
from sprexp.figures.run_figures import run_figures

SOLVERS = {"htp": "htp", "sparta": "sparta", "again": "htp"}
STARTS, STEPS = ["copram", "thresholded", "sparta"], [0.3, 0.5, 0.7, 1]


@pytest.fixture(scope="module")
def tuning(tmp_path_factory):
    out = tmp_path_factory.mktemp("tuning")
    solvers = [{"name": name, "label": label, "step": STEPS} for label, name in SOLVERS.items()]
    run(out, m=[40, 80, 160], trials=1, designs=[], initializers=STARTS, solvers=solvers)
    with sprexp.style():
        pictures = run_figures(sprexp.load(out / "small"), False)
        return next(pictures), next(pictures)


def test_a_tuning_run_leads_with_the_step(tuning):
    stem, _, figure, _ = tuning[0]
    assert stem == "small_success_by_solver.step"
    titles = [f"{solver}, $m$ = {m}" for solver in SOLVERS for m in (40, 80, 160)]
    assert [ax.get_title() for ax in figure.axes] == titles
    assert [text.get_text() for text in figure.legends[0].get_texts()] == STARTS
    assert all(list(line.get_xdata()) == STEPS for ax in figure.axes for line in ax.lines)


def test_against_m_the_steps_of_a_solver_and_start_share_a_panel(tuning):
    axes = tuning[1].figure.axes
    titles = [f"{start} / {solver}" for solver in SOLVERS for start in STARTS]
    assert [ax.get_title() for ax in axes] == titles
    assert [bool(ax.get_legend()) for ax in axes] == [False, False, True] * 3
    assert axes[2].get_legend_handles_labels()[1] == [f"htp(step={step})" for step in STEPS]


def test_a_leaderboards_budget_has_a_few_panels_and_one_legend():
    solvers = [{"name": "htp", "label": f"no. {i}", "step": 1 - i / 20} for i in range(10)]
    run(m=list(range(100, 340, 20)), trials=1, designs="y", solvers=solvers)
    with sprexp.style():
        (picture,) = budget_figures(sprexp.load("results/small"))
    assert len(picture.figure.axes) == 4 and "4 of" in picture.caption
    (legend,) = picture.figure.legends
    assert len({line.get_color() for line in legend.get_lines()}) == 10


@pytest.mark.parametrize(("recovered", "shown"), [([1, 2, 4], [60, 90]), ([0, 0, 0], [])])
def test_a_budget_leaves_out_the_points_where_little_is_recovered(recovered, shown):
    run(m=[30, 60, 90], designs=["y", "exp"], solvers="htp")
    stored = sprexp.load("results/small")
    rows = stored.rows
    rows["final_error"] = 1.0 * (
        rows["trial"] >= rows["m"].map(dict(zip([30, 60, 90], recovered, strict=True)))
    )
    titles = [ax.get_title() for one in budget_figures(stored) for ax in one.figure.axes]
    assert titles == [f"$m$ = {m}" for m in shown]


def test_a_name_that_solvers_share_is_no_axis_unless_one_of_them_sweeps_it():
    caps = {"htp": [5, 10], "sparta": [20, 40]}
    solvers = [{"name": name, "iterations": values} for name, values in caps.items()]
    run(m=[40, 80, 160], trials=1, designs="y", solvers=solvers)
    with sprexp.style():
        stems = [picture[0] for picture in run_figures(sprexp.load("results/small"), False)]
    assert "small_success" in stems and not [stem for stem in stems if "_by_" in stem]
