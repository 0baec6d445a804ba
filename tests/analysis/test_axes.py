"""Statistics along every axis."""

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
from sprexp.analysis.grid import along, group_numbers, swept_parameters, varied
from sprexp.analysis.series import series_names, series_of
from sprexp.analysis.summary import metric_summary

DECAYS = {"name": "decay", "rate": [0.5, 2]}
STEPS = {"name": "htp", "step": [0.5, 1]}


@given(st.lists(st.tuples(*[st.sampled_from([1.0, 2.0, None])] * 3), max_size=30))
def test_groups_are_those_of_pandas(records):
    rows = pd.DataFrame(records, columns=list("abc"), dtype=float)
    expected = rows.groupby(list("abc"), dropna=False, sort=False).ngroup()
    numbers, first = group_numbers(rows.astype({"b": "category", "c": object}), "abc")
    assert numbers.tolist() == expected.tolist()
    assert first.tolist() == rows.drop_duplicates().index.tolist()


@pytest.mark.parametrize(
    ("changes", "axes"),
    [
        ({"k": [2, 3], "m": "5*k"}, ["k"]),
        ({"k": [2, 3], "m": ["5*k", "7*k"]}, ["k", "m"]),
        ({"k_given": [3, 5], "outliers": [0, 0.1]}, ["outliers", "k_given"]),
        ({"signal": DECAYS}, ["signal.rate"]),
        ({"signal": ["flat", DECAYS]}, ["signal"]),
        ({"solvers": [STEPS]}, []),
    ],
)
def test_only_free_axes_vary(changes, axes):
    rows = run(**{"m": 30, "trials": 1} | changes)
    assert varied(rows) == varied(sprexp.summarize(rows)) == axes


def test_a_parameter_becomes_an_axis():
    rows = run(m=60, designs="sph", solvers=["newton", STEPS, "copram"])
    assert series_names(series_of(rows)) == ["newton", "htp(step=0.5)", "htp(step=1)", "copram"]
    assert swept_parameters(rows) == ["solver.step"]
    summary = along(sprexp.summarize(rows, "final_error"), "solver.step")
    assert series_names(series_of(summary)) == ["newton", "htp", "copram"]
    assert varied(summary) == ["solver.step"]
    means = rows.groupby("solver.step")["final_error"].mean()
    assert summary.query("solver == 'htp'")["mean"].tolist() == pytest.approx(means.tolist())
    for metric in ("energy_capture", "support_recall", "init_error", "init_seconds"):
        assert metric_summary(rows, metric)["trials"].tolist() == [4]


def test_comparing_two_values_of_an_axis(cli):
    rows = run(m=60, trials=20, signal=["flat", "gaussian"], snr_db=[0, 20], designs=["sph", "y"])
    printed = json.loads(cli("compare", "results/small", "flat", "gaussian", "--json").stdout)
    assert [(r["design"], r["snr_db"]) for r in printed] == [
        ("sph", 0),
        ("sph", 20),
        ("y", 0),
        ("y", 20),
    ]
    wide = rows.query("design == 'y'").pivot(
        index="trial", columns=["signal", "snr_db"], values="energy_capture"
    )
    gaps = wide["flat", 20] - wide["gaussian", 20]
    assert (printed[3]["diff"], printed[3]["se"]) == pytest.approx((gaps.mean(), stats.sem(gaps)))
    noise = sprexp.compare(rows, "snr_db=20", "snr_db=0").query(
        "design == 'y' and signal == 'flat'"
    )
    assert noise["diff"].item() == pytest.approx((wide["flat", 20] - wide["flat", 0]).mean())
    assert len(sprexp.compare(rows, "sph", "y")) == 4
    assert (
        "Did you mean 'gaussian'"
        in cli("compare", "results/small", "flat", "gausian", status=2).stderr
    )


def test_comparing_along_a_methods_parameter(cli):
    rows = run(m=30, trials=8, solvers=["newton", STEPS, {"name": "twf", "iterations": [1, 2]}])
    means = rows.groupby(["design", "solver"], observed=True)["final_error"].mean()
    half, whole = (means[:, f"htp(step={step})"] for step in (0.5, 1))
    leads = np.array([half["y"], whole["y"]]) - means["y", "newton"]
    for sign, names in ((1, ["y/htp", "y/newton"]), (-1, ["y/newton", "y/htp"])):
        found = sprexp.compare(rows, *names)
        assert found["solver.step"].tolist() == [0.5, 1] and found["trials"].tolist() == [8, 8]
        np.testing.assert_allclose(found["diff"], sign * leads)
        np.testing.assert_allclose(found["mean_a"] - found["mean_b"], sign * leads)
    both = sprexp.compare(rows, "y/htp", "sph/htp")
    np.testing.assert_allclose(both["diff"], [side["y"] - side["sph"] for side in (half, whole)])
    steps = sprexp.compare(rows, "solver.step=0.5", "solver.step=1")
    np.testing.assert_allclose(steps["diff"], (half - whole)[["y", "sph"]])
    assert "solver.step" in cli("compare", "results/small", "y/newton", "y/htp").stdout
    with pytest.raises(InputError, match="with its value"):
        sprexp.compare(rows, "y/htp", "y/twf")


@pytest.mark.parametrize(
    ("changes", "axis", "values"),
    [
        ({"signal": DECAYS}, "signal.rate", (0.5, 2)),
        ({"k": [2, 4]}, "k", (2, 4)),
        ({"k": [2, 4], "m": "9*k"}, "k", (2, 4)),
        ({"n": [20, 40], "m": "n"}, "n", (20, 40)),
    ],
    ids=str,
)
def test_comparing_two_sizes_or_two_parameters_of_a_law(changes, axis, values, cli):
    rows = run(**{"m": 30, "designs": "y"} | changes)
    means = rows.groupby(axis)["energy_capture"].mean()
    names = [f"{axis}={value}" for value in values]
    assert sprexp.compare(rows, *names)["diff"].item() == pytest.approx(-means.diff().iloc[1])
    assert f"A = {names[0]}" in cli("compare", "results/small", *names).stdout


@pytest.mark.parametrize(
    ("axis", "values", "expected", "ratio"),
    [
        ("k", [30, 20, 10], 17.5, 17.5 / 25),
        ("outliers", [0.2, 0.1, 0], 0.075, 0.5),
        ("snr_db", [-10.0, 0, 10], 2.5, np.nan),
        ("solver.step", [0.1, 0.2, 0.3], 0.225, 1.5),
        ("solver.step", [3.0, 2, 1], 1.75, 0.7),
    ],
)
def test_a_threshold_along_any_axis(axis, values, expected, ratio):
    rows = table(a=[[0.9, 0.6, 0.2]] * 3, b=[[0.6, 0.4, 0.1]] * 3)
    rows = rows.assign(**{axis: np.array(values)[rows["m"] // 100 - 1]})
    rows = rows.assign(m=5 * rows["k"], k_given=rows["k"])
    if axis == "solver.step":
        rows["solver"] += rows[axis].map("(step={:g})".format)
    row = sprexp.threshold(rows, axis=axis).set_index("solver").loc["a"]
    assert (row[axis], row["ratio"]) == pytest.approx((expected, ratio), nan_ok=True)
    assert row["ci_low"] <= row[axis] + 1e-9 and row[axis] - 1e-9 <= row["ci_high"]
    with pytest.raises(InputError, match="no axis of numbers"):
        sprexp.threshold(rows, axis="solver")


def test_precision_decides_each_point_of_any_axis_by_itself():
    precision = {"metric": "energy_capture", "half_width": 0.02}
    rows = run(
        m=300, trials=100, signal={"name": "decay", "rate": [0, 5]}, k=8, precision=precision
    )
    assert rows.groupby("signal.rate")["trial"].nunique().tolist()[::-1] == [50, 100]


def test_precision_waits_for_every_value_of_a_methods_parameter():
    def trials(out, iterations):
        solver = {"name": "twf", "step": 0.2, "iterations": iterations}
        precision = {"metric": "success", "half_width": 0.1}
        rows = run(out, m=45, trials=150, designs="sph", solvers=[solver], precision=precision)
        return rows.groupby("solver", observed=True).size().tolist()

    assert trials("sure", [1, 2]) == [50, 50]  # neither ever recovers
    never, sometimes = trials("unsure", [1, 500])
    assert never == sometimes > 50


def test_clean_trials_do_not_stop_a_run_on_final_error():
    precision = {"metric": "final_error", "half_width": 0.06}
    rows = run(m=300, trials=300, designs="sph", solvers="newton", precision=precision)
    assert rows["final_error"].max() < 1e-3 and len(rows) == 100


def test_a_plugins_metric_is_one_like_any_other():
    code = (
        "import sprexp\n@sprexp.metric\ndef Worst(estimate, x):\n    return abs(estimate - x).max()"
    )
    Path("mine.py").write_text(code)
    rows = run(m=[10, 400], plugins="mine.py", metrics="Worst", initializers="two_stage")
    (name,) = rows.columns[-1:]
    means = rows.query("design == 'y'").groupby("m")[name].mean()
    stored = pd.read_csv("results/small/summary.csv").query("metric == @name and design == 'y'")
    assert stored["mean"].tolist() == pytest.approx(means.tolist())
    assert sprexp.compare(rows, "y", "sph", name)["mean_a"].tolist() == pytest.approx(
        means.tolist()
    )
    assert sprexp.threshold(rows, name, means.mean())["m"][0] == pytest.approx(205)


def test_exponents_are_fitted_apart_and_only_where_they_can_be_told():
    config = {"designs": "sph_plugin", "plugin_gap": True, "n": [20, 40, 80]}
    rows = run(**config, k_given=[3, 4], signal=["flat", "gaussian"])
    fits = sprexp.fit_exponents(rows).query("signal == 'flat' and k_given == 3")
    alone = sprexp.fit_exponents(rows.query("signal == 'flat' and k_given == 3"))
    assert len(alone) and fits["exponent"].tolist() == alone["exponent"].tolist()
    tied = sprexp.fit_exponents(run("tied", **config | {"n": [20, 40, 80, 160]}, m="2*n"))
    assert tied.empty
