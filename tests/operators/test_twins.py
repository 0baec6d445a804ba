"""Shifted copies of a very sparse x behind masks."""

import numpy as np
import pytest
from helpers import SMALL

import sprexp
from sprexp import Model, simulate
from sprexp.metrics import relative_error
from sprexp.operators.twins import expected_twins, likeliest_moves


def exact_twins(x, masks):
    """By trying each move of the fields behind the masks."""
    support, n, count = np.flatnonzero(x), x.size, -1
    fields = (masks * x)[:, support]
    for sign, values in ((1, fields), (-1, fields.conj())):
        seen = values[:, None] / masks[:, (np.arange(n)[:, None] + sign * support) % n]
        seen *= np.exp(-1j * np.angle(seen[..., :1]))
        agree = np.isclose(seen, seen[0] if np.iscomplexobj(x) else seen[0].real)
        count += agree.all(axis=(0, 2)).sum()
    return count


@pytest.mark.parametrize(
    ("mask", "masks", "field", "k"),
    [
        ("octanary", 1, "real", 9),
        ("octanary", 2, "complex", 4),
        ("octanary", 2, "real", 3),
        ("phase", 2, "complex", 5),
        ("phase", 3, "complex", 3),
    ],
)
def test_the_expected_number_of_twins(mask, masks, field, k):
    model, n = Model(sensing={"name": "cdp", "mask": mask}, field=field), 256
    trials = (simulate(n, k, masks * n, trial, model) for trial in range(150))
    counts = np.array([exact_twins(x, data.sensing.masks) for x, data in trials])
    expected = expected_twins(n, k, masks, mask == "octanary", field == "complex")
    assert abs(counts.mean() - expected) < 4 * counts.std() / counts.size**0.5 < expected


@pytest.mark.parametrize(("k", "is_noticed"), [(4, True), (10, False)])
def test_likely_twins_get_a_notice(k, is_noticed):
    config = SMALL | {"n": 256, "k": k, "m": 512, "sensing": "cdp"}
    assert any("shifted copy" in text for text in sprexp.load_config(config).notices) == is_noticed


@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize("dimensions", [1, 2])
@pytest.mark.parametrize(("field", "m"), [("complex", 512), ("real", 256)])
def test_moved_fields_give_x_back(field, m, dimensions, flip):
    model = Model(sensing={"name": "cdp", "dimensions": dimensions}, field=field)
    x, data = simulate(256, 16, m, 0, model)
    sensing, axes = data.sensing, tuple(range(dimensions))
    fields = (sensing.masks * x)[:, ::-1].conj() if flip else sensing.masks * x
    moved = np.array([np.roll(one.reshape(sensing.shape), 5, axes).ravel() for one in fields])
    moved *= np.exp(1j * np.arange(1, len(moved) + 1))[:, None]
    guesses = list(likeliest_moves(sensing, moved, field == "complex"))
    assert relative_error(guesses[flip], x) < 1e-12 < relative_error(guesses[not flip], x)


def test_rrr_is_not_trapped_by_a_shifted_copy():
    model = Model(sensing={"name": "cdp", "mask": "phase"})
    for trial in range(10):
        x, data = simulate(1024, 12, 2048, trial, model)
        assert relative_error(sprexp.solve("rrr", data, 12, iterations=1000).x, x) < 1e-3
