"""Each result of the paper, by a test that could fail."""

import math

import numpy as np
import plain
import pytest
from helpers import assert_mean, run
from scipy import special

import sprexp
from sprexp import theory
from sprexp.designs.screening import scores_along
from sprexp.theory.population import resolve

E = math.e
UNFLOORED = {"name": "sph_exact", "eps": 0}


@pytest.mark.parametrize(
    ("design", "expected"),
    [
        ("y", (1, 1, 1 / 3, 1 / 2)),
        ("exp", (0, 1 / 4, 3 / 8, 3 / 4)),
        ("cen", (0, 1, 1 / 2, 1)),
        ("dense", (-4.032946, 4.037930, 0.045989, 0.087943)),
        ({"f": "min(y, 3) - 1"}, (-0.049787, 0.800852, 0.458092, 0.914564)),
    ],
)
def test_gaussian_reference_values(design, expected):
    q = theory.quantities(design)
    assert (q.alpha, q.beta, q.Q, q.Q_rank) == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize(
    ("n", "surrogate", "exact"),
    [(6, 0.878049, 1.65625), (50, 0.550195, 0.554761), (1000, 0.502501, 0.502511)],
)
def test_spherical_reference_values(n, surrogate, exact):
    assert pytest.approx(surrogate, abs=5e-7) == theory.quantities("sph", n).Q
    best = theory.quantities(UNFLOORED, n)
    assert (best.Q, best.share_of_optimum) == pytest.approx((exact, 1), abs=5e-7)


@pytest.mark.parametrize("n", [6, 7, 31, 1000, 10**5, 10**6])
def test_six_digits_at_any_n(n):
    q = theory.quantities("sph", n)
    exact = -1 / (n * (n + 1)), 1 / (n + 1), 1 / (n * n - 1)
    assert (q.alpha, q.beta, q.Q_surrogate) == pytest.approx(exact, rel=1e-7, abs=0)
    cut = 2.5 / n
    jump = theory.quantities({"phi": "t > 2.5/n"}, n)
    exact = (1 - cut) ** n / n, cut * (1 - cut) ** (n - 1)
    assert (jump.alpha, jump.beta) == pytest.approx(exact, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("formula", "alpha", "beta"),
    [
        ("y > 2", E**-2, 2 * E**-2),
        ("y > 20", E**-20, 20 * E**-20),
        ("abs(y - 1)", 2 / E, 4 / E - 1),
        (
            "y + 1000*(3 < y < 3.002)",
            1 + 1e3 * (E**-3 - E**-3.002),
            1 + 1e3 * (3 * E**-3 - 3.002 * E**-3.002),
        ),
        ("log(y)", -np.euler_gamma, 1),
        ("-y^-0.45", -math.gamma(0.55), 0.45 * math.gamma(0.55)),
        ("exp(0.45*y)", 1 / 0.55, 0.45 / 0.55**2),
        ("-1/max(y, 1e-9)", -1 + 5e-10 - special.exp1(1e-9), special.exp1(1e-9)),
    ],
)
def test_six_digits_with_jumps_kinks_floors_and_singularities(formula, alpha, beta):
    q = theory.quantities({"f": formula})
    assert (q.alpha, q.beta) == pytest.approx((alpha, beta), rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("formula", "second"), [("-y^-0.45", math.gamma(0.1)), ("exp(0.49*y)", 50)]
)
def test_slowly_converging_second_moments(formula, second):
    q = theory.quantities({"f": formula})
    assert (q.nu + q.alpha**2) / 2 == pytest.approx(second, rel=1e-7)


@pytest.mark.parametrize(
    ("design", "has_mean"),
    [
        ({"f": "1 - 1/y"}, False),
        ({"f": "y + 1e-6/y"}, False),
        ({"f": "1/(y - 1)"}, False),
        ({"f": "exp(y)"}, False),
        ({"f": "exp(y^1.1)"}, False),
        ({"phi": "1/t"}, False),
        ({"f": "-1/sqrt(y)"}, True),
        ({"f": "exp(y/2)"}, True),
        ({"f": "abs(y - 2)^-0.5"}, True),
    ],
)
def test_divergent_moments_are_undefined(design, has_mean):
    q = theory.quantities(design)
    assert (q.nu, q.Q, q.Q_rank) == (None, None, None) and "undefined" in q.note
    assert q.alpha is None or has_mean


def test_coefficients_show_the_wasted_variance():
    q = theory.quantities("exp")
    assert q.coefficients == pytest.approx([0, *(-(0.5 ** (d + 1)) for d in range(1, 6))])
    assert q.variance_shares[1] == pytest.approx(q.Q_rank)
    assert theory.quantities({"phi": "t^3"}, 9).variance_shares[4:] == (0, 0)
    assert sum(theory.quantities({"phi": "t^3"}, 9).variance_shares) == pytest.approx(1)


@pytest.mark.parametrize(
    "design", ["y", "exp", "cen", "dense", "sph", "sph_exact", {"phi": "t > 0.1"}], ids=str
)
def test_propositions_1_and_2_and_the_null_variances(design):
    n, m = 24, 12
    q, oriented = theory.quantities(design, n), resolve(design, n)[1]
    null, support = [], []
    for trial in range(2500):
        x, data = sprexp.simulate(n, 2, m, trial)
        scores = next(scores_along(data, [oriented], [m], 1.0))[0] - q.alpha
        null.append((scores[x == 0].mean(), (scores[x == 0] ** 2).mean()))
        support.append((scores - q.beta * np.abs(x) ** 2)[x != 0].mean())
    assert_mean(support, 0)
    assert_mean(np.array(null)[:, 0], 0)
    assert_mean(np.array(null)[:, 1], q.nu / m)


def test_theorem_1():
    best = theory.best_in_basis(modes=8)
    assert best.quotient == pytest.approx(0.5)
    np.testing.assert_allclose(best.profile(np.arange(5.0)), np.arange(5.0) - 1, atol=1e-7)


def test_theorem_2():
    n, t = 50, np.linspace(0, 0.2, 9)
    best = theory.best_in_basis(modes=10, n=n)
    assert best.quotient == pytest.approx(0.554761, abs=5e-7)
    exact = (t - 1 / n) / (1 - t) ** 2 + 1 / ((n - 2) ** 2 * (1 - t))
    np.testing.assert_allclose(best.profile(t) / best.profile(t)[0], exact / exact[0], rtol=1e-4)


def test_proposition_3():
    n, t = 12, np.linspace(0, 1, 7)
    best = theory.best_in_basis(modes=6, n=n, surrogate=True)
    assert best.quotient == pytest.approx(1 / (n * n - 1))
    np.testing.assert_allclose(-best.profile(t) / best.profile(t)[0], n * t - 1, atol=1e-6)


def test_the_projection_of_the_gaussian_optimum():
    _, data = sprexp.simulate(8, 3, 100_000)
    t = data.y / np.linalg.norm(data.matrix, axis=1) ** 2
    for tenth in np.split(np.argsort(t), 10):
        assert_mean((data.y - 1 - (8 * t - 1))[tenth], 0)


def test_theorem_3():
    n, k, epsilon, eta = 8, 2, 0.3, 2.0
    bound, q = theory.sample_bound("sph", n, k, epsilon, eta), theory.quantities("sph", n)
    variance = 24 * k**2 * math.log(n) / epsilon**2 * (q.Q**-0.5 + math.sqrt(n * n - 1)) ** 2
    tail = 8 * k * (n - 1) * math.log(n) * (n + 1) / epsilon
    assert (bound.m, bound.probability) == pytest.approx((variance + tail, 1 - 3 / 64))
    rows = run(n=n, k=k, m=[4, math.ceil(bound.m)], trials=40, designs="sph")
    within = (1 - rows["energy_capture"] <= epsilon).groupby(rows["m"]).mean()
    assert within.iloc[0] < bound.probability <= within.iloc[1]
    for unbounded in ("cen", UNFLOORED, {"phi": "log(t)"}):
        assert theory.sample_bound(unbounded, n, k).m is None


def test_the_step_from_score_deviations_to_the_leak():
    """In Theorem 3's proof: leak <= k (largest null + largest support deviation) / β."""
    q, random = theory.quantities("sph", 30), np.random.default_rng(0)
    for _ in range(100):
        x, A, y = plain.instance(random, 30, 3, 400)
        scores = plain.scores(A, y, "sph") - q.alpha
        deviation = np.abs(scores - q.beta * np.abs(x) ** 2)
        missed = np.setdiff1d(np.flatnonzero(x), plain.top(scores, 3))
        assert (
            q.beta * np.abs(x[missed]) ** 2 <= deviation[x == 0].max() + deviation[x != 0].max()
        ).all()


def test_theorem_4():
    rows = run(n=[50, 400], m=[100, 400, 1600], trials=200, designs="sph_plugin", plugin_gap=True)
    fits = sprexp.fit_exponents(rows).set_index("factor")
    assert abs(fits.loc["m", "exponent"] + 1) < 2 * fits.loc["m", "half_width"]
    scaled = rows["plugin_gap"] * rows["m"] * rows["n"] / np.log(rows["n"])
    means = scaled.groupby(rows["n"]).mean()
    assert means[400] < means[50]  # the bound's constant does not grow with n


def test_corollary_1():
    """At m = C k² log n, the capture does not fall as n and k grow."""
    captures = []
    for n, k in ((60, 4), (300, 8), (1000, 16)):
        m = round(k * k * math.log(n))
        captures.append(
            run(name=f"n{n}", n=n, k=k, m=m, trials=300, designs="sph")["energy_capture"]
        )
    errors = [capture.sem() for capture in captures]
    assert captures[2].mean() > captures[0].mean() - 4 * math.hypot(errors[0], errors[2])


def test_predicted_capture():
    predicted = theory.predicted_capture("cen", 1000, 20, [300, 1000, 3000])
    np.testing.assert_allclose(predicted, [0.34, 0.60, 0.79], atol=0.01)  # two printed digits
    m = theory.predicted_m("exp", 1000, 20, 0.6)
    assert theory.predicted_capture("exp", 1000, 20, m) == pytest.approx(0.6, abs=1e-3)
    assert theory.predicted_capture("cen", 1000, 20, 0) == pytest.approx(0.02, abs=1e-3)
    assert theory.predicted_m({"f": "1 - 1/y"}, 1000, 20) is None
