"""A formula's quantities do not depend on how it is written or scaled."""

import decimal
import math

import numpy as np
import pytest
from helpers import assert_same_rows, run
from hypothesis import given
from hypothesis import strategies as st

import sprexp
from sprexp import theory
from sprexp.designs import expression
from sprexp.designs.expression import Expression
from sprexp.registry import catalogue


@pytest.mark.parametrize(
    ("formula", "Q"), [("exp(2*y)/(1+exp(2*y))", 0.0254998), ("y/(1-exp(-y))", 0.148778)]
)
def test_overflow_and_a_removable_singularity(formula, Q):
    assert pytest.approx(Q, rel=4e-6) == theory.quantities({"f": formula}).Q


@pytest.mark.parametrize(
    ("key", "awkward", "plain", "model"),
    [
        ("f", "log(1 + exp(2*y))", "2*y + log(1 + exp(-2*y))", {}),
        ("f", "exp(2*y)*exp(-2*y)*y", "y", {"field": "real"}),
        ("f", "exp(y)/sqrt(1 + exp(2*y))*exp(0.49*y)", "exp(0.49*y)/sqrt(1 + exp(-2*y))", {}),
        ("f", "((1 + y)^3 - 1 - 3*y - 3*y^2)/y^3*exp(-y)", "exp(-y)", {"field": "real"}),
        ("f", "(y^3 - 3*y^2 + 3*y - 1)/(y - 1)^2", "y - 1", {}),
        ("f", "(y^2 - y)/y", "y - 1", {"noise": "poisson", "snr_db": 0}),
        ("phi", "(1 - (1 - t)^2)/t*n - 2*n", "-n*t", {}),
    ],
)
def test_two_spellings_of_one_design(key, awkward, plain, model):
    first, second = (theory.quantities({key: text}, 50, **model) for text in (awkward, plain))
    assert (first.beta, first.nu) == pytest.approx((second.beta, second.nu), rel=1e-7)


def test_a_plug_in_that_overflows_or_cancels_in_the_tails(monkeypatch):
    monkeypatch.setattr(catalogue, "_targets", [catalogue.empty_catalogue()])

    @sprexp.design
    def logistic(y):
        return np.exp(2 * y) / (1 + np.exp(2 * y))

    @sprexp.design
    def planck(y):
        return y / (1 - np.exp(-y))

    found = [theory.quantities(name).Q for name in ("logistic", "planck")]
    assert found == pytest.approx([0.0254998, 0.148778], rel=4e-6)


@pytest.mark.parametrize("scale", [1e-300, 1e-160, 1e160, 1e300])
def test_quotients_do_not_depend_on_scale(scale):
    q = theory.quantities({"f": f"{scale}*(y - 1)"})
    assert (q.beta / scale, q.Q, q.Q_rank, q.variance_shares[1]) == pytest.approx((1, 0.5, 1, 1))
    assert q.nu is None and "range" in q.note
    scaled, plain = (theory.sample_bound(d, 50, 5).m for d in ({"phi": f"{scale}*(n*t-1)"}, "sph"))
    assert scaled == pytest.approx(plain)


def test_a_run_takes_a_formula_that_overflows_on_the_way():
    first, second = (
        run(out, m=[500, 3000], designs=[{"name": "step", "f": text}])
        for out, text in (
            ("a", "exp(99*(y-1))/(1 + exp(99*(y-1)))"),
            ("b", "1/(1 + exp(99*(1-y)))"),
        )
    )
    assert_same_rows(first, second)


def test_an_overflow_that_leaves_a_finite_result():
    assert Expression("exp(50*y)/sqrt(1 + exp(100*y))", "y")(np.array([10.0]), 9) == 1


@given(st.floats(-5, 5), st.floats(-5, 5))
def test_decimal_arithmetic_agrees_with_floating_point(a, b):
    symbols = ("+", "-", "*", "<", "<=", ">", ">=", "==", "!=")
    texts = [f"y {symbol} ({b})" for symbol in symbols] + [f"abs(y)^{abs(b)}", "-y/3", "+y"]
    texts += [f"{name}(y, {b}, 1)" for name in ("min", "max", "where")]
    texts += [f"{name}(y + 6)" for name in ("sqrt", "exp", "log")] + ["tanh(y)"]
    texts += [f"{name}(log(y - 9), 1, 2)" for name in ("min", "where")] + ["log(y - 9) < 1"]
    for text in texts:
        formula = Expression(text, "y")
        with np.errstate(all="ignore"):
            plain = formula._evaluate(np.float64(a), 9, expression._in_floats, np.float64)
        precise = expression._in_more_digits(formula, a, 9)
        assert precise == pytest.approx(float(plain), nan_ok=True), text
    assert decimal.getcontext().prec == decimal.DefaultContext.prec


def test_a_true_singularity_has_no_limit():
    for text in ("log(y)", "y/y^2", "y*log(y)/y"):
        assert not math.isfinite(Expression(text, "y")(np.zeros(1), 9)[0])


def test_heavy_tails_void_the_prediction(cli):
    heavy = {"name": "heavy", "f": "exp(0.49*y)"}
    with pytest.warns(theory.HeavyTailWarning):
        predicted = theory.predicted_capture(heavy, 1000, 20, 3000)
    with pytest.warns(theory.HeavyTailWarning):
        theory.predicted_m(heavy, 1000, 20)
    measured = sprexp.summarize(run(n=1000, k=20, m=3000, trials=100, designs=[heavy]))
    assert measured["ci_low"].iloc[0] > predicted + 0.1
    assert "heavy tails" in cli("theory", "--f", heavy["f"], "--k", 20, "--m", 3000).stdout
    assert "heavy tails" not in cli("theory", "--k", 20, "--m", 300).stdout
