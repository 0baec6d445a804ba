"""Each noise, and the outliers, against its law."""

import numpy as np
import pytest
from helpers import assert_mean
from scipy import stats

from sprexp import Model, simulate
from sprexp.model import noise
from sprexp.model.laws import LAWS
from sprexp.model.streams import Streams

LEAST_P = 1e-4
NOISES = list(LAWS["noise"])
NORM, SIGMA = 2, 10**-0.25  # 5 dB


def clean_and_noisy(snr_db=5, m=20_000, **model):
    x, data = simulate(5, 2, m, 0, Model(norm=NORM, **model), snr_db)
    return np.abs(data.matrix @ x) ** 2 / NORM**2, data.y / NORM**2


def assert_uniform(values):
    assert stats.kstest(values, "uniform").pvalue > LEAST_P


def spread(below, through):
    """A discrete variable's distribution function, made uniform."""
    return np.random.default_rng(0).uniform(below, through)


def test_laplace():
    clean, y = clean_and_noisy(noise="laplace")
    assert_uniform(stats.laplace.cdf(y, clean, SIGMA / 2**0.5))
    assert_mean((y - clean) ** 2, SIGMA**2)


def test_amplitude():
    clean, y = clean_and_noisy(noise="amplitude")
    through = stats.norm.cdf(np.sqrt(y), np.sqrt(clean), SIGMA)
    assert_uniform(spread(np.where(y > 0, through, 0), through))
    assert y.min() == 0


@pytest.mark.parametrize(
    ("field", "of_A", "parts"),
    [("complex", "same", 2), ("real", "same", 1), ("real", "complex", 2)],
)
def test_coherent_noise_is_in_the_field_of_the_matrix(field, of_A, parts):
    sensing = {"name": "gaussian", "field": of_A}
    clean, y = clean_and_noisy(noise="coherent", field=field, sensing=sensing)
    assert_uniform(stats.ncx2.cdf(y * parts / SIGMA**2, parts, clean * parts / SIGMA**2))


@pytest.mark.parametrize("snr_db", [-20, 0, 15, 50, 70])
def test_poisson(snr_db):
    clean, y = clean_and_noisy(snr_db, noise="poisson")
    photons = 10 ** (snr_db / 10)
    counts, law = np.round(y * photons), stats.poisson(clean * photons)
    np.testing.assert_allclose(y * photons, counts, rtol=1e-12)
    assert_uniform(spread(law.cdf(counts - 1), law.cdf(counts)))
    assert_mean(y - clean, 0)


def test_poisson_counts_are_the_quantiles_of_their_gaussians():
    random = np.random.default_rng(0)
    mean, g = 10 ** random.uniform(-9, 5, 5000), random.uniform(-6, 6, 5000)
    expected = stats.poisson.ppf(stats.norm.cdf(g), mean)
    assert np.array_equal(noise._poisson_quantile(mean, g), expected)


def test_poisson_at_the_ends_of_the_scale():
    u, rng = np.linspace(0, 3, 20_000), Streams("0", "noise", True)
    y = noise.poisson(rng, u, 1e-12)
    assert y[0] == 0
    assert_uniform(stats.norm.cdf(y[1:], u[1:] ** 2, 1e-12 * u[1:]))
    np.testing.assert_allclose(noise.poisson(rng, u, 1e-100), u**2, rtol=1e-14)
    assert not noise.poisson(rng, u, 1e100).any()


@pytest.mark.parametrize("name", NOISES)
def test_noise_nests_in_m_and_is_paired_across_levels(name):
    short, long = (clean_and_noisy(30, m, noise=name, outliers=0.2)[1] for m in (333, 2000))
    assert np.array_equal(short, long[:333])
    (clean, quiet), (_, loud) = (clean_and_noisy(snr, 2000, noise=name) for snr in (40, 30))
    assert np.corrcoef(quiet - clean, loud - clean)[0, 1] > 0.99


@pytest.mark.parametrize("snr_db", [None, 5])
def test_outliers(snr_db):
    plain, few, many = (clean_and_noisy(snr_db, outliers=p)[1] for p in (0, 0.05, 0.2))
    replaced = many != plain
    assert_mean(replaced, 0.2)
    assert_mean(few != plain, 0.05)
    assert_uniform((many[replaced] - 10) / 10)
    assert_mean((replaced - 0.2) * plain, 0)
    assert_mean((replaced[1:] - 0.2) * (replaced[:-1] - 0.2), 0)
    assert np.array_equal(few[few != plain], many[few != plain])
