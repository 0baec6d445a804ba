"""Each result of the paper, by a test that could fail."""

import math

import numpy as np
import pytest
from helpers import assert_mean, run
from scipy import special

import sprexp
from sprexp import theory
from sprexp.designs.screening import scores_along
from sprexp.theory.case import read_case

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
    assert (q.alpha is not None) == has_mean


def test_coefficients_show_the_wasted_variance():
    q = theory.quantities("exp")
    assert q.coefficients == pytest.approx([0, *(-(0.5 ** (d + 1)) for d in range(1, 6))])
    assert q.variance_shares[1] == pytest.approx(q.Q_rank)
    assert theory.quantities({"phi": "t^3"}, 9).variance_shares[4:] == (0, 0)
    assert sum(theory.quantities({"phi": "t^3"}, 9).variance_shares) == pytest.approx(1)


@pytest.mark.parametrize(
    ("design", "field"),
    [
        (design, "complex")
        for design in ("y", "exp", "dense", "sph", "sph_exact", {"phi": "t > 0.1"})
    ]
    + [(design, "real") for design in ("y", "exp", "sph", {"phi": "t > 0.1"})],
    ids=str,
)
def test_propositions_1_and_2_and_the_null_variances(design, field):
    n, m, trials = 12, 6, 6000
    q, case = theory.quantities(design, n, field=field), read_case(design, n, field=field)
    x, data = sprexp.simulate(n, 2, m * trials, model=sprexp.Model(field=field))
    sizes = m * np.arange(1, trials + 1)  # each m rows further make an independent trial
    sums = np.array(list(scores_along(data, [case.design], sizes, 1.0)))[:, 0] * sizes[:, None]
    scores = np.diff(sums, axis=0, prepend=0) / m - q.alpha
    null = scores[:, x == 0]
    for j in np.flatnonzero(x):
        assert_mean(scores[:, j], q.beta * abs(x[j]) ** 2)
    assert_mean(null.mean(axis=1), 0)
    assert_mean((null**2).mean(axis=1), q.nu / m)
    assert_mean(null.var(axis=1, ddof=1), q.beta**2 / q.Q_rank / m)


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


@pytest.mark.parametrize("n", [None, 40])
def test_the_optima_for_real_data(n):
    best = theory.best_in_basis(modes=10, n=n, field="real")
    q = theory.quantities("sph" if n else "cen", n or 1000, field="real")
    assert best.quotient == pytest.approx(q.Q / q.share_of_optimum, rel=1e-5)
    assert q.variance_shares == pytest.approx([0, 1, 0, 0, 0, 0])


@pytest.mark.parametrize("phi", ["n*t - 1", "min(n*t, 3) - 1 + exp(-3)", "1/2 - exp(-n*t)"])
def test_the_two_quotients_agree_as_n_grows(phi):
    """Q ≈ n² Q̃/2, to order 1/n, for a centred phi."""
    for n in (100, 10_000):
        q = theory.quantities({"phi": phi}, n)
        assert 1 / n < q.Q / (n * n * q.Q_surrogate / 2) - 1 < 6 / n


def test_the_two_quotients_do_not_agree_for_an_uncentred_design():
    """α² is of the order of ν there, however large n is."""
    q = theory.quantities({"phi": "n*t"}, 10**6)
    assert q.Q / (1e12 * q.Q_surrogate / 2) == pytest.approx(4 / 3, rel=1e-4)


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
    rows = run(n=n, k=k, m=[4, math.ceil(bound.m)], trials=60, designs="sph", leak=epsilon)
    within = sprexp.summarize(rows, "small_leak")
    assert within["ci_high"].iloc[0] < bound.probability < within["mean"].iloc[1]
    for unbounded in ("cen", UNFLOORED, {"phi": "log(t)"}):
        assert theory.sample_bound(unbounded, n, k).m is None


def test_the_score_thresholds():
    n, m, eta = 8, 5000, 2.0
    limits, u = theory.score_thresholds("sph", n, m, eta), 3 * math.log(n) / m
    nu, energy, peak = theory.quantities("sph", n).nu, (n - 1) / (n + 1), n - 1
    null, support = (math.sqrt(2 * u * variance) + 2 * u * peak / 3 for variance in (nu, energy))
    assert limits[:4] == pytest.approx((null, support, (null + support) * (n + 1), 1 - 3 / 64))
    assert theory.score_thresholds("cen", n, m).null is None


def test_the_step_from_score_deviations_to_the_leak():
    """Scores keep within the proof's thresholds, and so each missed coordinate is small."""
    n, k, m, eta = 8, 4, 20_000, 2.0
    q, limits = theory.quantities("sph", n), theory.score_thresholds("sph", n, m, eta)
    design, worst = read_case("sph", n).design, []
    for trial in range(200):
        x, data = sprexp.simulate(n, k, m, trial)
        scores, energies = next(scores_along(data, [design], [m], 1.0))[0] - q.alpha, np.abs(x) ** 2
        deviations, missed = np.abs(scores - q.beta * energies), np.argsort(scores)[:-k]
        worst.append((deviations[x == 0].max(), deviations[x != 0].max(), energies[missed].max()))

    def held(share):
        return (np.array(worst) <= share * np.array(limits[:3])).all(axis=1).mean()

    assert held(1 / 3) < limits.probability <= held(1)
    assert limits.missed < 1 / 2 and np.max(worst, axis=0)[2] > 0  # neither side is trivial
    enough = theory.sample_bound("sph", n, k, 0.3, eta).m
    assert 0.3 / 2 < k * theory.score_thresholds("sph", n, enough, eta).missed <= 0.3


def test_theorem_4():
    rows = run(n=[50, 400], m=[100, 400, 1600], trials=200, designs="sph_plugin", plugin_gap=True)
    fits = sprexp.fit_exponents(rows).set_index("factor")
    assert abs(fits.loc["m", "exponent"] + 1) < 2 * fits.loc["m", "half_width"] < 0.5
    scaled = rows["plugin_gap"] * rows["m"] * rows["n"] / np.log(rows["n"])
    means = scaled.groupby(rows["n"]).mean()
    assert means[400] < means[50]  # the bound's constant does not grow with n


def test_corollary_1():
    """As n and k grow, a small leak stays likely at m = C k² log n, but not at m = C k log n."""
    for n, k in ((60, 4), (300, 8), (1000, 16)):
        sizes = [round(8 * k * math.log(n)), round(2 * k * k * math.log(n)) + 1]
        rows = run(name=f"n{n}", n=n, k=k, m=sizes, trials=200, designs="sph", leak=0.3)
        linear, quadratic = sprexp.summarize(rows, "small_leak").itertuples()
        assert quadratic.ci_low > 0.75
    assert linear.ci_high < 0.75


def test_predicted_capture():
    predicted = theory.predicted_capture("cen", 1000, 20, [300, 1000, 3000])
    np.testing.assert_allclose(predicted, [0.34, 0.60, 0.79], atol=0.01)  # two printed digits
    m = theory.predicted_m("exp", 1000, 20, 0.6)
    assert theory.predicted_capture("exp", 1000, 20, m) == pytest.approx(0.6, abs=1e-3)
    assert theory.predicted_capture("cen", 1000, 20, 0) == pytest.approx(0.02, abs=1e-3)
    assert theory.predicted_m({"f": "1 - 1/y"}, 1000, 20) is None
