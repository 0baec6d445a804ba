"""Extending and refusing runs."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import SMALL, assert_same_rows, run, snapshot, write_config

import sprexp
from sprexp import InputError
from sprexp.engine import planner, resources
from sprexp.engine.runner import execute
from sprexp.store import windows

FOLDER = Path("results/small")


def computed(**changes):
    return execute(
        sprexp.load_config(SMALL | changes), Path("results"), jobs=1, quiet=True
    ).computed


def test_the_files_of_a_run():
    rows = run(solvers="htp")
    assert_same_rows(rows, pd.read_parquet(FOLDER / "trials.parquet"))
    assert " ".join(rows) == (
        "n k m snr_db trial design initializer solver "
        "energy_capture init_error final_error status seconds "
        "seed field sensing signal noise outliers k_given "
        "support_recall init_seconds iterations success_level"
    )
    assert len(rows) == 16 and rows["snr_db"].isna().all() and (rows["seconds"] > 0).all()
    summary = pd.read_csv(FOLDER / "summary.csv")
    pd.testing.assert_frame_equal(
        summary, sprexp.summarize(rows), check_dtype=False, check_categorical=False
    )
    manifest = json.loads((FOLDER / "run.json").read_text())
    assert manifest["format_version"] == 2 and manifest["complete"]
    assert manifest["config"]["solvers"][0]["step"] == 0.95


def test_what_does_not_apply_is_null():
    rows = run()
    assert (
        rows[["initializer", "solver", "init_error", "final_error", "seconds"]]
        .isna()
        .all(axis=None)
    )
    assert (rows["status"] == "ok").all()


@pytest.mark.parametrize("sampling", ["nested", "independent"])
def test_workers_and_task_cuts_change_no_row(sampling, monkeypatch):
    config = {
        "trials": 5,
        "solvers": ["twf", "newton", "amp"],
        "snr_db": [20, 60],
        "sampling": sampling,
    }
    expected = run("one", **config)
    assert_same_rows(run("two", jobs=2, **config), expected)
    monkeypatch.setattr(planner, "TASK_SECONDS", 1e-4)
    monkeypatch.setattr(windows, "GROUP_ROWS", 50)
    assert_same_rows(run("cut", **config), expected)


def test_the_norm_changes_no_metric():
    config = {
        "n": 100,
        "k": 5,
        "m": [60, 250],
        "designs": ["exp", "dense", "sph_plugin"],
        "solvers": "twf",
        "snr_db": 50,
    }
    unit, scaled = (
        run(f"norm{norm}", norm=norm, **config).drop(columns=["seconds", "init_seconds"])
        for norm in (1, 37)
    )
    pd.testing.assert_frame_equal(unit, scaled, rtol=0, atol=1e-9)


def test_only_missing_rows_are_computed():
    assert computed(solvers="htp") == 16
    assert computed(solvers="htp", trials=6) == 8
    assert computed(solvers="htp", trials=6, m=[30, 45, 60]) == 12
    final = {
        "solvers": ["twf", "htp"],
        "trials": 6,
        "m": [30, 45, 60],
        "designs": ["exp", "sph", "y"],
    }
    assert computed(**final) == 108 - 36
    before = snapshot(FOLDER)
    assert computed(**final) == 0 and snapshot(FOLDER) == before
    assert computed(solvers="htp", trials=2, m=[60, 30], designs="sph") == 0
    assert_same_rows(sprexp.load(FOLDER).rows, run("whole", **final))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seed": 5}, "seed is 0 in the stored run, and 5 now"),
        ({"field": "real"}, 'field is "complex" in the stored run, and "real" now'),
        ({"signal": "flat"}, "signal"),
        ({"sampling": "independent"}, "sampling"),
        (
            {"designs": [{"name": "dense", "eps": 0.5}]},
            "eps is 0.01 in the stored run, and 0.5 now",
        ),
        ({"designs": [{"name": "dense", "energy": "estimated"}]}, "energy"),
        ({"designs": [{"name": "mine", "f": "y^3"}]}, 'f is "y ** 2" in the stored run'),
        ({"designs": [{"name": "cen", "label": "dense"}]}, "name"),
    ],
)
def test_rows_of_different_meaning_never_mix(change, words, cli):
    run(designs=["dense", {"name": "mine", "f": "y^2"}])
    run(designs=["y", {"name": "mine", "f": "y ** 2"}])  # dense keeps its meaning while unlisted
    before = snapshot(FOLDER)
    message = cli("run", write_config(**change), status=2).stderr
    assert words in message and "--fresh" in message and "another name" in message
    assert snapshot(FOLDER) == before
    assert_same_rows(run(fresh=True, **change), run("elsewhere", **change))


def test_fresh_removes_only_what_sprexp_wrote():
    run()
    (FOLDER / "parts").mkdir()
    mine = [FOLDER / "notes.txt", FOLDER / "mine.parquet", FOLDER / "parts" / "part-mine.parquet"]
    for path in mine:
        path.write_text("keep")
    assert len(run(fresh=True, trials=1)) == 4
    assert all(path.read_text() == "keep" for path in mine)


def test_someone_elses_folder_is_left_alone():
    FOLDER.mkdir(parents=True)
    (FOLDER / "summary.csv").write_text("mine")
    with pytest.raises(InputError, match="not written by sprexp"):
        run(fresh=True)
    assert (FOLDER / "summary.csv").read_text() == "mine"


def test_a_crash_in_the_middle_of_folding_doubles_no_row():
    expected = run()
    (FOLDER / "parts").mkdir()
    shutil.copy(FOLDER / "trials.parquet", FOLDER / "parts" / f"part-{'a' * 32}.parquet")
    assert_same_rows(sprexp.load(FOLDER).rows, expected)
    assert_same_rows(run(), expected)
    assert (pd.read_csv(FOLDER / "summary.csv")["trials"] == 4).all()


def test_divergence_is_a_result(cli):
    result = cli("run", write_config(solvers=[{"name": "twf", "step": 50}]), "--jobs", 1)
    summary = sprexp.summarize(FOLDER, "final_error")
    assert "16 solve(s) diverged" in result.stdout
    assert (summary["trials"] == 4).all() and (summary["diverged"] == 4).all()


def test_memory_limits_the_workers_or_refuses_the_run(monkeypatch, cli):
    huge = write_config(n=10**7, m=10**7, solvers="twf")
    assert "GiB" in cli("run", huge, status=2).stderr and not Path("results").exists()
    experiment = sprexp.load_config(SMALL)
    monkeypatch.setattr(resources, "usable_bytes", lambda: resources.worker_bytes(experiment) * 3)
    workers, notice = resources.local_workers(experiment, 8)
    assert workers == 3 and "3 of 8" in notice


def test_precision_stops_each_point_at_a_fixed_count(cli):
    config = {
        "m": [10, 150, 2000],
        "trials": 200,
        "precision": {"metric": "energy_capture", "half_width": 0.02},
    }
    rows = run("whole", **config)
    counts = rows.groupby(["m", "design"]).size().unstack()
    assert (counts["y"] == counts["sph"]).all() and counts["y"].tolist()[::2] == [200, 50]
    run(trials=73, m=[10, 150])
    output = cli("run", write_config(**config), "--jobs", 2).stdout
    assert "hit the cap of 200" in output and "m=10" in output and "m=2000" not in output
    assert_same_rows(sprexp.load(FOLDER).rows, rows)
    before = snapshot(FOLDER)
    assert computed(**config) == 0 and snapshot(FOLDER) == before
    summary = sprexp.summarize(rows).query("trials < 200")
    assert (summary["ci_high"] - summary["mean"] <= 0.02).all()


def test_a_config_of_another_model_is_told_to_list_both():
    run()
    with pytest.raises(InputError, match="list both in 'field'"):
        sprexp.run(SMALL | {"field": "real"}, jobs=1, update=True)
    assert computed(field=["complex", "real"]) == 16
    assert computed(field="real") == 0
    assert_same_rows(sprexp.load(FOLDER).rows, run("whole", field=["complex", "real"]))


def test_a_parameter_that_becomes_a_list_keeps_its_rows(capsys):
    def config(rate, step):
        return {"signal": {"name": "decay", "rate": rate}, "solvers": {"name": "htp", "step": step}}

    assert computed(**config(1, 0.5)) == 16
    assert computed(**config([1, 2], [0.5, 0.9])) == 48
    assert "'htp' are labelled 'htp(step=0.5)'" in capsys.readouterr().err
    assert_same_rows(sprexp.load(FOLDER).rows, run("whole", **config([1, 2], [0.5, 0.9])))


def test_a_seed_beyond_64_bits_is_kept_exactly():
    assert computed(seed=10**40) == 16 and computed(seed=10**40, trials=5) == 4
    assert set(sprexp.load(FOLDER).rows["seed"]) == {str(10**40)}
    with pytest.raises(InputError, match="seed is"):
        run(seed=10**40 - 1)


def test_extending_keeps_the_provenance_of_earlier_rows(monkeypatch):
    run()
    first = sprexp.load(FOLDER).manifest
    monkeypatch.setattr("sprexp.store.manifest.machine", lambda: {"processor": "another"})
    run(trials=6)
    run(trials=6, success=0.1)
    manifest = sprexp.load(FOLDER).manifest
    assert manifest["machine"] == first["machine"] and manifest["history"][:1] == first["history"]
    assert [(e["rows"], e["machine"]["processor"]) for e in manifest["history"][1:]] == [
        (8, "another")
    ]
