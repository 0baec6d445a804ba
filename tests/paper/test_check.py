from dataclasses import replace

import pandas as pd

import sprexp
from sprexp.paper.check import AGREES, DISAGREES, NOT_RUN, TOO_FEW


def paper_run(name, trials, **overrides):
    sprexp.run(name, trials=trials, overrides=overrides, jobs=1, quiet=True)
    return sprexp.load(f"results/{name}")


def verdicts(run, where):
    return sprexp.check([run]).query("where == @where").set_index("claim")["verdict"]


def test_table_ii_agrees_and_a_shifted_one_does_not(cli):
    run = paper_run("exp3", 1000)
    assert verdicts(run, "Table II").tolist() == [AGREES] * 19
    assert "0 disagree" in cli("check", "results").stdout
    path = run.path / "trials.parquet"
    rows = pd.read_parquet(path)
    rows.assign(energy_capture=rows["energy_capture"] + 0.03).to_parquet(path)
    assert DISAGREES in cli("check", "results", status=1).stdout


def test_few_trials_neither_pass_nor_fail(cli):
    assert set(verdicts(paper_run("exp3", 20), "Table II")) == {TOO_FEW}
    assert set(verdicts(paper_run("exp2", 1), "Fig. 3")) == {TOO_FEW}
    assert "too few trials" in cli("check", "results").stdout


def test_a_reversed_ordering_disagrees():
    run = paper_run("exp1", 150)
    assert set(verdicts(run, "Fig. 2")) == {AGREES}
    swapped = run.rows.assign(design=run.rows["design"].replace({"y": "sph", "sph": "y"}))
    found = verdicts(replace(run, rows=swapped), "Fig. 2")
    assert found[["sph beats y", "sph_plugin ≈ sph"]].tolist() == [DISAGREES] * 2


def test_other_settings_are_not_held_against_the_paper():
    assert set(verdicts(paper_run("exp3", 10, signal="flat"), "Table II")) == {NOT_RUN}
    assert set(verdicts(paper_run("exp2", 10, initializers="two_stage"), "Fig. 3")) == {NOT_RUN}
