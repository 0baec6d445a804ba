"""The theory under real data, noise and outliers, and the design that is matched to them."""

import json

import numpy as np
import pytest
from helpers import SMALL, Z, assert_mean, assert_same_rows, run
from matplotlib.figure import Figure
from scipy import stats

import sprexp
from sprexp import InputError, Model, theory
from sprexp.designs.screening import scores_along
from sprexp.figures.curves import Curve
from sprexp.figures.prediction import draw_predictions
from sprexp.model.laws import LAWS
from sprexp.registry import catalogue
from sprexp.theory.case import read_case

DESIGNS = ["y", "exp", "cen", "matched"]
every_noise = pytest.mark.parametrize("noise", LAWS["noise"])
both_fields = pytest.mark.parametrize("field", ["complex", "real"])


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ({"field": "real"}, (0.6667, 0.6180, 1, 1)),
        ({"snr_db": 10}, (0.4762, 0.5253, 0.9091, 0.9248)),
        ({"snr_db": 0}, (0.3333, 0.0900, 0.5000, 0.5882)),
        ({"field": "real", "snr_db": 0}, (0.5000, 0.0774, 0.6667, 0.7733)),
        ({"outliers": 0.01}, (0.2272, 0.7207, 0.3231, 0.9856)),
        ({"outliers": 0.05}, (0.0665, 0.6153, 0.0808, 0.9457)),
    ],
    ids=str,
)
def test_q_rank_under_other_measurements(model, expected):
    found = [theory.quantities(design, **model).Q_rank for design in DESIGNS]
    assert found == pytest.approx(expected, abs=5e-5)


@both_fields
@pytest.mark.parametrize("snr_db", [-40, 3, 45, 120])
@pytest.mark.parametrize("noise", ["intensity", "laplace", "coherent", "poisson"])
def test_seven_digits_at_any_level(noise, snr_db, field):
    power, spread = 10 ** (-snr_db / 10), 1 if field == "complex" else 2
    mean, variance = 1, spread + power
    if noise == "coherent":
        mean, variance = 1 + power, spread * (1 + power) ** 2
    q = theory.quantities("y", field=field, noise=noise, snr_db=snr_db)
    exact = mean, spread, spread / (variance + mean**2)
    assert (q.alpha, q.beta, q.Q_rank) == pytest.approx(exact, rel=5e-7)


@pytest.mark.parametrize("snr_db", [-10, 10, 60])
def test_the_conditional_mean_where_it_has_a_closed_form(snr_db):
    power, y = 10 ** (-snr_db / 10), np.arange(0.0, 40, 10)

    def weights(noise, y):
        return read_case("matched", 9, noise=noise, snr_db=snr_db).design.profile(y, 9)

    np.testing.assert_allclose(weights("poisson", y), (y - 1) / (1 + power), atol=1e-6)
    np.testing.assert_allclose(
        weights("coherent", y), (y - 1 - power) / (1 + power) ** 2, atol=1e-6
    )
    y = np.r_[y, np.sqrt(power) * np.linspace(-4, 4, 8)]
    cut = stats.truncnorm((power - y) / power**0.5, np.inf, y - power, power**0.5)
    np.testing.assert_allclose(weights("intensity", y), cut.mean() - 1, atol=1e-6)


@both_fields
@every_noise
def test_the_quadrature_agrees_with_simulation(noise, field):
    model = {"field": field, "noise": noise, "outliers": 0.03}
    x, data = sprexp.simulate(6, 2, 200_000, model=Model(**model), snr_db=4)
    clean, spread = np.abs(data.matrix @ x) ** 2, 1 if field == "complex" else 2
    for design in ("y", "matched", {"f": "(y > 0) + (y > 2.5)"}, {"f": "tanh(y - 1.1)"}):
        q = theory.quantities(design, snr_db=4, **model)
        f = read_case(design, 6, snr_db=4, **model).design.profile(data.y, 6)
        assert_mean(f, q.alpha)
        assert_mean((clean - 1) * f, q.beta)
        assert_mean(f**2, (q.nu + q.alpha**2) / (1 + spread))
    weights = read_case("matched", 6, snr_db=4, **model).design.profile(data.y, 6)
    for tenth in np.split(np.argsort(data.y, kind="stable"), 10):
        assert_mean((clean - 1 - weights)[tenth], 0)


@pytest.mark.parametrize(
    "model",
    [{"noise": noise, "snr_db": 5, "outliers": 0.02} for noise in LAWS["noise"]]
    + [{"field": "real", "snr_db": 0}, {"field": "real", "outliers": 0.1}],
    ids=str,
)
def test_matched_has_the_largest_q_rank(model):
    random = np.random.default_rng(0)
    formulas = ["y - 1", "max(y, 0.3) - 1.1", "(y - 1)*(y < 10)", "(max(y, 0) - 1)*(y < 9)"]
    for cap, width, level in random.uniform((2, 1, 0.7), (9, 6, 1.3), (3, 3)):
        formulas += [f"min(y, {cap}) - {level}", f"tanh((y - {level})/{width})*(y < 10)"]
    best = theory.quantities("matched", **model)
    others = [theory.quantities({"f": formula}, **model) for formula in formulas]
    assert 0.8 * best.Q_rank < max(q.Q_rank for q in others) < best.Q_rank
    assert max(q.share_of_optimum for q in others) < best.share_of_optimum == pytest.approx(1)


@pytest.mark.parametrize("model", [{"outliers": 0.02}, {"field": "real", "snr_db": 3}], ids=str)
def test_the_predicted_ratios_of_m_hold(model):
    """Designs tie when each has m in proportion to 1/Q_rank, and not at one m.

    The law is exact as each |x_j|² gets small, so the signal is flat. docs/theory.md has others.
    """
    sizes = {d: round(2000 / theory.quantities(d, **model).Q_rank) for d in DESIGNS}
    rows = run(
        n=150, k=50, m=[*sizes.values()], trials=100, designs=DESIGNS, signal="flat", **model
    )
    captures = sprexp.summarize(rows).set_index(["design", "m"])
    best = captures.loc["matched", sizes["matched"]]

    def gap(design, m):
        other = captures.loc[design, m]
        return (best["mean"] - other["mean"]) / np.hypot(best["se"], other["se"])

    assert all(abs(gap(design, m)) < Z for design, m in sizes.items())
    assert gap("y", sizes["matched"]) > Z


@both_fields
def test_without_noise_matched_gives_the_rows_of_cen(field):
    same = {"field": field, "n": 200, "k": 8, "trials": 30, "norm": 3}
    ours = run("a", **same, designs=[{"name": "matched", "label": "cen"}])
    assert_same_rows(ours, run("b", **same, designs="cen"))


def test_a_run_matches_each_grid_points_own_channel():
    levels = {"snr_db": [0, 20], "outliers": [0, 0.1], "noise": ["laplace", "amplitude"]}
    rows = run(n=50, k=5, m=80, trials=2, designs="matched", norm=2, field="real", **levels)
    for row in rows.itertuples():
        model = {"field": "real", "noise": row.noise, "outliers": row.outliers}
        x, data = sprexp.simulate(50, 5, 80, row.trial, Model(norm=2, **model), row.snr_db)
        design = read_case("matched", 50, snr_db=row.snr_db, **model).design
        scores = design.profile(data.y / 4, 50) @ data.matrix**2 / 80
        np.testing.assert_allclose(
            next(scores_along(data, [design], [80], 4))[0], scores, atol=1e-5
        )
        assert row.energy_capture == pytest.approx((x[np.argsort(scores)[-5:]] ** 2).sum() / 4)


def test_matched_runs_at_every_level_that_a_config_allows():
    designs = ["matched", {"name": "matched", "energy": "estimated", "label": "estimated"}, "cen"]
    levels = {"snr_db": [-100, 120, 400], "outliers": [0, 1], "noise": list(LAWS["noise"])}
    rows = run(m=200, trials=2, designs=designs, **levels)
    assert len(rows) == 30 * 2 * 3 and rows["energy_capture"].notna().all()
    quiet = rows.query("snr_db > 0 and outliers == 0").set_index("design")["energy_capture"]
    assert quiet["matched"].tolist() == quiet["cen"].tolist()


def test_an_estimated_energy_is_taken_at_its_biased_limit():
    q = theory.quantities("cen_plugin", outliers=0.05)
    assert (q.alpha, q.beta) == pytest.approx((0, 0.95 / 1.7)) and "1.7" in q.note


@pytest.mark.parametrize(
    ("design", "noise", "refused"),
    [
        ("matched", "saturating", "plug-in noise"),
        ({"name": "root", "f": "sqrt(y)"}, "laplace", "y = -0.1"),
        ({"name": "root", "f": "sqrt(y)"}, "poisson", None),
        ({"name": "log", "f": "log(y)"}, "amplitude", "y = 0"),
        ({"name": "log", "f": "log(y)"}, "coherent", None),
    ],
)
def test_a_design_is_tried_on_its_noise_before_any_work(design, noise, refused, saturating):
    config = SMALL | {"designs": [design], "noise": noise, "snr_db": 20}
    if refused:
        with pytest.raises(InputError, match=refused):
            sprexp.load_config(config)
    else:
        assert run(**config)["energy_capture"].notna().all()


@pytest.fixture
def saturating(monkeypatch):
    monkeypatch.setattr(catalogue, "_targets", [catalogue.empty_catalogue()])

    @sprexp.noise
    def saturating(rng, u, sigma):
        return np.minimum(np.abs(u) ** 2, 3)


@pytest.mark.parametrize(
    ("design", "model", "reason"),
    [
        ("sph", {"snr_db": 20}, "spherical"),
        ("sph", {"outliers": 0.1}, "spherical"),
        ("sph_exact", {"field": "real"}, "complex data"),
        ("cen", {"sensing": "cdp"}, "Gaussian sensing"),
        ("cen", {"sensing": "fourier"}, "Gaussian sensing"),
        ("cen", {"sensing": {"name": "gaussian", "field": "real"}}, "real A"),
        ("matched", {"noise": "saturating"}, "law of the noise"),
        ("cen", {"snr_db": 300}, "120 dB"),
    ],
)
def test_no_number_where_the_theory_does_not_apply(design, model, reason, saturating):
    q = theory.quantities(design, **model)
    assert (q.alpha, q.beta, q.nu, q.Q, q.Q_rank) == (None,) * 5 and reason in q.note
    assert np.isnan(theory.predicted_capture(design, 100, 5, 300, **model))
    assert theory.predicted_m(design, 100, 5, **model) is None
    assert theory.sample_bound(design, 100, 5, **model).m is None


@pytest.mark.parametrize(
    ("model", "advice"),
    [
        ({"snr": 3}, "snr_db"),
        ({"noise": "poisson"}, "needs its level"),
        ({"outliers": [0, 0.1]}, "one value"),
        ({"outliers": 5}, "at most 1"),
    ],
)
def test_a_bad_model_is_refused(model, advice):
    with pytest.raises(InputError, match=advice):
        theory.quantities("cen", **model)


def test_the_command_takes_the_model(cli):
    flags = "--field real --noise laplace --snr-db 10 --outliers 0.05 --k 20 --m 2000 --json"
    records = {r["design"]: r for r in json.loads(cli("theory", *flags.split()).stdout)}
    model = {"field": "real", "noise": "laplace", "snr_db": 10, "outliers": 0.05}
    assert records["matched"]["Q"] == theory.quantities("matched", **model).Q
    assert records["exp"]["predicted_m"] == theory.predicted_m("exp", 1000, 20, **model)
    assert not any(records["sph"][key] for key in ("Q", "predicted_capture", "bound_m"))


@pytest.mark.parametrize(
    "model",
    [
        {"k_given": 10},
        {"k_given": 80},
        {"field": "real"},
        {"field": "real", "sensing": {"name": "gaussian", "field": "complex"}},
        {"signal": {"name": "uniform", "low": 1, "high": 2}},
    ],
    ids=str,
)
def test_the_prediction_follows_the_signal_and_the_given_sparsity(model):
    rows = run(n=1000, k=30, m=2000, trials=150, designs="exp", **model)
    assert_mean(rows["energy_capture"], theory.predicted_capture("exp", 1000, 30, 2000, **model))
    with pytest.raises(AssertionError):
        assert_mean(rows["energy_capture"], theory.predicted_capture("exp", 1000, 30, 2000))


def test_predictions_are_drawn_along_any_axis_and_only_where_they_apply():
    heavy = {"name": "heavy", "f": "exp(0.49*y)"}
    run(n=300, k=8, m=600, outliers=[0, 0.1], designs=["exp", "sph"])
    run("heavy", n=300, k=8, m=600, designs=[heavy])

    def drawn(folder, x):
        stored, ax = sprexp.load(folder), Figure().subplots()
        parts = stored.rows.query("trial == 0").groupby("design", observed=True)
        curves = [Curve(name, points, {"color": "k"}) for name, points in parts]
        return draw_predictions(ax, curves, stored, x), [line.get_ydata() for line in ax.lines]

    (note,), (exp, sph, _) = drawn("results", "outliers")
    assert exp.tolist() == [
        theory.predicted_capture("exp", 300, 8, 600, outliers=p) for p in (0, 0.1)
    ]
    assert np.isnan(sph).tolist() == [False, True] and "sph where" in note
    (note,), lines = drawn("heavy", "m")
    assert "heavy tails" in note and not lines
