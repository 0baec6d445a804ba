from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sprexp
from sprexp.paper.check import AGREES, DISAGREES, NOT_RUN, TOO_FEW

SIZES = [100, 300, 500, 1000, 1500, 2000, 2500, 3000]


def paper_run(name, trials, out="results", **overrides):
    sprexp.run(name, out, trials=trials, overrides=overrides, jobs=1, quiet=True)
    return sprexp.load(f"{out}/{name}")


def verdicts(run, where):
    return sprexp.check([run]).query("where == @where").set_index("claim")["verdict"]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper")
    return {
        "Fig. 2": paper_run("exp1", 150, out),
        "Fig. 3": paper_run("exp2", 100, out, m=SIZES),
        "Fig. 4": paper_run("twf", 20, out, m=[100, 1000, 1500, 2000]),
    }


def test_table_ii_agrees_and_a_shifted_one_does_not(cli):
    run = paper_run("exp3", 1000)
    assert verdicts(run, "Table II").tolist() == [AGREES] * 19
    assert ", 0 disagree" in cli("check", "results").stdout
    path = run.path / "trials.parquet"
    rows = pd.read_parquet(path)
    rows.assign(energy_capture=rows["energy_capture"] + 0.03).to_parquet(path)
    assert DISAGREES in cli("check", "results", status=1).stdout


def test_few_trials_neither_pass_nor_fail(cli):
    assert set(verdicts(paper_run("exp3", 20), "Table II")) == {TOO_FEW}
    assert set(verdicts(paper_run("exp2", 1), "Fig. 3")) == {TOO_FEW}
    assert "too few trials" in cli("check", "results").stdout


def test_correct_runs_raise_no_alarm(runs):
    assert set(verdicts(runs["Fig. 2"], "Fig. 2")) == {AGREES}
    assert set(verdicts(runs["Fig. 3"], "Fig. 3")) == {AGREES}
    found = verdicts(runs["Fig. 4"], "Fig. 4")
    assert set(found) == {AGREES, TOO_FEW} and found["TWF improves y by 10%"] == AGREES


def shifted(metric, by, design=None):
    def change(rows):
        shift = by(rows["m"]) * (rows["design"] == design if design else 1)
        return {metric: rows[metric] + shift}

    return change


PLANTED = {
    "captures halved": (
        "Fig. 2",
        lambda r: {"energy_capture": r["energy_capture"] / 2},
        "sph, m=3000",
    ),
    "m reversed": ("Fig. 2", lambda r: {"m": 3100 - r["m"]}, "better with m"),
    "designs swapped": (
        "Fig. 2",
        lambda r: {"design": r["design"].replace({"y": "sph", "sph": "y"})},
        "sph beats y",
    ),
    "a tie that holds only on average": (
        "Fig. 2",
        shifted("energy_capture", lambda m: 0.1 * np.sign(m - 1550), "sph_plugin"),
        "sph_plugin ≈ sph",
    ),
    "a tie broken at one m": (
        "Fig. 2",
        shifted("energy_capture", lambda m: 0.04 * (m == 700), "cen_plugin"),
        "cen_plugin ≈ cen",
    ),
    "an order that holds only on average": (
        "Fig. 2",
        shifted("energy_capture", lambda m: 0.08 * (m > 2500), "exp"),
        "cen beats exp",
    ),
    "a jump": (
        "Fig. 2",
        shifted("energy_capture", lambda m: 0.1 * (m > 1200), "dense"),
        "flatter with m",
    ),
    "errors raised below 3000": (
        "Fig. 3",
        shifted("init_error", lambda m: 0.5 * (m < 3000)),
        "flatter with m",
    ),
    "errors raised at small m": (
        "Fig. 3",
        shifted("init_error", lambda m: 0.3 * (m < 500)),
        "better than a guess",
    ),
    "errors that ignore m": (
        "Fig. 3",
        lambda r: {"init_error": r.groupby(["trial", "design"])["init_error"].transform("last")},
        "better with m",
    ),
    "TWF returns its start": (
        "Fig. 4",
        lambda r: {"final_error": r["init_error"]},
        "TWF improves y by 10%",
    ),
    "TWF ignores the design": (
        "Fig. 4",
        lambda r: {
            "final_error": r.groupby(["trial", "m"])["final_error"].transform("first"),
            "status": "converged",
        },
        "sph_plugin beats y",
    ),
}


@pytest.mark.parametrize(("where", "change", "claim"), PLANTED.values(), ids=PLANTED)
def test_a_planted_error_disagrees(runs, where, change, claim):
    run = runs[where]
    wrong = replace(run, rows=run.rows.assign(**change(run.rows)))
    assert verdicts(wrong, where)[claim] == DISAGREES


@pytest.mark.parametrize(
    "other",
    [
        *({"signal": "flat"}, {"signal": [{"name": "flat", "label": "gaussian"}]}),
        *({"sensing": "unimodular"}, {"outliers": 0.1}, {"snr_db": 10}, {"k_given": 40}, {"k": 5}),
        {"field": "real", "designs": "sph"},
    ],
    ids=str,
)
def test_another_model_is_not_held_against_the_paper(other):
    assert set(verdicts(paper_run("exp3", 2, m=100, **other), "Table II")) == {NOT_RUN}


def test_only_the_papers_rows_of_a_sweep_count():
    sweep = {"signal": ["flat", "gaussian"], "outliers": [0, 0.1], "k_given": [20, 40]}
    found = [sprexp.check([paper_run("exp3", 10, str(len(s)), m=300, **s)]) for s in (sweep, {})]
    pd.testing.assert_frame_equal(*found)
    assert "10 trials" in found[0]["detail"].tolist()
    assert set(verdicts(paper_run("exp2", 2, initializers="two_stage"), "Fig. 3")) == {NOT_RUN}


def test_check_takes_a_run_a_folder_or_a_list_of_them():
    run, other = (paper_run("exp3", 2, out, m=100) for out in ("a", "b"))
    for given in (run, "a", ["a/exp3"], [run, "a"]):
        pd.testing.assert_frame_equal(sprexp.check(given), sprexp.check([run]))
    with pytest.raises(sprexp.InputError, match="both exp3"):
        sprexp.check([run, other])
    with pytest.raises(sprexp.InputError, match="their folder"):
        sprexp.check(run.rows)
