"""Several runs as one table."""

import shutil

import pandas as pd
import pytest
from helpers import PROJECT, run

import sprexp
from sprexp import InputError

RELEASED = [
    *("n", "k", "m", "snr_db", "trial", "design", "initializer", "solver"),
    *("energy_capture", "init_error", "final_error", "status", "seconds"),
]
JOINS = pytest.mark.parametrize("join", [list, pd.concat])


@JOINS
def test_two_seeds_add_their_trials(join):
    a, b = run("a", trials=30), run("b", trials=30, seed=1)
    table = sprexp.compare(join([a, b]), "sph", "y")
    each = [sprexp.compare(rows, "sph", "y")["diff"] for rows in (a, b)]
    assert table["trials"].tolist() == [60, 60]
    assert table["diff"].tolist() == pytest.approx(((each[0] + each[1]) / 2).tolist())
    as_one = pd.concat([a, b.assign(seed=0, trial=b["trial"] + 30)])
    pd.testing.assert_frame_equal(
        *(sprexp.threshold(rows, target=0.62) for rows in (join([b, a]), as_one))
    )


@JOINS
def test_a_repeated_row_counts_once(join):
    short, long = run("a", trials=5), run("b", trials=9)
    pd.testing.assert_frame_equal(sprexp.summarize(join([short, long])), sprexp.summarize(long))


@JOINS
def test_two_models_stay_apart(join):
    parts = [run(field, field=field, trials=9) for field in ("complex", "real")]
    for analyse in (sprexp.summarize, sprexp.threshold, lambda r: sprexp.compare(r, "sph", "y")):
        real = analyse(join(parts)).query("field == 'real'").reset_index(drop=True)
        pd.testing.assert_frame_equal(real, analyse(parts[1]), check_dtype=False)


@JOINS
def test_rows_that_contradict_each_other_are_refused(join):
    with pytest.raises(InputError, match="contradict"):
        sprexp.summarize(join([run("a"), run("b", sampling="independent")]))
    with pytest.raises(InputError, match=r"contradict.*sprexp\.load"):
        sprexp.summarize(join([run("a")[RELEASED], run("c", seed=1)[RELEASED]]))
    with pytest.raises(InputError, match="their seed"):
        sprexp.summarize(join([run("a"), run("a")[RELEASED]]))


def test_a_label_with_two_definitions_is_refused(cli):
    parts = [
        run(str(seed), seed=seed, designs=["y", {"name": "dense", "eps": eps}])
        for seed, eps in enumerate((0.01, 0.5))
    ]
    message = cli("compare", "0/small", "1/small", "y", "dense", status=2).stderr
    assert "design 'dense'" in message and "eps is 0.01 in one and 0.5" in message
    with pytest.raises(InputError, match="design 'dense'"):
        sprexp.summarize(parts)
    assert sprexp.summarize([rows.query("design == 'y'") for rows in parts])["trials"][0] == 8


def test_the_level_of_success_travels_with_the_rows():
    rows = run(m=200, snr_db=20, solvers="htp", success=0.1)
    bare = pd.read_parquet("results/small/trials.parquet")
    bare.attrs = {}
    assert (sprexp.summarize(bare, "success")["mean"] == 1).all()
    with pytest.warns(UserWarning, match="level of success"):
        assert (sprexp.summarize(bare[RELEASED], "success")["mean"] == 0).all()
    with pytest.raises(InputError, match="different levels"):
        sprexp.summarize([rows, rows.assign(seed=1, success_level=0.01)], "success")


def test_a_file_of_the_first_format_gives_the_numbers_of_its_run():
    shutil.copytree(PROJECT / "tests/stored/format1", "old")
    bare = pd.read_parquet("old/trials.parquet")
    for analyse in (lambda rows: sprexp.summarize(rows, "final_error"), sprexp.threshold):
        ours = analyse(bare).sort_values(["design", "initializer", "solver", "m"])
        whole = analyse("old").sort_values(["design", "initializer", "solver", "m"])[list(ours)]
        pd.testing.assert_frame_equal(
            *(t.reset_index(drop=True) for t in (ours, whole)), check_dtype=False
        )


def test_what_is_no_table_of_trials_gets_a_message():
    with pytest.raises(InputError, match="no column 'trial'"):
        sprexp.summarize(sprexp.summarize(run()))
    with pytest.raises(InputError, match="empty"):
        sprexp.summarize([])
