"""rrr and gespar, and the frames that rrr moves in."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import least_squares
from scipy.sparse.linalg import aslinearoperator

import sprexp
from sprexp import InputError, Measurements, Model, simulate, solve
from sprexp.kernels.gauss_newton import fit_intensities
from sprexp.metrics import Truth
from sprexp.operators.frames import frame_of
from sprexp.operators.matrix_free import OperatorSensing
from sprexp.operators.sensing import GivenSensing
from sprexp.operators.shifts import Shifts
from sprexp.solvers.gespar import _places_by_autocorrelation

CAMERA = {"name": "image", "file": "camera"}
SPIKES = {"name": "uniform", "low": 3, "high": 4}
PROBLEMS = {
    "fourier": (64, 8, 128, Model(sensing="fourier", field="real", signal=SPIKES, norm=1e6)),
    "complex fourier": (64, 6, 128, Model(sensing="fourier", norm=1e-6)),
    "partial fourier": (64, 4, 40, Model(sensing="partial_fourier", signal=SPIKES)),
    "masks": (64, 8, 170, Model(sensing="cdp")),
    "picture": (256, 16, 512, Model(sensing="cdp", field="real", signal=CAMERA)),
    "gaussian": (60, 4, 55, Model(field="real")),
}
WRAPS = {
    "built in": lambda data: data.sensing,
    "dense": lambda data: GivenSensing(data.matrix),
    "operator": lambda data: OperatorSensing(aslinearoperator(data.matrix)),
}


def problem(name, trial=0, wrap="built in", snr_db=None):
    n, k, m, model = PROBLEMS[name]
    x, data = simulate(n, k, m, trial, model, snr_db)
    truth = Truth(x, data.sensing)
    return truth, Measurements(WRAPS[wrap](data), data.y, data.is_complex, [trial]), k


@pytest.mark.parametrize("wrap", WRAPS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_frame_extends_A_and_can_be_undone(name, wrap):
    _, data, _ = problem(name, wrap=wrap)
    frame = frame_of(data.sensing, data.m - 3, data.is_complex)
    z = np.random.default_rng(0).standard_normal((2, data.n * (1 + data.is_complex)))
    z = z.view(data.dtype)
    v = frame.expand(z)
    assert_allclose(v[:, frame.measured], z @ data.matrix[:-3].T, atol=1e-10)
    assert_allclose(frame.reduce(v), z, atol=1e-10)
    single = frame.reduce(frame.expand(z.astype("F" if data.is_complex else "f")))
    assert single.real.dtype == np.float32 and np.allclose(single, z, atol=1e-4)


def test_whole_masks_are_undone_by_the_pseudo_inverse():
    data = simulate(32, 3, 64, model=Model(sensing="cdp")).data
    v = np.random.default_rng(0).standard_normal((1, 128)).view(complex)
    for sensing in (data.sensing, GivenSensing(data.matrix)):
        frame = frame_of(sensing, 64, True)
        assert_allclose(frame.reduce(v)[0], np.linalg.pinv(data.matrix) @ v[0, frame.measured])


@pytest.mark.parametrize("wrap", WRAPS)
@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("solver", ["rrr", "gespar"])
def test_easy_problems_are_solved(solver, name, wrap):
    for trial in range(2):
        truth, data, k = problem(name, trial, wrap)
        solution = solve(solver, data, k)
        assert truth.error(solution.x) < 1e-5 and solution.status == "converged"
        assert solution.x.dtype == data.dtype and np.count_nonzero(solution.x) <= k


@pytest.mark.parametrize(
    ("solver", "n", "k", "m", "model", "least"),
    [
        ("rrr", 64, 15, 128, Model(sensing="fourier", field="real", signal=SPIKES), 19),
        ("rrr", 500, 35, 1000, Model(sensing="fourier", field="real", signal="ones"), 19),
        ("rrr", 1024, 100, 2048, Model(sensing="cdp"), 19),
        ("rrr", 4096, 410, 4096, Model(sensing="cdp", field="real", signal=CAMERA), 18),
        ("gespar", 64, 10, 128, Model(sensing="fourier", field="real", signal=SPIKES), 16),
    ],
)
def test_hard_problems_are_mostly_solved(solver, n, k, m, model, least):
    trials = (simulate(n, k, m, trial, model) for trial in range(20))
    errors = [Truth(x, data.sensing).error(solve(solver, data, k).x) for x, data in trials]
    assert np.less(errors, 1e-3).sum() >= least


@pytest.mark.parametrize(("solver", "iterations"), [("rrr", 10_000), ("gespar", 300)])
def test_the_error_follows_the_noise(solver, iterations):
    for snr_db in (30, 50):
        truth, data, k = problem("fourier", snr_db=snr_db)
        solution = solve(solver, data, k, iterations=iterations)
        assert 0.01 < truth.error(solution.x) * 10 ** (snr_db / 20) < 1
        assert solver == "gespar" or solution.iterations < iterations


@pytest.mark.parametrize("solver", ["rrr", "gespar"])
def test_what_no_x_explains_is_not_called_converged(solver):
    _, data, k = problem("masks")
    shuffled = Measurements(data.sensing, np.random.default_rng(0).permutation(data.y))
    solution = solve(solver, shuffled, k, iterations=2500 if solver == "rrr" else 100)
    assert solution.status == "max_iterations"


@pytest.mark.parametrize("solver", ["rrr", "gespar"])
@pytest.mark.parametrize(("n", "k", "m"), [(1, 1, 1), (4, 4, 4), (4, 1, 9), (16, 3, 16)])
@pytest.mark.parametrize("sensing", ["fourier", "gaussian", {"name": "cdp", "mask": "binary"}])
def test_degenerate_data_give_finite_estimates(solver, n, k, m, sensing):
    data = simulate(n, k, m, model=Model(sensing=sensing, field="real")).data
    for y in (data.y, 0 * data.y, -data.y):
        for start in (None, np.zeros(n)):
            z = solve(solver, Measurements(data.sensing, y, False), k, start, iterations=45).x
            assert np.isfinite(z).all() and np.count_nonzero(z) <= k


def test_a_signal_that_juts_into_the_padding_is_brought_inside():
    shifts, x = Shifts((4,), (9,)), np.array([1.0, 0, 2, 3])
    assert_allclose(shifts.brought_inside(np.roll(shifts.padded(x), -1)), x)
    assert shifts.brought_inside(shifts.padded(x)) is None


def test_gauss_newton_ends_where_scipy_does():
    rng = np.random.default_rng(0)
    (real, imag), x = rng.standard_normal((2, 4, 60)), rng.standard_normal(4)
    y = (x @ real) ** 2 + (x @ imag) ** 2 + rng.standard_normal(60)
    weights, values = rng.integers(1, 3, 60).astype(float), x + 0.2
    plain = least_squares(
        lambda z: weights**0.5 * ((z @ real) ** 2 + (z @ imag) ** 2 - y), values, ftol=1e-14
    )
    loss = fit_intensities(real, imag, y, weights, values, 100, 0.0)
    assert loss == pytest.approx(2 * plain.cost) and np.allclose(values, plain.x)


def test_the_autocorrelation_bounds_the_support_of_exact_data_only():
    model = PROBLEMS["fourier"][3]
    x, data = simulate(64, 8, 128, model=model)
    support = np.flatnonzero(x) - np.flatnonzero(x)[0]
    fixed, free = _places_by_autocorrelation(data, 8)
    assert list(fixed) == [0, support[-1]]
    assert {*fixed, *free} == {abs(a - b) for a in support for b in support}
    assert not _places_by_autocorrelation(simulate(64, 8, 128, 0, model, 60).data, 8)
    assert not _places_by_autocorrelation(simulate(64, 8, 100, 0, model).data, 8)


def test_gespar_on_a_large_picture_is_refused_for_those_that_can():
    picture = {"n": 65536, "k": 6554, "m": "n", "sensing": "cdp", "signal": CAMERA}
    with pytest.raises(InputError, match=r"'gespar' fits k entries.*can run on that:.* rrr"):
        sprexp.load_config({"name": "a", "trials": 1, **picture, "solvers": ["gespar"]})
