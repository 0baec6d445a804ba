"""The generator against its published answers, and the random model against its law."""

import numpy as np
import pytest
from helpers import assert_mean
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sprexp
from sprexp import Model, simulate
from sprexp.kernels import draws
from sprexp.operators import sensing
from sprexp.operators.sensing import GaussianSensing

LEAST_P = 1e-4
KEY = np.array([11, 22, 33], np.uint32)


def words(text):
    return [int(word, 16) for word in text.split()]


@pytest.mark.parametrize(
    ("counter", "key", "expected"),
    [  # Random123's known answers
        ("0 0 0 0", "0 0", "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
        ("ffffffff " * 4, "ffffffff " * 2, "408f276d 41c83b0e a20bc7c6 6d5451fd"),
        (
            "243f6a88 85a308d3 13198a2e 03707344",
            "a4093822 299f31d0",
            "d16cfe09 94fdcceb 5001e420 24126ea1",
        ),
    ],
)
def test_philox_known_answers(counter, key, expected):
    quad, column, stream, last = words(counter)
    out = np.empty((4, 1), np.uint32)
    draws.words_across(np.array([*words(key), last], np.uint32), stream, quad, column, 1, out)
    assert out[:, 0].tolist() == words(expected)


def test_series_match_libm_out_to_the_tail():
    random = np.random.default_rng(0)
    bits = np.concatenate([[0, 2**32 - 1], np.geomspace(1, 2**32 - 1, 50_000)]).astype(np.uint32)
    angles = random.integers(2**32, size=bits.size).astype(np.uint32)
    exponential, real, imag = np.empty((3, bits.size), np.float32)
    draws.exponentials(bits, exponential)
    draws.complex_entries(bits, angles, real, imag)
    np.testing.assert_allclose(exponential, -np.log((bits | 1) / 2**32), rtol=3e-7, atol=1.2e-7)
    assert exponential.min() > 0 and exponential.max() > 22
    half = angles.view(np.int32) * (np.pi / 2**32)
    direction = np.where(angles & 1, -1, 1) * np.cos(half) + 1j * np.sin(half)
    np.testing.assert_allclose((real + 1j * imag) / np.sqrt(exponential), direction, atol=5e-7)


def test_drawn_values_are_pinned():
    """Stored runs can be extended only while these stay."""
    x, data = simulate(10, 2, 3, trial=5, model=Model(seed=1), snr_db=20)
    assert np.flatnonzero(x).tolist() == [2, 6]
    assert data.matrix[2, 9] == (0.3991163969039917 - 1.7562223672866821j)
    np.testing.assert_allclose(
        data.y, [1.0570802422563594, 0.029771216684033125, 0.40740666748559784], rtol=1e-13
    )


def test_complex_entries_are_standard_gaussian():
    A = GaussianSensing(KEY, 1000, 1000, True).matrix
    sample = A[:400].ravel()
    assert stats.kstest(np.abs(sample) ** 2, "expon").pvalue > LEAST_P
    assert stats.kstest(np.angle(sample), "uniform", (-np.pi, 2 * np.pi)).pvalue > LEAST_P
    assert stats.kstest(sample.real * 2**0.5, "norm").pvalue > LEAST_P
    assert_mean(np.abs(A) ** 2 > 9, np.exp(-9))
    assert_mean((np.abs(A) ** 2 - 1) * np.cos(np.angle(A)), 0)


def test_real_entries_are_standard_gaussian():
    A = GaussianSensing(KEY, 1000, 1000, False).matrix
    assert A.dtype == float
    assert stats.kstest(A[:400].ravel(), "norm").pvalue > LEAST_P
    assert_mean(np.abs(A) > 4, 2 * stats.norm.sf(4))


@pytest.mark.parametrize(("down", "across"), [(1, 0), (2, 0), (3, 0), (4, 0), (0, 1), (1, 1)])
def test_neighbours_are_uncorrelated(down, across):
    A = GaussianSensing(KEY, 600, 600, True).matrix
    shifted = np.roll(A, (down, across), (0, 1))
    assert_mean((A * shifted.conj()).real, 0)
    assert_mean((np.abs(A) ** 2 - 1) * (np.abs(shifted) ** 2 - 1), 0)


@given(st.integers(1, 1100), st.integers(0, 9), st.integers(1, 9), st.booleans())
def test_blocks_columns_and_matrix_are_one_matrix(n, first, rows, is_complex):
    whole = GaussianSensing(KEY, first + rows, n, is_complex)
    block = whole.squared(first, np.empty((rows, n), np.float32))
    np.testing.assert_allclose(block, np.abs(whole.matrix[first:]) ** 2, rtol=1e-6)
    larger = GaussianSensing(KEY, 1030, n, is_complex).draw(np.array([n - 1]), 1030)
    assert np.array_equal(larger.real[0, : first + rows], whole.matrix[:, -1].real)


def test_a_large_matrix_is_drawn_again_to_the_same_values(monkeypatch):
    kept = simulate(30, 3, 50).data.columns(np.array([4, 7]))
    monkeypatch.setattr(sensing, "KEPT_ENTRIES", 0)
    assert np.array_equal(simulate(30, 3, 50).data.columns(np.array([4, 7])), kept)


@pytest.mark.parametrize("field", ["complex", "real"])
def test_intensities_come_from_the_matrix_and_signal(field):
    x, data = simulate(50, 5, 70, model=Model(field=field, norm=3))
    assert np.count_nonzero(x) == 5 and np.linalg.norm(x) == pytest.approx(3)
    np.testing.assert_allclose(data.y, np.abs(data.matrix @ x) ** 2, rtol=1e-10)


def test_signals_have_uniform_supports_and_gaussian_values():
    signals = np.array([simulate(12, 3, 1, trial).x for trial in range(3000)])
    assert stats.chisquare((signals != 0).sum(axis=0)).pvalue > LEAST_P
    first = np.array([x[np.flatnonzero(x)[0]] for x in signals])
    assert stats.kstest(np.abs(first) ** 2, "beta", (1, 2)).pvalue > LEAST_P
    assert stats.kstest(np.angle(first), "uniform", (-np.pi, 2 * np.pi)).pvalue > LEAST_P


@pytest.mark.parametrize(("signal", "rate"), [("flat", None), ("decay", 1.5)])
def test_signal_shapes(signal, rate):
    x = simulate(30, 4, 1, model=Model(signal=signal, rate=rate)).x
    expected = np.arange(1.0, 5) ** -(rate or 0)
    np.testing.assert_allclose(np.sort(np.abs(x))[:-5:-1], expected / np.linalg.norm(expected))


def test_noise_has_the_stated_deviation_and_may_make_y_negative():
    clean, noisy = (simulate(5, 2, 20_000, 0, Model(norm=2), snr).data for snr in (None, 20))
    assert stats.kstest((noisy.y - clean.y) / 0.4, "norm").pvalue > LEAST_P
    assert noisy.y.min() < 0


def test_nested_rows_are_a_prefix_and_independent_ones_are_not():
    for sampling, shared in (("nested", True), ("independent", False)):
        short, long = (simulate(20, 3, m, 0, Model(sampling=sampling), 30) for m in (10, 25))
        assert np.array_equal(short.x, long.x) == shared
        assert np.array_equal(short.data.y, long.data.y[:10]) == shared


@given(st.floats(0, 6.3), st.floats(1e-12, 0.1))
def test_error_and_cosine_ignore_the_global_phase(angle, size):
    x, turn = np.array([2, 0, 0j]), np.exp(1j * angle)
    z = turn * np.array([2, 2 * size, 0])
    assert sprexp.relative_error(z, x) == pytest.approx(size, rel=1e-3)
    assert sprexp.cosine_similarity(z, x) == pytest.approx((1 + size**2) ** -0.5)
    assert sprexp.relative_error(0 * z, x) == 1 and sprexp.cosine_similarity(0 * z, x) == 0
    assert sprexp.energy_capture([1, 1], [3, 4j]) == pytest.approx(0.64)
