import pytest
from helpers import run

import sprexp
from sprexp.tables.run_tables import run_tables


def tables(**changes):
    rows = run(**changes)
    found = run_tables(sprexp.load("results/small"))
    return rows, {table.stem.removeprefix("small_"): table for table in found}


def test_series_have_their_legends_names_in_the_configs_order():
    solvers = [{"name": "newton", "legend": "Ours"}, {"name": "htp", "legend": "$H$"}, "copram"]
    _, found = tables(designs="sph", solvers=solvers)
    for name in ("means", "thresholds", "timing"):
        assert found[name].text["series"].unique().tolist() == ["Ours", "htp", "copram"]


@pytest.mark.parametrize(("count", "words"), [(5, None), (8, "5 of 8 values of m")])
def test_a_table_says_when_it_leaves_points_out(count, words):
    means = tables(m=[10 * (place + 1) for place in range(count)])[1]["means"]
    assert (words in means.caption) if words else "shown" not in means.caption
    assert means.text.shape == (2, 6) and len(means.numbers) == 2 * count


@pytest.mark.parametrize(
    ("snr_db", "level", "warns"), [(20, 1e-3, True), (20, 0.1, False), (90, 1e-3, False)]
)
def test_success_that_the_noise_forbids_is_said_to_be(snr_db, level, warns, cli):
    rows, found = tables(m=[5, 200], snr_db=snr_db, solvers="newton", designs="sph", success=level)
    assert ("noise alone" in found["means"].caption) == warns
    assert (
        "noise alone" in cli("threshold", "results/small", "--metric", "success").stderr
    ) == warns
    assert found["means"].text["m = 200"][0].startswith("0.000 [" if warns else "1.000 [0.510")
    median = rows.query("m == 200")["final_error"].median()
    assert found["errors"].text["m = 200"][0] == f"{median:.3g}"


def test_under_noise_a_comparison_of_errors_shows_the_medians(cli):
    rows = run(m=60, snr_db=30, designs="sph", solvers=["newton", "htp"])
    medians = rows.groupby("solver", observed=True)["final_error"].median()
    _, header, line, *_ = cli("compare", "results/small", "newton", "htp").stdout.splitlines()
    assert header.split()[-4:] == ["median", "A", "median", "B"]
    assert line.split()[-2:] == [f"{medians[name]:.4g}" for name in ("newton", "htp")]


def test_the_timing_table():
    rows, found = tables(designs="sph", solvers=["htp", "newton"])
    own = rows.query("solver == 'newton' and m == 60")
    line = found["timing"].numbers.query("solver == 'newton' and m == 60").iloc[0]
    for metric in ("init_seconds", "seconds", "iterations"):
        expected = own[metric].median(), own[metric].mean()
        assert (line[f"{metric}_median"], line[f"{metric}_mean"]) == pytest.approx(expected)
    assert found["timing"].text["solver, s"].iloc[-1].startswith(f"{own['seconds'].median():.3g} (")


@pytest.mark.parametrize(
    ("changes", "axis"),
    [
        ({"solvers": [{"name": "htp", "step": [0.5, 1]}]}, "solver.step"),
        ({"signal": {"name": "decay", "rate": [0.5, 1]}}, "signal.rate"),
        ({"outliers": [0.5, 1]}, "outliers"),
    ],
)
def test_columns_follow_whatever_varies(changes, axis):
    _, found = tables(m=30, **changes)
    assert list(found["means"].text) == ["series", f"{axis} = 0.5", f"{axis} = 1"]
    assert axis in found["thresholds"].text and len(found["thresholds"].text) == 2
