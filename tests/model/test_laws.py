"""Each sensing and signal law against its description, and what laws share in a trial."""

import numpy as np
import pytest
from helpers import SMALL, assert_mean, assert_same_rows, run
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import sprexp
from sprexp import InputError, Measurements, Model
from sprexp.designs.builtin import DESIGNS
from sprexp.designs.design import Design
from sprexp.designs.screening import scores_along

LEAST_P = 1e-4
CAMERA = {"name": "image", "file": "camera"}
STORED = {"name": "matrix", "file": "A.npy"}
NESTING = ["unimodular", "cdp", {"name": "cdp", "masks": 3}, "partial_fourier", STORED]


def simulate(n, k, m, trial=0, **model):
    return sprexp.simulate(n, k, m, trial, Model(**model))


@pytest.fixture(autouse=True)
def stored_matrix(in_empty_folder):
    A = 1e200 * np.random.default_rng(0).standard_normal((200, 64))
    np.save("A.npy", A)
    return A / 1e200


def test_unimodular_entries():
    A = simulate(100, 3, 200, sensing="unimodular").data.matrix
    assert_allclose(np.abs(A), 1)
    assert stats.kstest(np.angle(A).ravel(), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > LEAST_P
    signs = simulate(100, 3, 200, sensing="unimodular", field="real").data.matrix
    assert set(signs.ravel()) == {-1, 1}
    assert_mean(signs, 0)
    x, data = simulate(
        100, 3, 200, sensing={"name": "unimodular", "field": "complex"}, field="real"
    )
    assert x.dtype == float and np.array_equal(data.matrix, A)


@pytest.mark.parametrize(
    ("mask", "law"),
    [
        ("phase", {1j**i: 1 / 4 for i in range(4)}),
        ("binary", {0: 1 / 2, 2**0.5: 1 / 2}),
        ("octanary", {1j**i * r**0.5: p for i in range(4) for r, p in [(0.5, 0.2), (3, 0.05)]}),
    ],
)
def test_masks(mask, law):
    n = 5000
    masks = simulate(n, 3, 4 * n, sensing={"name": "cdp", "mask": mask}).data.sensing.masks
    counts = [np.isclose(masks[::2], value).sum() for value in law]
    assert stats.chisquare(counts, 2 * n * np.array([*law.values()])).pvalue > LEAST_P
    first, _, third, _ = masks - masks.mean()
    assert_mean((first * third.conj()).real, 0)
    assert np.allclose(masks[::2] + masks[1::2], 2**0.5) == (mask == "binary")


def test_masks_come_whole_one_after_another_or_all_at_once():
    order = simulate(50, 3, 130, sensing="cdp").data.sensing.order
    assert sorted(order[:50]) == list(range(50)) and sorted(order[50:100]) == list(range(50, 100))
    assert order[100:].min() >= 100 and list(order[:50]) != list(order[50:100] - 50)
    mixed = {"name": "cdp", "masks": 3}
    assert sorted(simulate(50, 3, 150, sensing=mixed).data.sensing.order) == list(range(150))
    firsts = [simulate(4, 1, 1, t, sensing=mixed).data.sensing.order[0] for t in range(240)]
    assert stats.chisquare(np.bincount(firsts, minlength=12)).pvalue > LEAST_P


def test_partial_fourier_begins_with_frequency_zero():
    rows = [simulate(8, 1, 8, t, sensing="partial_fourier").data.sensing.order for t in range(210)]
    assert all(order[0] == 0 and sorted(order) == list(range(8)) for order in rows)
    assert stats.chisquare(np.bincount([order[1] for order in rows])[1:]).pvalue > LEAST_P


def test_a_stored_matrix_is_shuffled_and_scaled_by_one_factor(stored_matrix):
    A, other = (simulate(64, 3, 200, t, sensing=STORED, field="real").data.matrix for t in (0, 1))
    expected = stored_matrix / np.mean(stored_matrix**2) ** 0.5
    assert_allclose(A[np.argsort(A[:, 0])], expected[np.argsort(expected[:, 0])])
    assert not np.allclose(A, other)


@pytest.mark.parametrize("signal", ["gaussian", CAMERA], ids=str)
@pytest.mark.parametrize("sensing", ["gaussian", *NESTING], ids=str)
def test_the_first_rows_are_the_same_for_any_m(sensing, signal):
    most = 64 if sensing == "partial_fourier" else 190
    whole = simulate(64, 9, most, sensing=sensing, signal=signal).data
    for m in (1, 7, 63, most - 1):
        part = simulate(64, 9, m, sensing=sensing, signal=signal).data
        assert_array_equal(part.y, whole.y[:m])
        assert_array_equal(part.matrix, whole.head(m).matrix)


@pytest.mark.parametrize("signal", ["gaussian", CAMERA], ids=str)
def test_rows_depend_on_their_key_alone(signal):
    designs = ["sph_plugin", "cen", "exp", {"name": "exp", "energy": "estimated", "label": "e"}]
    shared = {"n": 64, "k": 5, "trials": 2, "signal": signal, "sensing": ["cdp", "unimodular"]}
    wide = run("wide", m=[20, 70, 200], designs=designs, **shared)
    narrow = run("narrow", m=70, designs=designs[3:], **shared)
    assert_same_rows(
        *(rows.query("m == 70 and design == 'e'").astype(str) for rows in (wide, narrow))
    )


def test_laws_are_paired():
    signals = ["flat", "ones", "uniform", {"name": "peak", "largest": 0.5}]
    x, data = simulate(64, 5, 64)
    for signal in [*signals, {"name": "block", "size": 1}]:
        other = simulate(64, 5, 64, signal=signal)
        assert_array_equal(other.x != 0, x != 0)
        assert_array_equal(other.data.matrix, data.matrix)
    for sensing in [*NESTING, "fourier"]:
        assert_array_equal(simulate(64, 5, 64, sensing=sensing).x, x)


@pytest.mark.parametrize("field", ["real", "complex"])
def test_signal_laws(field):
    def values(signal):
        x = simulate(6000, 3000, 1, signal=signal, field=field, norm=2).x
        assert np.count_nonzero(x) == 3000 and np.linalg.norm(x) == pytest.approx(2)
        return x[x != 0]

    assert_allclose(values("ones"), 2 / 3000**0.5)
    for given, low, high in [({}, 0, 1), ({"low": 3, "high": 4}, 3, 4)]:
        drawn = values({"name": "uniform", **given})
        sizes = np.abs(drawn) * high / np.abs(drawn).max()
        assert stats.kstest(sizes, stats.uniform(low, high - low).cdf).pvalue > LEAST_P
        assert_mean(drawn.real, 0)
    drawn = values({"name": "peak", "largest": "k^-0.1"})
    assert np.abs(drawn).max() == pytest.approx(2 * 3000**-0.1)
    for rest in (np.delete(drawn, np.abs(drawn).argmax()), values({"name": "block", "size": 5})):
        assert stats.normaltest(rest.view(float)).pvalue > LEAST_P


def test_blocks_are_aligned_and_uniform():
    blocks = {"name": "block", "size": 3}
    present = np.array([simulate(17, 6, 1, t, signal=blocks).x != 0 for t in range(200)])
    filled = present[:, :15].reshape(200, 5, 3).sum(axis=2)
    assert set(filled.ravel()) == {0, 3} and not present[:, 15:].any()
    assert stats.chisquare((filled > 0).sum(axis=0)).pvalue > LEAST_P


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sensing": "fourier"}, "m ≥ n"),
        ({"sensing": "partial_fourier"}, "m ≤ n"),
        ({"sensing": {"name": "cdp", "masks": 1}}, "only 40 rows"),
        ({"sensing": {"name": "cdp", "dimensions": 2}}, "Use 36 or 49"),
        ({"sensing": STORED}, "Set n to 64"),
        ({"sensing": STORED, "n": 64, "m": 201}, "at most 200"),
        ({"sensing": "unimodular", "n": 10**5, "m": 10**4}, "in memory"),
        ({"signal": {"name": "block", "size": 2}}, "multiple of size"),
        ({"signal": {"name": "uniform", "low": 2}}, "high above low"),
        ({"signal": {"name": "peak", "largest": 0.5}, "k": 1}, "Raise k"),
        ({"signal": CAMERA}, "Use 36 or 49"),
        ({"signal": CAMERA, "n": 49}, "side of 7"),
        ({"signal": CAMERA | {"wavelet": "bior2.2"}, "n": 36}, "no orthonormal"),
        ({"signal": CAMERA, "n": 16, "sensing": "fourier", "m": [25, 32, 64]}, "Use 25, 36"),
    ],
)
def test_impossible_sizes_are_refused_before_any_work(changes, message):
    with pytest.raises(InputError, match=message):
        sprexp.load_config(SMALL | changes)


@pytest.mark.parametrize("signal", ["gaussian", CAMERA], ids=str)
def test_scores_without_a_matrix_are_those_with_it(signal):
    data = simulate(64, 5, 200, sensing="cdp", signal=signal).data
    designs = [
        Design(
            DESIGNS[name], {k: p.default for k, p in DESIGNS[name].parameters.items()}, estimated
        )
        for name in ("y", "cen", "exp", "sph")
        for estimated in (False, True)
    ]
    free, held = (
        list(scores_along(one, designs, [30, 64, 200], 1.0))
        for one in (data, Measurements.from_arrays(data.matrix, data.y))
    )
    assert_allclose(free, held, atol=1e-11)


def test_a_row_of_zeros_changes_no_spherical_score():
    data = simulate(20, 3, 30).data
    wider = Measurements.from_arrays(np.pad(data.matrix, [(0, 1), (0, 0)]), np.append(data.y, 0))
    without, with_zeros = (
        one.m * next(scores_along(one, [Design(DESIGNS["sph"])], [one.m], 1.0))
        for one in (data, wider)
    )
    assert_allclose(with_zeros, without, atol=1e-5)


@pytest.mark.parametrize(
    ("changes", "notices"),
    [
        ({}, []),
        ({"sensing": STORED, "field": "real"}, []),
        ({"sensing": STORED}, ["conjugate"]),
        ({"sensing": "unimodular"}, ["is blind"]),
        ({"sensing": "fourier"}, ["is blind"]),
        ({"sensing": "fourier", "m": 256, "signal": CAMERA}, ["nearly blind"]),
        ({"sensing": {"name": "cdp", "mask": "phase"}}, ["is blind"]),
        ({"sensing": "cdp"}, ["nearly blind"]),
        ({"sensing": "cdp", "signal": CAMERA}, []),
        ({"sensing": "cdp", "signal": CAMERA, "n": 128**2, "m": "2*n"}, ["'rrr' needs no"]),
        ({"sensing": {"name": "cdp", "masks": 1000}}, []),
        ({"sensing": {"name": "cdp", "masks": 50}}, ["cdp(masks=50) sensing, screening is weak"]),
        ({"sensing": "cdp", "m": 64}, ["one mask cannot", "nearly blind"]),
        ({"sensing": "cdp", "m": 64, "field": "real"}, ["nearly blind"]),
        ({"sensing": {"name": "cdp", "mask": "binary"}}, ["a third", "nearly blind"]),
    ],
)
def test_notices(changes, notices):
    given = sprexp.load_config(SMALL | {"n": 64, "k": 16, "m": 128} | changes).notices
    assert len(given) == len(notices) and all(map(str.__contains__, given, notices))


def test_blind_screening_captures_what_chance_does():
    rows = run(sensing="unimodular", n=50, k=5, m=200, trials=300, designs=["cen"])
    assert_mean(rows.energy_capture, 5 / 50)
