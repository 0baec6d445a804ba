"""Each kind of interval holds the truth 95% of the time, by simulation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from synthetic import SIZES, assert_covers, table

import sprexp
from sprexp.engine.precision import decision_counts, half_widths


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


def test_coverage_of_medians_of_skewed_errors():
    errors = 1e-3 * np.random.default_rng(5).lognormal(0, 1.5, (1000, 40, 1))
    medians = sprexp.summarize(table(a=errors), "final_error", "median")
    assert_covers(medians["ci_low"], medians["ci_high"], 1e-3)


@pytest.mark.parametrize(
    ("metric", "failing", "half_width"),
    [
        *(("success", failing, 0.05) for failing in (0.15, 0.5, 0.9)),
        *(("final_error", 0.01, half_width) for half_width in (0.02, 0.05)),
        ("final_error", 0.3, 0.1),
        ("final_error", 0.99, 0.05),
    ],
)
def test_coverage_after_stopping_at_a_precision(metric, failing, half_width):
    random = np.random.default_rng(3)
    errors = (random.random((500, 800, 1)) < failing) * random.uniform(1, 1.4, (500, 800, 1))
    stopped = []
    for count in decision_counts(800):
        if len(errors):
            summary = sprexp.summarize(table(a=errors[:, :count]), metric)
            is_done = (half_widths(summary, metric) <= half_width) | (count == 800)
            stopped.append(summary[is_done])
            errors = errors[~is_done]
    ends, truth = pd.concat(stopped), 1 - failing if metric == "success" else 1.2 * failing
    assert_covers(ends["ci_low"], ends["ci_high"], truth, or_more=metric == "final_error")
    assert (ends["trials"] < 800).mean() > 0.5


def test_coverage_of_thresholds_and_ratios_on_correlated_curves():
    random = np.random.default_rng(4)
    hardness = 0.15 * random.standard_normal((250, 80, 1))  # shared along m and by both series
    a = 1 - SIZES / 500 + hardness + 0.03 * random.standard_normal((250, 80, 5))
    b = 1 - SIZES / 700 + hardness + 0.05 * random.standard_normal((250, 80, 5))
    found = sprexp.threshold(table(a=a, b=b), "final_error", 0.5).query("solver == 'b'")
    assert_covers(found["ci_low"], found["ci_high"], 350)
    assert_covers(found["ratio_low"], found["ratio_high"], 1.4)


@pytest.mark.parametrize(
    ("metric", "trials"), [("success", 5), ("success", 10), ("success", 20), ("final_error", 10)]
)
def test_coverage_of_thresholds_on_a_steep_curve(metric, trials):
    rates = np.array([0, 0.03, 0.92, 1, 1])
    errors = 1.0 * (np.random.default_rng(6).random((120, trials, 1)) > rates)
    found = sprexp.threshold(table(a=errors), metric)
    assert_covers(found["ci_low"], found["ci_high"], 200 + 47 / 0.89, or_more=True)
    assert (found["ci_high"] - found["ci_low"]).median() < 100  # it says more than the grid does


def test_coverage_of_thresholds_of_a_smooth_mean_from_few_trials():
    random = np.random.default_rng(7)
    noise = 0.06 * random.standard_normal((300, 4, 1)) + 0.04 * random.standard_normal((300, 4, 5))
    found = sprexp.threshold(table("init_error", a=1.1 - SIZES / 500 + noise))
    assert_covers(found["ci_low"], found["ci_high"], 300)


@pytest.mark.parametrize("trials", [4, 40])
@pytest.mark.parametrize("metric", ["plugin_gap", "energy_capture"])
def test_coverage_of_exponents(metric, trials):
    """Each repeat is a design, and a trial's luck is shared along m."""
    random, shape = np.random.default_rng(8), (150, 3, trials, 5)
    repeat, size, trial, place = np.indices(shape).reshape(4, -1)
    luck = random.gamma(8, 1 / 8, (*shape[:3], 1)) * random.gamma(30, 1 / 30, shape)
    n, k, m = 100 * 3**size, 1, SIZES[place]
    values, truth = np.log(n) / (n * m) * luck.ravel(), -1
    if metric == "energy_capture":
        n, k, m = 1000, 2**size, 3 ** (place + size)
        values, truth = 0.7 + 0.1 * np.log(m / (8 * k**2)) + 0.05 * (luck.ravel() - 1), 2
    columns = {"n": n, "k": k, "m": m, "trial": trial, "design": repeat.astype(str), metric: values}
    fits = sprexp.fit_exponents(pd.DataFrame(columns).assign(initializer=None, solver=None))
    assert fits["series"].nunique() == 150
    assert_covers(*(fits["exponent"] + sign * fits["half_width"] for sign in (-1, 1)), truth)
    # Coverage alone would pass an interval several times too wide.
    expected = stats.t.ppf(0.975, min(trials, 20) - 1) * fits.groupby("factor")["exponent"].std()
    np.testing.assert_allclose(fits.groupby("factor")["half_width"].mean(), expected, rtol=0.3)
