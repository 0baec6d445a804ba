"""Statistics on tables whose truth is known."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import Z, run
from scipy import stats

import sprexp
from sprexp import InputError
from sprexp.analysis.intervals import wilson
from sprexp.analysis.summary import summarize_batches
from sprexp.engine.precision import decision_counts

SIZES = np.array([100, 200, 300, 400, 500])


def table(**series):
    """Rows from arrays of final errors by [repeat,] trial and m. Each repeat gets its own n."""
    parts = []
    for name, values in series.items():
        values = np.reshape(values, (-1, *np.shape(values)[-2:]))
        n, trial, m = np.indices(values.shape).reshape(3, -1)
        parts.append(
            pd.DataFrame(
                {
                    "n": n + 1,
                    "trial": trial,
                    "m": SIZES[m],
                    "solver": name,
                    "final_error": values.ravel(),
                }
            )
        )
    blank = {"snr_db": np.nan, "energy_capture": np.nan, "init_error": np.nan, "design": None}
    return pd.concat(parts, ignore_index=True).assign(
        k=1, initializer="start", status="converged", **blank
    )


def assert_covers(low, high, truth, or_more=False):
    hits = np.asarray((low <= truth) & (truth <= high))
    margin = Z * np.sqrt(0.95 * 0.05 / hits.size)
    assert hits.mean() >= 0.95 - margin and (or_more or hits.mean() <= 0.95 + margin), hits.mean()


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
    batches = [rows[start : start + 17] for start in range(0, len(rows), 17)]
    whole, pooled = (
        sprexp.summarize(rows, "final_error"),
        summarize_batches(batches, ["final_error"], 1e-3),
    )
    pd.testing.assert_frame_equal(pooled, whole, rtol=1e-6, atol=0)


def test_coverage_of_means_and_paired_differences():
    random = np.random.default_rng(1)
    a = random.beta(2, 3, (1500, 60, 1))
    rows = table(a=a, b=0.9 * a + 0.1 * random.random(a.shape))
    means = sprexp.summarize(rows, "final_error").query("solver == 'a'")
    assert_covers(means["ci_low"], means["ci_high"], 0.4)
    paired = sprexp.compare(rows, "a", "b")
    assert_covers(paired["ci_low"], paired["ci_high"], -0.01)
    assert paired["gain"].median() > 10


def test_coverage_of_rates_and_their_differences():
    random = np.random.default_rng(2)
    luck = random.random((1500, 100, 1))
    rows = table(
        a=1.0 * (luck > 0.4), b=1.0 * (luck + 0.2 * random.standard_normal(luck.shape) > 0.5)
    )
    rates = sprexp.summarize(rows, "success").query("solver == 'a'")
    assert_covers(rates["ci_low"], rates["ci_high"], 0.4)
    paired = sprexp.compare(rows, "a", "b", "success")
    assert_covers(paired["ci_low"], paired["ci_high"], -0.1)


@pytest.mark.parametrize("rate", [0.1, 0.5, 0.85])
def test_coverage_after_stopping_at_a_precision(rate):
    counts = np.array(decision_counts(1000))
    wins = (np.random.default_rng(3).random((1500, 1000)) < rate).cumsum(axis=1)[:, counts - 1]
    low, high = wilson(wins / counts, counts)
    stop = np.arange(1500), (high - low <= 0.1).argmax(axis=1)
    assert_covers(low[stop], high[stop], rate)


def test_coverage_of_thresholds_and_ratios_on_correlated_curves():
    random = np.random.default_rng(4)
    hardness = 0.15 * random.standard_normal((400, 80, 1))  # shared along m and by both series
    a = 1 - SIZES / 500 + hardness + 0.03 * random.standard_normal((400, 80, 5))
    b = 1 - SIZES / 700 + hardness + 0.05 * random.standard_normal((400, 80, 5))
    found = sprexp.threshold(table(a=a, b=b), "final_error", 0.5).query("solver == 'b'")
    assert_covers(found["ci_low"], found["ci_high"], 350)
    assert_covers(found["ratio_low"], found["ratio_high"], 1.4)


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
