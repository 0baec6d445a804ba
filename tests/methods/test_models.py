"""Every method on every kind of operator, and the methods for blocks."""

import numpy as np
import plain
import pytest
from helpers import run

from sprexp import InputError, Measurements, Model, relative_error, simulate, solve
from sprexp.initializers import INITIALIZERS
from sprexp.methods.driver import drive, initialize
from sprexp.methods.spectral import principal_vector
from sprexp.operators import sensing
from sprexp.operators.matrix_free import MatrixFree
from sprexp.operators.sensing import GivenSensing
from sprexp.solvers import SOLVERS

N, K = 64, 3
PICTURE = {"name": "image", "file": "camera"}
MODELS = {
    "real x, complex A": (400, "real", {"name": "gaussian", "field": "complex"}, "flat"),
    "complex x, real A": (400, "complex", {"name": "gaussian", "field": "real"}, "flat"),
    "unimodular": (400, "complex", "unimodular", "flat"),
    "masks": (6 * N, "complex", "cdp", "flat"),
    "real x, masks": (6 * N, "real", "cdp", "flat"),
    "picture": (6 * N, "real", "cdp", PICTURE),
    "fourier": (4 * N, "real", "fourier", "flat"),
    "partial fourier": (N - 4, "complex", "partial_fourier", "flat"),
}
LOCAL = sorted(SOLVERS.keys() - {"amp", "rrr", "gespar", "hwf", "spr"})  # these keep to the start
every_model = pytest.mark.parametrize("model", MODELS)
without_matrix = pytest.mark.parametrize("model", ["masks", "real x, masks", "picture"])


def draw(model):
    m, field, law, signal = MODELS[model]
    x, data = simulate(N, K, m, model=Model(field=field, sensing=law, signal=signal))
    near = x + 0.03 * (x != 0) * np.cos(np.arange(N))
    return x, data, near


def start_of(name, data, x):
    inputs = (K, np.flatnonzero(x)) if INITIALIZERS[name].takes_design else (K,)
    return initialize(INITIALIZERS[name], data, inputs, {})


@every_model
def test_every_start_lies_in_the_field_at_the_estimated_norm(model):
    x, data, _ = draw(model)
    for name in INITIALIZERS:
        start = start_of(name, data, x)
        assert start.dtype == data.dtype and 0.5 < np.linalg.norm(start) / data.scale < 1.3, name


@every_model
def test_every_solver_keeps_to_the_field_and_finishes_from_nearby(model):
    x, data, near = draw(model)
    for name in sorted(SOLVERS):
        solution = drive(SOLVERS[name], data, K, near, {} if name in LOCAL else {"iterations": 9})
        assert solution.x.dtype == data.dtype and solution.x.shape == (N,), name
        if name in LOCAL and "fourier" not in model:
            assert relative_error(solution.x, x) < 3e-3, name


@pytest.mark.parametrize("name", ["hwf", "spr"])
def test_the_solvers_that_start_afresh_recover_a_real_x_under_a_complex_matrix(name):
    x, data, near = draw("real x, complex A")
    assert relative_error(drive(SOLVERS[name], data, K, near, {}).x, x) < 1e-3


@without_matrix
@pytest.mark.parametrize("entries", [sensing.COLUMN_ENTRIES, 0])
def test_products_alone_give_what_the_matrix_gives(model, entries, monkeypatch):
    x, data, near = draw(model)
    dense = Measurements(GivenSensing(data.matrix), data.y, data.is_complex, data._key)
    dense.sensing.diagonal = data.sensing.diagonal  # masks tie, and rounding would decide
    monkeypatch.setattr(MatrixFree, "matrix", property(lambda _: pytest.fail("formed A")))
    monkeypatch.setattr(sensing, "COLUMN_ENTRIES", entries)
    for name in INITIALIZERS if entries or model == "picture" else ():  # eigenvalues tie as well
        assert plain.error(start_of(name, data, x), start_of(name, dense, x)) < 1e-6, name
    for name in (*LOCAL, "hwf", "spr"):
        few = {"iterations": 3} | ({"inner": 5} if name == "spr" else {})
        free, held = (drive(SOLVERS[name], d, K, near, few).x for d in (data, dense))
        assert plain.error(free, held) < 1e-5, name


@every_model
@pytest.mark.parametrize(("m", "count"), [(50, 7), (12, 9), (5, 12), (50, 0)])
def test_least_squares_and_the_spectral_matrix(model, m, count, monkeypatch):
    random = np.random.default_rng(m)
    data, support = draw(model)[1].head(m), random.permutation(N)[:count]
    target = data.forward(random.standard_normal(N)).astype(data.product_dtype)
    for rows in (None, np.arange(m) % 5 > 0):
        kept = slice(None) if rows is None else rows
        A, b = data.matrix[kept][:, support], target[kept]
        if not data.is_complex:
            A, b = np.vstack([A.real, A.imag]), np.append(b.real, b.imag)
        z = data.least_squares(target, support, rows)
        assert z.dtype == data.dtype and not np.delete(z, support).any()
        np.testing.assert_allclose(z[support], np.linalg.lstsq(A, b)[0], rtol=1e-6, atol=1e-8)
    if count:
        weights = random.standard_normal(m)
        M = data.in_field(plain.spectral_matrix(data.matrix[:, support], weights))
        for entries in (sensing.COLUMN_ENTRIES, 0):
            monkeypatch.setattr(sensing, "COLUMN_ENTRIES", entries)
            v = principal_vector(data, weights, support)[support]
            np.testing.assert_allclose(M @ v, np.linalg.eigvalsh(M)[-1] * v, atol=1e-7)


def test_least_squares_on_equal_columns_splits_the_value():
    A = np.random.default_rng(0).standard_normal((40, 3))[:, [0, 1, 1]]
    z = Measurements.from_arrays(A, np.ones(40)).least_squares(A @ [1, 2, 0], np.arange(3))
    np.testing.assert_allclose(z, [1, 1, 1])


def test_a_product_refuses_a_vector_of_another_length():
    _, data = simulate(N, K, 40)
    for product in (data.forward, data.adjoint):
        with pytest.raises(ValueError, match=r"not shape \(100000,\)"):
            product(np.ones(100_000))


@pytest.mark.parametrize(
    "entry", [{"solvers": "newton"}, {"solvers": "spr"}, {"initializers": "pri_spca"}]
)
def test_what_holds_columns_is_refused_on_a_large_operator(entry):
    with pytest.raises(InputError, match=r"holds .* columns of A.*These can run.*copram"):
        run(n=16384, k=1000, m=32768, sensing="cdp", **entry)


def test_blocks_must_be_whole():
    with pytest.raises(InputError, match="k = 3 to be a multiple of size"):
        run(solvers=[{"name": "block_copram", "size": 2}])


def test_block_methods_keep_aligned_blocks_and_leave_out_a_short_last_one():
    x, data = simulate(67, 8, 300, model=Model(signal={"name": "block", "size": 4}))
    start = initialize(INITIALIZERS["block"], data, (8,), {"size": 4})
    sizes = np.linalg.norm(plain.scores(data.matrix, data.y, "y")[:64].reshape(16, 4), axis=1)
    assert np.flatnonzero(start).tolist() == [j for j in range(64) if j // 4 in plain.top(sizes, 2)]
    z = solve("block_copram", data, 8, start, size=4).x
    assert np.array_equal(z != 0, x != 0) and relative_error(z, x) < 1e-5
