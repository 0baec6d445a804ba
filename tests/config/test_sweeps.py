"""Lists, ranges and formulas on every key."""

import numpy as np
import pytest
from helpers import SMALL, assert_same_rows, run

import sprexp
from sprexp import InputError, load_config


def solvers(*entries):
    config = SMALL | {"designs": "y", "solvers": list(entries)}
    return [series.solver.label for series in load_config(config).series]


def sizes(**changes):
    return {(d.n, d.k): d.sizes for d in load_config(SMALL | changes).draws}


def test_a_list_or_range_makes_one_entry_for_each_value():
    steps = {"start": 0.5, "stop": 1, "step": 0.25}
    assert solvers({"name": "htp", "step": steps}) == [f"htp(step={s})" for s in (0.5, 0.75, 1)]
    assert solvers({"name": "htp", "step": [0.5], "label": "H"}) == ["H(step=0.5)"]
    assert solvers({"name": "htp", "step": 0.5}) == ["htp"]
    assert solvers({"name": "htp", "step": [1, 0.5, 1.0], "iterations": [5, 9]}) == [
        f"htp(step={step}, iterations={count})" for step in (1, 0.5) for count in (5, 9)
    ]


def test_a_swept_entry_gives_the_rows_of_the_single_one():
    swept = run(solvers=["newton", {"name": "htp", "step": [0.5, 1]}])
    single = run("single", solvers={"name": "htp", "step": 0.5})
    chosen = swept[swept["solver.step"] == 0.5]
    assert set(chosen["solver"]) == {"htp(step=0.5)"}
    assert swept.loc[swept["solver"] == "newton", "solver.step"].isna().all()
    assert chosen["final_error"].tolist() == single["final_error"].tolist()


def test_widening_computes_only_what_is_new():
    narrow = {"solvers": {"name": "htp", "step": [0.5]}, "signal": {"name": "decay", "rate": [1]}}
    wide = {
        "solvers": {"name": "htp", "step": [0.5, 1]},
        "signal": [{"name": "decay", "rate": [1, 2]}, "flat"],
        "field": ["real", "complex"],
    }
    before, after = run(**narrow), run(**wide)
    assert len(after) == 12 * len(before)
    assert set(before["seconds"]) < set(after["seconds"])  # a recomputed row has another time
    assert_same_rows(after, run("at once", **wide))


def test_formulas_are_rounded_at_each_n_and_k():
    assert sizes(n=[100, 1000], k=[2, 5], m=["3*k*log(n)", "0.5*n", 50]) == {
        (100, 2): (28, 50),
        (100, 5): (50, 69),
        (1000, 2): (41, 50, 500),
        (1000, 5): (50, 104, 500),
    }
    assert sizes(m={"start": "n", "stop": "2*n", "step": "n/2"}) == {(40, 3): (40, 60, 80)}


def test_methods_are_told_k_given_and_the_signal_keeps_k():
    rows = run(k_given=["k", "4*k"], designs="y", m=60)
    capture = rows.pivot(index="trial", columns="k_given", values="energy_capture")
    assert list(capture) == [3, 12] and (capture[12] >= capture[3]).all()
    assert (capture[12] > capture[3]).any()
    assert capture[3].tolist() == run("plain", designs="y", m=60)["energy_capture"].tolist()


def test_a_legend_is_no_part_of_the_meaning():
    before = run(solvers="htp")
    after = run(solvers={"name": "htp", "legend": r"HTP, $\mu = 0.95$"})
    assert after["seconds"].tolist() == before["seconds"].tolist()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"m": "k - 5"}, "is -2 at n = 40 and k = 3"),
        ({"m": "log(k - 3)"}, "at n = 40 and k = 3"),
        ({"m": "2*y"}, "'y'"),
        ({"k_given": "2*n"}, "exceeds n"),
        ({"outliers": [0, 1.5]}, "at most 1"),
        ({"field": []}, "field"),
        ({"noise": "poisson"}, "snr_db"),
        ({"solvers": {"name": "htp", "step": []}}, "empty"),
        ({"solvers": {"name": "htp", "step": [1, -1]}}, "above 0"),
        ({"solvers": {"name": "htp", "legend": r"$\nonsense$"}}, "legend"),
        ({"solvers": [{"name": "htp", "step": [1]}] * 2}, "duplicate label"),
        ({"metrics": "psnr"}, "@sprexp.metric"),
    ],
)
def test_refused(changes, words):
    with pytest.raises(InputError, match=words):
        load_config(SMALL | changes)


def test_a_swept_config_reads_back_the_same():
    swept = {
        "m": ["5*k", 60],
        "k_given": ["k", 6],
        "signal": ["ones", {"name": "peak", "largest": ["1/sqrt(k)", 0.9]}],
        "solvers": {"name": "htp", "step": [0.5, 1], "initializer": ["esp", "gesp"], "label": "H"},
    }
    experiment = load_config(SMALL | swept)
    again = load_config(experiment.resolved())
    assert again.sweep.points == experiment.sweep.points and len(again.sweep.points) == 12
    assert [s.labels for s in again.series] == [s.labels for s in experiment.series]


def test_simulate_takes_a_noiseless_row_as_it_stands():
    row = run().iloc[-1]
    _, data = sprexp.simulate(row["n"], row["k"], row["m"], row["trial"], snr_db=row["snr_db"])
    assert np.isnan(row["snr_db"]) and (data.y == sprexp.simulate(40, 3, 60, 3).data.y).all()
