"""Users' own laws, from the decorator to the rows."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from helpers import SMALL, assert_same_rows, run

import sprexp
from sprexp import InputError
from sprexp.model.draw import draw
from sprexp.model.pictures import sparse_picture

LAWS = """
import numpy as np
import sprexp
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

@sprexp.sensing
def held(rng, m, n, form="array", scale=1.0):
    A = scale * rng.standard_normal((m, n))
    if form == "operator":
        return LinearOperator((m, n), lambda z: A @ z, lambda r: A.T @ r, dtype=float)
    return sparse.csr_array(A) if form == "sparse" else A

@sprexp.signal
def leading(rng, n, k, scale=1.0):
    return np.pad(scale * rng.uniform(1, 2, k), (0, n - k))

@sprexp.noise
def saturated(rng, u, sigma, level=4.0):
    return np.minimum(np.abs(u) ** 2, level)

@sprexp.sensing
def faulty(rng, m, n, fault="nan"):
    A = np.ones((m, n))
    return {"nan": A * np.nan, "zero": 0 * A, "turned": A.T, "text": A.astype(str)}.get(fault)

@sprexp.signal
def spoilt(rng, n, k, fault="inf"):
    x = np.ones(n)
    return {"inf": x * np.inf, "zero": 0 * x, "short": x[:k], "imaginary": 1j * x}.get(fault)

@sprexp.noise
def lost(rng, u, sigma):
    return u.real * np.nan
"""
BASE = {"plugins": ["laws.py"], "field": "real", "m": 150, "designs": ["sph"]}


@pytest.fixture(autouse=True)
def plugin_file(in_empty_folder):
    Path("laws.py").write_text(LAWS)


def test_arrays_and_operators_give_the_same_rows():
    sensing = {"name": "held", "form": ["array", "sparse", "operator"]}
    signal = {"name": "leading", "scale": [1e-200, 1, 1e200]}
    rows = run(**BASE, sensing=sensing, signal=signal, solvers=["htp"])
    assert len(rows) == 36 and (rows.final_error < 1e-6).all()
    spread = rows.groupby("trial")[["energy_capture", "init_error"]].agg(np.ptp)
    assert (spread < 1e-5).all(axis=None) and rows.init_error.std() > 0.01


def test_a_noise_plugin_sees_a_signal_of_unit_norm():
    config = SMALL | BASE | {"norm": 3, "noise": {"name": "saturated", "level": 2}}
    setting = sprexp.load_config(config).draws[0].setting
    x, data = draw(setting, 150, 0)
    np.testing.assert_allclose(data.y, np.minimum((data.matrix @ x) ** 2, 18), rtol=1e-9)


@pytest.mark.parametrize(
    ("kind", "name", "fault"),
    [("sensing", "faulty", fault) for fault in ("nan", "zero", "turned", "text", "nothing")]
    + [("signal", "spoilt", fault) for fault in ("inf", "zero", "short", "imaginary", "nothing")],
)
def test_a_faulty_law_is_refused_before_any_work(kind, name, fault):
    with pytest.raises(InputError, match=f"the {kind} (returned|is complex)"):
        sprexp.load_config(SMALL | BASE | {kind: {"name": name, "fault": fault}})


def test_a_faulty_noise_is_named():
    with pytest.raises(sprexp.SprexpError, match="the noise returned"):
        run(**BASE, noise="lost")


def test_a_matrix_of_another_scale_gets_a_notice():
    config = SMALL | BASE | {"sensing": {"name": "held", "scale": [0.1, 1]}}
    (notice,) = sprexp.load_config(config).notices
    assert "mean square about 0.01" in notice


def test_workers_need_no_file():
    np.save("A.npy", np.random.default_rng(0).standard_normal((150, 36)))
    np.save("picture.npy", np.random.default_rng(1).random((6, 6)))
    laws = {
        "sensing": [{"name": "matrix", "file": "A.npy"}, {"name": "held", "form": "operator"}],
        "signal": [{"name": "image", "file": "picture.npy"}, "leading"],
    }
    config = BASE | laws | {"n": 36, "noise": "saturated"}
    here, there = (run(f"out{jobs}", jobs, **config) for jobs in (1, 2))
    assert len(here) == 16
    assert_same_rows(here, there)
    experiment = sprexp.load_config(SMALL | config)
    expected, sent = draw(experiment.draws[0].setting, 150, 0).data.y, pickle.dumps(experiment)
    for name in ("A.npy", "picture.npy", "laws.py"):
        Path(name).unlink()
    sparse_picture.cache_clear()
    np.testing.assert_array_equal(
        draw(pickle.loads(sent).draws[0].setting, 150, 0).data.y, expected
    )
