"""The cases of benchmarks/laboratory.py, and the checks that keep a wrong x from passing."""

import runpy
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import sprexp
from sprexp.errors import InputError
from sprexp.recovery import problem, progress, search, traps
from sprexp.recovery.chance import beats_chance
from sprexp.recovery.fit import Fit
from sprexp.recovery.preparing import problems_of

lab = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/laboratory.py")))

# What may come of a case in place of x itself, because y does not hold x or the user erred.
NOT_RECOVERABLE = {
    "zero columns": "noted",
    "two masks, 4 entries, no k": "noted",
    "all neighbours at 0.99, 20 dB": "noted",
    "repeated rows": "flagged",
    "k too small": "flagged",
    "magnitudes": "flagged",
}


def made(name, seed=100):
    return lab.CASES[name](np.random.default_rng(seed))


def solved(case, **options):
    return sprexp.recover(case.A, case.y, **case.options | options, quiet=True)


def fit_of(case, x):
    own = problems_of(case.A, case.y, False)[0]
    return Fit(own, x / own.units, np.ones(own.m, bool))


@pytest.mark.parametrize("name", lab.CASES)
def test_each_case_is_recovered_or_explained(name):
    case = made(name)
    assert lab.verdict(case, solved(case))[0] in ("recovered", NOT_RECOVERABLE.get(name))


def test_the_verdict_can_fail():
    case = made("partial DFT")
    result = solved(case)
    assert lab.verdict(case, replace(result, x=np.roll(case.x, 1), notes=[]))[0] == "WRONG"
    assert lab.verdict(case, replace(result, fits=False, causes=["noise"]))[0] == "REFUSED"


def test_what_was_done_is_reported():
    case = made("clean")
    assert solved(case).notes == []
    case.y += 0.7
    case.y[[5, 9]] = 40, 0
    result = solved(case)
    assert result.background == pytest.approx(0.7) and result.left_out == (5, 9)
    assert [word in " ".join(result.notes) for word in ("background", "hot", "dead")] == [True] * 3


def test_the_noise_level_is_found_and_a_tolerance_still_holds():
    case = made("20 dB")
    result = solved(case)
    standard_error = 20 / np.log(10) / np.sqrt(2 * (128 - 15))
    assert abs(result.snr_db - 20 * np.log10(case.y.mean() / 0.1)) < 4 * standard_error
    magnitudes = np.sqrt(np.maximum(case.y, 0))
    plain = np.linalg.norm(np.abs(case.A @ result.x) - magnitudes) / np.linalg.norm(magnitudes)
    assert result.residual == pytest.approx(plain)
    assert solved(case, tolerance=1.1 * plain).fits
    assert "noise" in solved(case, tolerance=0.9 * plain).causes[0]


def test_unrelated_readings_do_not_fit():
    for seed in range(5000, 5008):
        assert not sprexp.recover(*lab.unrelated(np.random.default_rng(seed)), quiet=True).fits


def test_meeting_a_few_strong_rows_is_no_feat():
    case = made("three strong rows")
    strong = np.argsort(np.linalg.norm(case.A, axis=1))[-3:]
    wrong = np.zeros(256, complex)
    wrong[:3] = np.linalg.solve(case.A[strong, :3], np.sqrt(case.y[strong]))
    assert fit_of(case, wrong).residual < 0.2 and not beats_chance(fit_of(case, wrong))
    assert beats_chance(fit_of(case, case.x))


def test_repeated_rows_count_once():
    random = np.random.default_rng(100)
    A, wrong = lab.gaussian(random, 12, 256), lab.signal(random, k=6)
    assert not beats_chance(fit_of(lab.measured(random, np.tile(A, (10, 1)), wrong), wrong))
    case = lab.measured(random, random.choice([-1.0, 1.0], (128, 256)), wrong.real)
    assert beats_chance(fit_of(case, case.x))


def test_a_periodic_spectrum_is_not_met_with_every_other_entry():
    case = made("two masks, 4 entries, no k", 30009)  # all four are at odd places
    assert solved(case).support.size == 4


@pytest.mark.parametrize("size", [0.2, 0.6])
def test_an_imaginary_part_on_other_entries_does_not_pass_for_noise(size):
    random = np.random.default_rng(100)
    real, imaginary = (lab.signal(random, k=k, real=True) for k in (5, 3))
    x = real + 1j * size * imaginary
    result = solved(lab.measured(random, lab.gaussian(random, 128, 256, real=True), x))
    assert min(sprexp.relative_error(result, copy) for copy in (x, x.conj())) < 1e-6


def test_a_complex_x_under_a_real_matrix_with_a_background():
    for seed in range(100, 104):
        case = made("real A, complex x", seed)
        case.y += 0.5
        assert lab.verdict(case, solved(case))[0] == "recovered"


def test_a_background_that_trades_with_x_is_said():
    random = np.random.default_rng(100)
    case = lab.measured(random, np.exp(7j * random.random((60, 40))), lab.signal(random, 40, 2))
    case.y += 0.5
    assert any("another background" in note for note in solved(case).notes)


@pytest.mark.filterwarnings("error")
def test_constant_readings_do_not_fit():
    signs = np.random.default_rng(100).choice([-1.0, 1.0], (48, 128))
    assert not sprexp.recover(signs, np.full(48, 1.5), quiet=True).fits


def test_under_a_sparse_matrix_lit_readings_pass_for_hot_only_with_a_note():
    for seed in range(100, 106):
        random = np.random.default_rng(seed)
        A = lab.gaussian(random, 80, 128) * (random.random((80, 128)) < 0.2)
        case = lab.measured(random, A, lab.signal(random, 128, 2), word="A is sparse")
        case.y = lab.replaced(random, case.y, 3, random.uniform(5, 10, 3))
        assert lab.verdict(case, solved(case))[0] != "WRONG"


def test_a_narrow_win_over_chance_is_said():
    random = np.random.default_rng(9002)
    case = lab.measured(random, lab.gaussian(random, 36, 256), word="too few")
    assert lab.verdict(case, solved(case))[0] in ("recovered", "noted", "flagged")


def shifted_behind_the_first_mask(case):
    mask = case.A @ np.ones(256)
    mask = np.fft.ifft(mask[:256])
    return np.roll(mask * case.x, 17) / mask


@pytest.mark.parametrize("most_entries", [problem.MOST_ENTRIES, 0], ids=["matrix", "probes"])
def test_a_shifted_copy_behind_masks_is_seen_and_left(most_entries, monkeypatch):
    monkeypatch.setattr(problem, "MOST_ENTRIES", most_entries)
    case = made("two masks, operator")
    trap = fit_of(case, shifted_behind_the_first_mask(case))
    assert np.abs(trap.errors[:256]).max() < 1e-9 and traps.is_trapped(trap)
    assert traps.moved(trap).support.tolist() == np.flatnonzero(case.x).tolist()
    noisy = made("two masks, 20 dB")
    assert not traps.is_trapped(fit_of(noisy, noisy.x))


def test_a_trap_that_is_not_left_is_refused(monkeypatch):
    case = made("two masks, operator")
    trap = fit_of(case, shifted_behind_the_first_mask(case))
    monkeypatch.setattr(search, "_solved", lambda attempt: trap)
    monkeypatch.setattr(search, "moved", lambda fit: None)
    assert "a pattern, not noise" in solved(case, k=None).causes[0]


@pytest.mark.parametrize("solver", [None, "htp", "rrr"])
def test_a_real_x_under_a_complex_matrix(solver):
    random = np.random.default_rng(100)
    case = lab.measured(random, lab.gaussian(random, 300, 60), lab.signal(random, 60, 4, real=True))
    result = solved(case, field="real", solver=solver)
    assert result.x.dtype == float and sprexp.relative_error(result, case.x) < 1e-6


def test_operators():
    case = made("log-normal gains")
    result = sprexp.recover(aslinearoperator(case.A), case.y)
    assert sprexp.relative_error(result, case.x) < 1e-6
    with pytest.raises(InputError, match="rmatvec"):
        sprexp.recover(LinearOperator(case.A.shape, case.A.dot), case.y)


@pytest.mark.parametrize("quiet", [False, True])
def test_a_long_search_shows_progress(quiet, monkeypatch, capsys):
    case, usual = made("clean"), search._solved
    monkeypatch.setattr(progress, "FIRST_SECONDS", 0.2)
    monkeypatch.setattr(progress, "LINE_SECONDS", 0.1)
    monkeypatch.setattr(search, "_solved", lambda attempt: time.sleep(1) or usual(attempt))
    sprexp.recover(case.A, case.y, quiet=quiet)
    printed = capsys.readouterr()
    assert ("try 1 of at most" in printed.err) != quiet and not printed.out
