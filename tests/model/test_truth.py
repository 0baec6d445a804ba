"""Errors and support measures against a search over all that the data cannot tell apart."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sprexp import InputError, Model, cosine_similarity, energy_capture, relative_error, simulate
from sprexp.metrics import Truth, aligned_error

PIXELS = {"name": "image", "file": "camera", "wavelet": "none"}
HAAR = {"name": "image", "file": "camera"}


def trial(sensing, m, signal="gaussian", field="complex", n=16, k=5):
    x, data = simulate(n, k, m, model=Model(sensing=sensing, signal=signal, field=field))
    return x, data, Truth(x, data.sensing)


def padded(flat, side, dimensions):
    laid_out = flat.reshape([round(flat.size ** (1 / dimensions))] * dimensions)
    return np.pad(laid_out, (0, side - len(laid_out)))


def moves(array):
    axes = range(array.ndim)
    for form in (array, np.flip(array).conj()):
        for shift in itertools.product(*map(range, array.shape)):
            yield np.roll(form, shift, axes)


@pytest.mark.parametrize("field", ["real", "complex"])
@pytest.mark.parametrize(
    ("sensing", "m", "signal", "side", "dimensions"),
    [
        ("fourier", 23, "gaussian", 23, 1),
        ("partial_fourier", 9, "gaussian", 16, 1),
        ("fourier", 49, PIXELS, 7, 2),
        ("partial_fourier", 9, PIXELS, 4, 2),
    ],
)
def test_fourier_measures_are_the_best_over_moves(sensing, m, signal, side, dimensions, field):
    x, _, truth = trial(sensing, m, signal, field)
    rng, target = np.random.default_rng(0), padded(x, side, dimensions)
    for _ in range(5):
        z = rng.standard_normal(16 * (1 + (field == "complex"))).view(x.dtype) / 4
        errors = [relative_error(moved, target) for moved in moves(padded(z, side, dimensions))]
        assert truth.error(z) == pytest.approx(min(errors))
    supports = np.array([rng.choice(16, 5, replace=False) for _ in range(6)])
    masks = [padded(np.isin(np.arange(16), s), side, dimensions) for s in supports]
    shares = [max(energy_capture(mask, moved) for moved in moves(target)) for mask in masks]
    found = [max((mask & (moved != 0)).sum() for moved in moves(target)) / 5 for mask in masks]
    assert_allclose(truth.capture(supports), shares)
    assert_allclose(truth.recall(supports), found)
    assert truth.capture(supports[0]) == truth.capture(supports)[0]
    assert truth.capture(np.array([], int)) == 0


def test_a_moved_signal_is_brought_back_exactly():
    x, data, truth = trial("partial_fourier", 12)
    z = 1j * np.roll(x[::-1].conj(), 5)
    assert_allclose(np.abs(data.forward(z)) ** 2, data.y)
    assert truth.error(z) < 1e-14 and truth.picture(z) is None
    assert_allclose(truth.aligned(z), x, atol=1e-14)


def test_masks_leave_no_move_unseen():
    x, _, truth = trial("cdp", 32)
    assert truth.error(np.roll(x, 3)) == relative_error(np.roll(x, 3), x) > 0.5


def test_under_wavelets_it_is_the_picture_that_moves():
    x, data, truth = trial("partial_fourier", 40, HAAR, "real", n=64, k=12)
    basis = data.sensing.basis
    picture = basis.synthesize(x).reshape(8, 8)
    z = -basis.analyze(np.roll(np.flip(picture), (1, 2), (0, 1)).ravel())
    assert_allclose(np.abs(data.forward(z)) ** 2, data.y, atol=1e-12)
    assert truth.error(z) < 1e-14 < relative_error(z, x)
    assert_allclose(truth.picture(z), picture, atol=1e-14)
    twin = basis.analyze(np.roll(np.flip(picture), 4, 1).ravel())
    support = np.flatnonzero(np.abs(twin) > 1e-12)
    assert energy_capture(support, x) < 0.99
    assert truth.capture(support) == pytest.approx(1) and truth.recall(support) == 1


def test_a_real_matrix_hides_the_conjugate():
    x, data, truth = trial({"name": "gaussian", "field": "real"}, 30)
    z = np.exp(0.3j) * x.conj()
    assert_allclose(np.abs(data.forward(z)) ** 2, data.y, rtol=1e-6)
    assert truth.error(z) < 1e-14
    assert_allclose(truth.aligned(z), x, atol=1e-14)
    assert trial("gaussian", 30)[2].error(z) > 0.1


@pytest.mark.parametrize("signal", [PIXELS, HAAR])
@pytest.mark.parametrize("sensing", ["gaussian", "cdp"])
def test_a_picture_comes_back_upright_and_positive(sensing, signal):
    x, _, truth = trial(sensing, 30, signal, n=64, k=64)
    pixels, *_ = trial(sensing, 30, PIXELS, "real", n=64, k=64)
    assert_allclose(truth.picture(-1j * x), pixels.reshape(8, 8), atol=1e-12)


@pytest.mark.parametrize("dtype", ["uint8", "int16", "int64", "uint64", "float16", "complex64"])
def test_metrics_do_not_overflow_in_small_types(dtype):
    scale = 10**10 if dtype.endswith("int64") else 1
    x, z = (scale * np.array(values, dtype) for values in ([200, 100, 0], [100, 200, 0]))
    if dtype == "float16":
        x, z = 100 * x, 100 * z
    assert cosine_similarity(x, x) == pytest.approx(1, abs=1e-15)
    assert cosine_similarity(z, x) == pytest.approx(0.8)
    assert relative_error(z, x) == pytest.approx(0.4**0.5)
    assert energy_capture([0], x) == pytest.approx(0.8)


@given(st.integers(-305, 305), st.integers(-305, 305), st.sampled_from([1, 1j]))
def test_metrics_hold_at_any_scale(a, b, unit):
    x, z = np.array([2.0, 1, 0]) * 10.0**a, unit * np.array([1.0, 2, 0])
    assert cosine_similarity(z * 10.0**b, x) == pytest.approx(0.8)
    assert relative_error(z * 10.0**a, x) == pytest.approx(0.4**0.5)
    assert relative_error(0 * z, x) == 1 and energy_capture([0], x) == pytest.approx(0.8)
    if abs(b - a) > 20:
        expected = 1 if b < a else 10.0 ** (b - a) if b - a < 308 else np.inf
        assert relative_error(z * 10.0**b, x) == pytest.approx(expected)


def test_energy_capture_reads_masks_and_refuses_nonsense():
    assert energy_capture([False, False, True], [2, 2, 1]) == pytest.approx(1 / 9)
    assert energy_capture([2, -1], [2, 2, 1]) == pytest.approx(1 / 9)
    with pytest.raises(InputError, match="from 0 to 2"):
        energy_capture([3], [2, 2, 1])
    with pytest.raises(InputError, match="x is zero"):
        energy_capture([0], [0, 0])


@pytest.mark.parametrize("n", [1, 7, 1000])
@pytest.mark.parametrize("imaginary", [0, 1j])
def test_the_error_is_the_plain_formula(n, imaginary):
    parts = np.random.default_rng(n).standard_normal((2, 2, n))
    z, x = parts[0] + imaginary * parts[1]
    plain = np.linalg.norm(z - x * np.exp(1j * np.angle(np.vdot(x, z)))) / np.linalg.norm(x)
    assert aligned_error(z, x) == pytest.approx(plain, rel=1e-12)
    with pytest.raises(ValueError, match="size"):
        aligned_error(z[1:], x)
