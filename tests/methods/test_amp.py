"""What `amp` does beyond the contract of every solver."""

import itertools

import numpy as np
import pytest
from helpers import SMALL
from scipy import stats

import sprexp
from sprexp import Model, relative_error, simulate, solve
from sprexp.methods import anchors


@pytest.mark.parametrize(
    ("noise", "right", "wrong"), [("intensity", "newton", "htp"), ("amplitude", "htp", "newton")]
)
def test_it_finishes_by_the_loss_that_suits_the_noise(noise, right, wrong):
    errors = []
    for trial in range(8):
        x, data = simulate(200, 6, 200, trial, Model(noise=noise), snr_db=40)
        ends = solve("amp", data, 6), solve(right, data, 6, x), solve(wrong, data, 6, x)
        errors.append([relative_error(end.x, x) for end in ends])
    ours, by_right, by_wrong = np.median(errors, axis=0)
    assert ours < 1.1 * by_right < by_wrong


def test_it_finds_a_real_x_under_a_complex_matrix_without_a_start():
    model = Model(field="real", sensing={"name": "gaussian", "field": "complex"})
    for trial in range(5):
        x, data = simulate(200, 6, 100, trial, model)
        solution = solve("amp", data, 6, np.eye(200)[np.flatnonzero(x == 0)[0]])
        assert solution.x.dtype == float and relative_error(solution.x, x) < 1e-3


def test_it_refuses_an_operator_too_large_to_form():
    config = SMALL | {"n": 2**14, "m": "n", "sensing": "cdp", "solvers": "amp"}
    with pytest.raises(sprexp.InputError, match=r"'amp' holds all of A.*can run on that:.*rrr"):
        sprexp.load_config(config)


@pytest.mark.parametrize("field", ["complex", "real"])
def test_a_guess_is_judged_by_the_likelihood_of_the_magnitudes(field):
    data = simulate(30, 4, 50, model=Model(field=field))[1].normalized()
    random, problem = np.random.default_rng(0), anchors.Problem(data, 4)
    supports = np.array([random.permutation(30)[:3] for _ in range(5)])
    values = random.uniform(-0.5, 0.5, supports.shape).astype(problem.dtype)
    plain = []
    for support, z in zip(supports, values, strict=True):
        size, energy = np.abs(data.matrix[:, support] @ z), np.linalg.norm(z) ** 2
        law, parts = (stats.rice, 2) if field == "complex" else (stats.foldnorm, 1)
        spread = np.sqrt((1 - energy) / parts)
        density = law.logpdf(data.magnitudes, size / spread, scale=spread).sum()
        plain.append(2 / parts * density - 4 * energy)
    ours = anchors._likelihood(problem, anchors.Guess(supports, values))
    np.testing.assert_allclose(np.diff(ours), np.diff(plain), atol=1e-3)


def test_the_beam_finds_true_entries_that_screening_ranks_low():
    def true_entries(trial):
        x, data = simulate(300, 8, 100, trial, Model(signal="flat"))
        problem = anchors.Problem(data.normalized(), 8)
        guesses = list(itertools.islice(anchors.anchors(problem, 16, 2000), 32))
        return max(np.count_nonzero(x[g.support]) for g in guesses), x[problem.ranked[:8]].astype(
            bool
        ).sum()

    by_beam, by_screening = np.transpose([true_entries(trial) for trial in range(12)])
    gain = by_beam - by_screening
    assert gain.mean() > 3 * stats.sem(gain)
