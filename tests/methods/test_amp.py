"""What `amp` does beyond the contract of every solver."""

import numpy as np
import pytest
from helpers import SMALL

import sprexp
from sprexp import Model, relative_error, simulate, solve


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
