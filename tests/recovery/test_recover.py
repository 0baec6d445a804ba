import pickle
from pathlib import Path

import numpy as np
import plain
import pytest
from scipy import io, sparse

import sprexp


def problem(real=False, n=120, k=6, m=160):
    x, A, _ = plain.instance(np.random.default_rng(0), n, k, m)
    x, A = (x.real, A.real) if real else (x, A)
    return x, A, np.abs(A @ x) ** 2


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(("scale", "k"), [(1, 6), (1e-12, 6), (3e7, 14)])
def test_any_scale_and_an_upper_bound_on_k(real, scale, k):
    x, A, y = problem(real)
    result = sprexp.recover(scale * A, y[None], k)
    assert result.fits and result.support.tolist() == np.flatnonzero(x).tolist()
    assert sprexp.relative_error(scale * result.x, x) < 1e-5 and np.isrealobj(result.x) == real


def test_noisy_data_fit_with_a_remark():
    x, A, y = problem(m=300)
    result = sprexp.recover(A, y + 0.01 * np.random.default_rng(1).standard_normal(300), 10)
    assert result.fits and "not exact" in result.notes[0]
    assert set(result.support) <= set(np.flatnonzero(x)) and sprexp.relative_error(result, x) < 0.02


@pytest.mark.parametrize("form", ["npz", "mat", "sparse", "transposed", "magnitudes", "single"])
def test_files(form, cli):
    x, A, y = problem(real=form in ("transposed", "sparse"))
    name = "dä ta.mat" if form in ("mat", "sparse") else "dä ta.npz"
    if name.endswith("mat"):
        io.savemat(name, {"A": sparse.csc_matrix(A) if form == "sparse" else A, "y": y[:, None]})
    else:
        A = {"transposed": A.T, "single": A.astype(np.complex64)}.get(form, A)
        np.savez(name, A=A, y=np.sqrt(y) if form == "magnitudes" else y)
    output = cli("recover", name, "--k", 6, *["--magnitudes"] * (form == "magnitudes")).stdout
    assert " ".join(map(str, np.flatnonzero(x))) in output and "relative residual" in output
    assert sprexp.relative_error(np.load("dä ta_x.npy"), x) < 1e-5


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("few", "too few"),
        ("very few", "too few"),
        ("magnitudes", "--magnitudes"),
        ("k", "k too small"),
        ("matrix", "columns of A are correlated"),
    ],
)
def test_a_poor_fit_is_said_with_its_likeliest_cause(fault, cause, cli):
    x, A, y = problem(m={"few": 20, "very few": 11, "matrix": 20}.get(fault, 160))
    if fault == "matrix":
        A = np.cumsum(np.cumsum(A, axis=1), axis=0)
        y = np.abs(A @ x) ** 2
    np.savez("data.npz", A=A, y=np.sqrt(y) if fault == "magnitudes" else y)
    k = 2 if fault in ("k", "matrix") else 6
    message = cli("recover", "data.npz", "--k", k, "--out", "x.npy", status=1).stderr
    assert cause in message.split("\n  - ")[1] and np.load("x.npy").shape == x.shape


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda A, y: {"A": A.T, "y": y}, "transposed"),
        (lambda A, y: {"A": A, "y": y[1:]}, "one row for each"),
        (lambda A, y: {"A": A[0], "y": y}, "m by n"),
        (lambda A, y: {"A": A, "y": np.append(y[:-1], np.nan)}, "y[159] is NaN"),
        (lambda A, y: {"A": A, "y": 1j * y}, "complex"),
        (lambda A, y: {"A": A, "y": 0 * y}, "all zero"),
        (lambda A, y: {"A": A, "y": ["a"]}, "not numbers"),
        (lambda A, y: {"A": A, "b": y[1:], "c": 1}, "holds: A (160 by 120), b (159), c"),
        (lambda A, y: {"A": np.array([{}]), "y": y}, "pickled"),
        (lambda A, y: {"A": A[:, :3], "y": y}, "from 1 to n = 3"),
    ],
)
def test_bad_arrays(change, words, cli):
    np.savez("data.npz", **change(*problem()[1:]))
    assert words in cli("recover", "data.npz", "--k", 6, status=2).stderr


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(600), "-v7"),
        (pickle.dumps({"A": 1}), "pickle"),
        (b"PK\x03\x04cut", "not a readable"),
        (b"", "not a readable"),
    ],
    ids=range(4),
)
def test_bad_files(content, words, cli):
    Path("data.mat").write_bytes(content)
    assert words in cli("recover", "data.mat", "--k", 6, status=2).stderr


def test_the_released_inner_functions_still_serve():
    from sprexp.recovery.diagnosis import likely_causes
    from sprexp.recovery.inputs import prepare

    from sprexp.recovery.recover import EXACT

    x, A, _ = problem()
    A = 1e5 * A * np.geomspace(1, 50, len(A))[:, None]
    data, units, notes = prepare(A, np.abs(A @ x), True)
    np.testing.assert_allclose(np.abs(data.forward(x / units)) ** 2, data.y, rtol=EXACT)
    np.testing.assert_allclose((np.abs(data.matrix) ** 2).mean(axis=0), 1)
    assert notes == [] and "too few" in likely_causes(sprexp.simulate(200, 9, 30)[1], 9, False)[0]
