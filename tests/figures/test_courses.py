"""Error along a solve, recovery within a time, and pictures."""

import math

import numpy as np
import pandas as pd
import pytest
from helpers import run
from matplotlib.figure import Figure

import sprexp
from sprexp.analysis.traces import budget, convergence
from sprexp.figures.pictures import picture_figures, psnr


@pytest.fixture
def traced():
    run(m=40, designs="y", solvers="htp", trials=9, trace=True)
    return sprexp.load("results/small")


def test_quartiles_hold_finished_solves_at_their_last_error(traced):
    errors = traced.traces.pivot(index="iteration", columns="trial", values="error")
    assert errors.iloc[-1].isna().any()
    expected = errors.ffill().quantile([0.25, 0.5, 0.75], axis=1).T
    table = convergence(traced.rows, traced.traces, "iteration")
    np.testing.assert_allclose(table[["q1", "median", "q3"]], expected, rtol=1e-6)
    ax = sprexp.plot(traced, x="iteration", ax=Figure().add_subplot())
    assert ax.get_yscale() == "log"
    np.testing.assert_allclose(ax.lines[0].get_ydata()[:-1], table["median"], atol=1e-17)


def test_against_seconds_each_solve_counts_with_its_latest_error(traced):
    table = convergence(traced.rows, traced.traces, "seconds")
    for point in table.iloc[::37].itertuples():
        past = traced.traces[traced.traces["seconds"] <= point.seconds]
        latest = past.groupby("trial")["error"].last().reindex(range(9), fill_value=math.sqrt(2))
        assert point.median == pytest.approx(latest.median(), rel=1e-6)


def test_a_diverged_solve_ends_at_the_root_of_two():
    rows = run(m=60, designs="y", solvers={"name": "twf", "step": 50}, trace=True)
    table = convergence(rows, sprexp.load("results/small").traces, "iteration")
    assert table["median"].iloc[-1] == pytest.approx(math.sqrt(2))


def test_a_budget_counts_the_start_and_only_recoveries():
    rows = run(m=60, designs="y", solvers="htp").assign(
        init_seconds=1.0, seconds=[4.0, 1, 2, 8], final_error=[0, 0, 1, 1.0], status="converged"
    )
    expected = pd.DataFrame({"seconds": [2.0, 5, 9], "mean": [0.25, 0.5, 0.5]})
    pd.testing.assert_frame_equal(budget(rows)[["seconds", "mean"]], expected)


def test_a_run_without_traces_says_how_to_get_them(cli):
    run(solvers="htp")
    result = cli("plot", "results/small", "-o", "a.pdf", "--x", "iteration", status=2)
    assert "trace=true" in result.stderr


def test_psnr():
    truth = np.array([[0.5, 2.0]])
    assert psnr(truth, truth + 0.02) == pytest.approx(40)
    assert psnr(truth - 1.5, truth - 1.48) == pytest.approx(20 * math.log10(75))
    assert psnr(truth, truth) == math.inf


def test_the_truth_stands_beside_each_estimate_with_its_psnr():
    signal = {"name": "image", "file": "camera"}
    model = {"n": 64, "k": 6, "m": 300, "field": "real", "signal": signal, "snr_db": 20}
    rows = run(**model, designs="y", solvers=["htp", "sparta"], trials=2).query("trial == 0")
    (picture,) = picture_figures(sprexp.load("results/small"))
    truth, *estimates = (ax.images[0].get_array() for ax in picture.figure.axes)
    assert truth.shape == (8, 8)
    for ax, estimate, row in zip(
        picture.figure.axes[1:], estimates, rows.itertuples(), strict=True
    ):
        error = np.linalg.norm(estimate - truth) / np.linalg.norm(truth)
        assert error == pytest.approx(row.final_error, rel=1e-3)
        assert ax.get_title() == f"{row.solver}\nPSNR {psnr(truth, estimate):.1f} dB"
