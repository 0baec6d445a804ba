"""Statistics on tables whose truth is known."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import run
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from synthetic import table

import sprexp
from sprexp import InputError
from sprexp.analysis.intervals import reach_towards, wilson
from sprexp.analysis.summary import summarize_batches


def test_summary_against_scipy():
    values = np.random.default_rng(0).random((30, 2))
    row = sprexp.summarize(table(a=values), "final_error").iloc[1]
    expected = stats.ttest_1samp(values[:, 1], 0).confidence_interval()
    assert (row.ci_low, row.ci_high, row.se) == pytest.approx((*expected, stats.sem(values[:, 1])))


@pytest.mark.parametrize("wins", [0, 7, 20])
def test_wilson_against_scipy(wins):
    row = sprexp.summarize(table(a=(np.arange(20) >= wins)[:, None] * 1.0), "success").iloc[0]
    expected = stats.binomtest(wins, 20).proportion_ci(method="wilson")
    assert (row["mean"], row.ci_low, row.ci_high) == pytest.approx((wins / 20, *expected))


def test_batches_give_the_summary_of_the_whole():
    rows = table(a=1 + 1e-7 * np.random.default_rng(0).random((50, 3)))
    batches = [rows[start : start + 7] for start in range(0, len(rows), 7)]
    whole, pooled = (
        sprexp.summarize(rows, "final_error"),
        summarize_batches(batches, ["final_error"], 1e-3),
    )
    pd.testing.assert_frame_equal(pooled, whole, rtol=1e-6, atol=0)


def test_a_threshold_is_interpolated_and_never_extrapolated():
    curve = np.array([[0.9, 0.6, 0.2]] * 3)
    found = sprexp.threshold(table(a=curve, never=curve + 1, always=curve / 10)).set_index("solver")
    assert found.loc["a", "m"] == pytest.approx(225)
    assert found.loc[["never", "always"], "m"].isna().all()
    assert "not reached" in found.loc["never", "note"] and "already" in found.loc["always", "note"]


def test_comparing_by_label(cli):
    rows = run(trials=30, solvers=["htp", "newton"], designs=["y", "sph"])
    message = cli("compare", "results/small", "sph", "y", status=2).stderr
    assert "sph/two_stage/htp" in message and "sph/two_stage/newton" in message
    printed = json.loads(cli("compare", "results/small", "sph/htp", "Y/htp", "--json").stdout)
    errors = rows.query("m == 60 and solver == 'htp'").groupby("design")["final_error"]
    gaps = errors.get_group("sph").to_numpy() - errors.get_group("y").to_numpy()
    expected = {"n": 40, "k": 3, "m": 60, "trials": 30, "diff": gaps.mean(), "se": stats.sem(gaps)}
    assert {key: printed[1][key] for key in expected} == pytest.approx(expected)
    assert sprexp.compare(rows, "sph", "y", "energy_capture")["trials"].tolist() == [30, 30]
    with pytest.raises(InputError, match="same series"):
        sprexp.compare(rows, "y/htp", "y/newton", "init_error")


def test_what_is_undefined_is_null_in_json(cli):
    run(trials=1)
    assert json.loads(cli("compare", "results/small", "sph", "y", "--json").stdout)[0]["se"] is None
    found = json.loads(cli("threshold", "results/small", "--target", 1e-9, "--json").stdout)[0]
    assert [found[key] for key in ("design", "initializer", "solver", "m", "ci_low")] == [
        "y",
        *[None] * 4,
    ]


@given(st.integers(1, 60), st.integers(0, 99))
def test_medians_against_scipy(trials, seed):
    values = np.random.default_rng(seed).random((trials, 3))
    rows = table(a=values, b=values / 2).sample(frac=1, random_state=seed)
    row = sprexp.summarize(rows, "final_error", "median").query("solver == 'a'").iloc[1]
    expected = stats.quantile_test(values[:, 1]).confidence_interval()
    assert row["centre"] == row["median"] == np.median(values[:, 1])
    np.testing.assert_array_equal([row.ci_low, row.ci_high], expected)


@given(st.integers(2, 500), st.floats(0, 1))
def test_the_interval_for_rare_failures_is_wilsons_for_zeros_and_ones(trials, share):
    rate = np.float64(round(share * trials) / trials)
    ends = [reach_towards(end, rate, rate * (1 - rate), trials) for end in (0, 1)]
    np.testing.assert_allclose(ends, wilson(rate, trials), atol=1e-12)


def test_one_failure_in_ten_moves_the_mean_and_not_the_median():
    errors = np.full((20, 1), 0.002)
    rows = table(steady=errors, brittle=np.where(np.arange(20)[:, None] < 2, 1.4, errors))
    means, medians = (sprexp.summarize(rows, "final_error", stat) for stat in ("mean", "median"))
    assert means["centre"].tolist() == pytest.approx([0.1418, 0.002])
    assert medians["centre"].tolist() == [0.002, 0.002] and (means["ci_low"] >= 0).all()
    assert sprexp.summarize(rows, "success", "median").attrs["stat"] == "mean"


@pytest.mark.parametrize(
    ("error", "status"),
    [(1.0, "diverged"), (3.77, "diverged"), (1e98, "converged"), (np.inf, "max_iterations")],
)
def test_a_diverged_solve_counts_as_root_two_in_every_statistic(error, status):
    rows = table(a=np.full((8, 2), error), b=np.full((8, 2), 1.2)).assign(success_level=5.0)
    rows.loc[rows["solver"] == "a", "status"] = status
    summary = sprexp.summarize(rows, stat="median").query("solver == 'a' and m == 100")
    assert summary["centre"].tolist() == pytest.approx([2**0.5, 0])
    assert summary["mean"].tolist() == pytest.approx([2**0.5, 0])
    assert summary["diverged"].tolist() == [8, 8]
    assert sprexp.compare(rows, "a", "b")["diff"].tolist() == pytest.approx([2**0.5 - 1.2] * 2)
    assert "not reached" in sprexp.threshold(rows, target=1.3)["note"][0]
    assert "already" in sprexp.threshold(rows, target=1.5)["note"][0]


def test_a_solver_that_returns_nan_does_not_beat_one_that_fails(cli):
    code = (
        "import sprexp\n@sprexp.solver\ndef nan(data, k, start):\n    return start * float('nan')"
    )
    Path("mine.py").write_text(code)
    run(n=200, k=10, m=50, trials=20, designs="sph", plugins="mine.py", solvers=["nan", "htp"])
    result = cli("compare", "results/small", "nan", "htp", "--json")
    (row,) = json.loads(result.stdout)
    assert row["mean_a"] == pytest.approx(2**0.5) and row["ci_high"] > 0
    assert "diverged: nan in 20 of 20." in result.stderr


def test_small_leak_is_a_rate_of_captures():
    rows = run(k=10, m=300, trials=40, signal="flat", designs="sph", leak=0.3)
    wins = int((np.rint(10 * rows["energy_capture"]) >= 7).sum())
    row = pd.read_csv("results/small/summary.csv").set_index("metric").loc["small_leak"]
    expected = stats.binomtest(wins, 40).proportion_ci(method="wilson")
    assert 0 < wins < 40
    assert (row["mean"], row.ci_low, row.ci_high) == pytest.approx((wins / 40, *expected))
    with pytest.raises(InputError, match="--set leak="):
        sprexp.summarize(run("plain"), "small_leak")


def test_thresholds_claim_no_more_than_the_trials_show():
    rows = table(long=np.tile([1.0, 0.0], (30, 1)), short=[[1.0, 0.0]], sure=np.zeros((30, 2)))
    short = sprexp.threshold(rows, "success").set_index("solver").loc["short"]
    assert short["m"] == 150 and "one trial" in short["note"]
    assert short[["ci_low", "ci_high", "ratio_low", "ratio_high"]].isna().all()
    whole = sprexp.threshold(rows, "success", 1).set_index("solver")
    assert np.isnan(whole.loc["sure", "m"]) and "already" in whole.loc["sure", "note"]
    assert whole.loc["long", "m"] == 200 and np.isnan(whole.loc["long", "ci_high"])


def test_a_curve_that_falls_back_or_jumps_gets_a_note():
    rows = table(a=np.tile([1.0, 0, 0, 1, 0], (9, 1)))
    (note,) = sprexp.threshold(rows, "success")["note"]
    assert "falls back at m = 400" in note and "anywhere from m = 100 to m = 200" in note
