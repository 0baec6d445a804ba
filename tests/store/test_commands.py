"""--update, drop, rename, status, --shard and merge."""

import json
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import SMALL, assert_same_rows, run, snapshot, write_config

import sprexp
from sprexp import InputError, SprexpError
from sprexp.engine.editing import drop, rename
from sprexp.engine.merging import merge
from sprexp.engine.runner import execute
from sprexp.solvers import SOLVERS
from sprexp.store.manifest import note_computing

FOLDER = Path("results/small")
SWEEP = {"solvers": ["newton", {"name": "htp", "step": [0.5, 0.9]}], "trace": True, "trials": 2}
PLUGINS = """
import sprexp

@sprexp.solver
def mine(data, k, start):
    return start * {factor}

@sprexp.metric
def total(estimate, x):
    return abs(estimate).sum() * {scale}
"""


def computed(config, out="results", **options):
    experiment = sprexp.load_config(SMALL | config)
    return execute(experiment, Path(out), jobs=1, quiet=True, **options).computed


def removed():
    return sprexp.load(max((FOLDER / "removed").iterdir()))


def plugins(factor=0.5, scale=1):
    Path("mine.py").write_text(PLUGINS.format(factor=factor, scale=scale))
    return {"plugins": "mine.py", "solvers": ["mine", "htp"], "metrics": "total", "trace": True}


def assert_like_a_whole_run(config, folder=FOLDER):
    """Rows, traces and summary; and the stored config asks for nothing more."""
    run("whole", fresh=True, **config)
    got, whole = sprexp.load(folder), sprexp.load("whole/small")
    assert_same_rows(got.rows, whole.rows)
    assert_same_rows(pd.read_parquet(folder / "trials.parquet"), whole.rows)
    pd.testing.assert_frame_equal(*(r.traces.drop(columns="seconds") for r in (got, whole)))
    pd.testing.assert_frame_equal(*(pd.read_csv(r.path / "summary.csv") for r in (got, whole)))
    assert got.complete and not got.caveats and got.rows.attrs == whole.rows.attrs
    assert computed(got.config, folder.parent) == 0


def test_update_recomputes_just_the_changed_plugin(cli):
    old = run(**plugins())
    before, config = snapshot(FOLDER), plugins(factor=0.25)
    message = cli("run", write_config(**config), "--jobs", 1, status=2).stderr
    assert "solver 'mine': the plug-in's source code" in message and "--update" in message
    assert snapshot(FOLDER) == before
    assert "16 new rows" in cli("run", "small.yaml", "--jobs", 1, "--update").stdout
    assert_like_a_whole_run(config)
    new, aside = sprexp.load(FOLDER).rows, removed()
    assert new.query("solver == 'htp'")["seconds"].equals(old.query("solver == 'htp'")["seconds"])
    assert_same_rows(aside.rows, old.query("solver == 'mine'"))
    assert aside.complete and set(aside.traces["solver"]) == {"mine"}
    assert computed(config, update=True) == 0 and removed().path == aside.path


def test_update_of_a_metric_renews_its_column_alone():
    old = run(**plugins())
    assert computed(plugins(scale=2), update=True) == 32
    new = sprexp.load(FOLDER).rows
    pd.testing.assert_frame_equal(new, old.assign(total=2 * old["total"]))
    pd.testing.assert_frame_equal(removed().rows, old)
    assert_like_a_whole_run(plugins(scale=2))


@pytest.mark.parametrize(
    ("key", "entry", "other"),
    [
        ("designs", {"name": "dense", "eps": 0.5}, "y"),
        ("initializers", {"name": "two_stage", "eps": 0.5}, "sparta"),
        ("signal", {"name": "decay", "rate": 0.5}, "flat"),
    ],
)
def test_update_renews_every_series_that_uses_an_entry(key, entry, other):
    def config(value):
        changed = {name: value if name != "name" else old for name, old in entry.items()}
        return {"designs": "y", "solvers": ["htp", "newton"], key: [changed, other]}

    run(**config(0.5))
    assert computed(config(0.25), update=True) == 16 == len(removed().rows)
    assert_like_a_whole_run(config(0.25))


def test_rows_of_a_revised_built_in_never_mix(monkeypatch):
    run(solvers=["htp", "newton"])
    monkeypatch.setitem(SOLVERS, "htp", replace(SOLVERS["htp"], revision=9))
    with pytest.raises(InputError, match="'htp': its results differ between versions of sprexp"):
        run(solvers=["htp", "newton"])
    assert computed({"solvers": ["htp", "newton"]}, update=True) == 16


@pytest.mark.parametrize(
    ("word", "left"),
    [
        ("htp", {"solvers": "newton"}),
        ("htp(step=0.5)", {"solvers": ["newton", {"name": "htp", "step": [0.9]}]}),
        ("sph", {"designs": "y"}),
        ("flat", {"signal": "gaussian"}),
        ("gaussian", {"signal": "flat"}),
        ("real", {"field": "complex"}),
    ],
)
def test_drop_leaves_the_run_that_never_had_the_label(word, left, cli):
    config = SWEEP | {"signal": ["gaussian", "flat"], "field": ["complex", "real"], "m": 30}
    old = run(**config)
    assert "removed" in cli("drop", FOLDER, word).stdout
    aside = removed()
    assert_like_a_whole_run(config | left)
    pd.testing.assert_frame_equal(merge([FOLDER, aside], FOLDER).rows, old)


def test_drop_and_rename_a_metric():
    old = run(**plugins())
    with pytest.raises(InputError, match="column or statistic 'seconds'"):
        rename(FOLDER, "total", "seconds")
    assert rename(FOLDER, "total", "size") == {"total": "size"}
    assert sprexp.load(FOLDER).rows["size"].equals(old["total"].rename("size"))
    assert_like_a_whole_run(plugins() | {"metrics": {"name": "total", "label": "size"}})
    drop(FOLDER, "size")
    assert_like_a_whole_run(plugins() | {"metrics": None})


def test_dropping_a_solver_that_fails_completes_the_run():
    with pytest.raises(SprexpError):
        run(**plugins(factor="nonsense"))
    assert "16 of 32 rows (50%)" in sprexp.load(FOLDER).caveats[0]
    assert drop(FOLDER, "mine") is None and sprexp.load(FOLDER).complete


def test_a_run_names_the_series_that_its_config_no_longer_lists(cli):
    run()
    run(initializers=["two_stage", "sparta"], solvers=["sparta", "htp"])
    config = {"initializers": "sparta", "solvers": "htp"}
    said = cli("run", write_config(**config), "--jobs", 1).stderr
    assert "more than one kind" in cli("drop", FOLDER, "sparta", status=2).stderr
    cli(*shlex.split(said.partition("To remove them: sprexp ")[2].splitlines()[0]))
    assert_like_a_whole_run(config)
    assert "To remove" not in cli("run", "small.yaml", "--jobs", 1).stderr


def test_rename_relabels_rows_traces_and_the_config(cli):
    def config(design, start, solver, signal):
        return SWEEP | {
            "designs": [{"name": "y", "label": design}, "sph"],
            "initializers": [{"name": "two_stage", "label": start}, "sparta"],
            "solvers": [{"name": "htp", "step": [0.5, 1], "label": solver, "initializer": start}],
            "signal": [{"name": "flat", "label": signal}, "gaussian"],
        }

    old, new = ("y", "two_stage", "htp", "flat"), ("a/b", "=first", "Ours (β)", "level")
    run(**config(*old))
    for pair in zip(old, new, strict=True):
        cli("rename", FOLDER, *pair)
    assert_like_a_whole_run(config(*new))


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["drop", "y", "shp"], "Did you mean 'sph'"),
        (["rename", "y", "sph"], "another design labelled 'sph'"),
        (["rename", "y", " "], "some text"),
        (["rename", "complex", "z"], "is a field"),
        (["rename", "y/-/-", "z"], "whole series"),
    ],
)
def test_a_refused_edit_changes_nothing(command, words, cli):
    run()
    before = snapshot(FOLDER)
    assert words in cli(command[0], FOLDER, *command[1:], status=2).stderr
    assert snapshot(FOLDER) == before


def test_merged_shards_are_the_whole_run(cli):
    config = plugins() | {"trials": 7}
    for place in (1, 2, 3):
        cli("run", write_config(**config), "-j", 1, "--shard", f"{place}/3", "--out", f"s{place}")
    second = sprexp.load("s2")
    assert set(second.rows["trial"]) == {1, 4} and second.complete
    assert len(second.caveats) == 1 and "shard 2/3, with 2 of 7" in second.caveats[0]
    assert computed(config, "s2", shard=(2, 3)) == 0
    assert "40 of 56 rows (71%)" in cli("merge", "s1", "s2/small", "--out", FOLDER).stderr
    [line] = json.loads(cli("status", "--json").stdout)
    assert (line["rows"], line["rows_wanted"], line["complete"]) == (40, 56, False)
    assert "unfinished (71%)" in cli("status").stdout and "shard 3/3" in cli("status", "s3").stdout
    cli("merge", "s3", "s1", "s1", "--out", FOLDER)
    assert_like_a_whole_run(config)
    assert [entry["rows"] for entry in sprexp.load(FOLDER).manifest["history"]] == [24, 16, 16]


def test_jobs_that_begin_and_end_together_each_keep_their_history(monkeypatch):
    def in_one_second(manifest, rows, seconds, workers):
        note_computing(manifest, rows, 1.0, workers)

    monkeypatch.setattr("sprexp.store.manifest.now", lambda: "2026-01-01T00:00:00+00:00")
    monkeypatch.setattr("sprexp.engine.runner.note_computing", in_one_second)
    for place in (1, 2):
        computed({}, f"s{place}", shard=(place, 2))
    for _ in range(2):
        manifest = merge(["s1", "s2"], FOLDER).manifest
        assert [entry["rows"] for entry in manifest["history"]] == [8, 8]
        assert manifest["timing"]["seconds"] == 2


@pytest.mark.parametrize("order", [["copy", "s1"], ["s1", "copy"]])
def test_a_copy_taken_while_a_job_ran_adds_nothing_to_its_history(order, monkeypatch):
    def after_a_copy(*args):
        shutil.copytree("s1", "copy", ignore=shutil.ignore_patterns("*lock*"))
        note_computing(*args)

    monkeypatch.setattr("sprexp.engine.runner.note_computing", after_a_copy)
    computed({}, "s1")
    assert merge(order, FOLDER).manifest["history"] == sprexp.load("s1").manifest["history"]


def test_status_shows_the_jobs_of_an_array(cli):
    for place in (1, 2):
        computed({}, f"shards/{place}", shard=(place, 3))
    lines = cli("status", "shards").stdout.splitlines()[1:]
    assert [Path(line.split()[0]) for line in lines] == [Path(f"shards/{i}/small") for i in (1, 2)]
    assert "complete, shard 2/3" in lines[1]


def test_shards_may_also_fill_one_folder_in_turn():
    assert computed({}, shard="1/2") == computed({}, shard="2/2") == 8
    assert not sprexp.load(FOLDER).caveats
    assert_same_rows(sprexp.load(FOLDER).rows, run("whole"))


@pytest.mark.parametrize("shard", ["0/4", "5/4", "1", "a/b", "5/9"])
def test_a_shard_that_cannot_be_is_refused(shard, cli):
    assert "hard" in cli("run", write_config(), "--shard", shard, status=2).stderr
    assert not FOLDER.exists()


def test_precision_is_reached_after_merging_as_the_refusal_says(cli):
    config = {"trials": 100, "precision": {"metric": "energy_capture", "half_width": 0.06}}
    assert "precision=null" in cli("run", write_config(**config), "--shard", "1/2", status=2).stderr
    for place in (1, 2):
        flags = "--set", "precision=null", "--trials", 50, "--out", f"s{place}"
        cli("run", "small.yaml", "-j", 1, "--shard", f"{place}/2", *flags)
    merge(["s1", "s2"], FOLDER)
    assert_same_rows(run(**config), run("whole", **config))
    [line] = json.loads(cli("status", "--json").stdout)
    assert line["rows"] == line["rows_wanted"] < 400 and merge(FOLDER, "again").complete


def test_runs_of_other_seeds_and_methods_merge():
    first, second = run("a"), run("b", seed=10**30, designs=["y", "exp"], m=[30, 90])
    both = merge(["a", "b"], FOLDER)
    assert both.complete and both.rows["seed"].value_counts().tolist() == [16, 16]
    expected = sorted([*first["energy_capture"], *second["energy_capture"]])
    assert sorted(both.rows["energy_capture"]) == expected
    assert computed({"trials": 5}) == 4 and len(sprexp.load(FOLDER).rows) == 36
    with pytest.raises(InputError, match="seed is"):
        run(seed=2)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sampling": "independent"}, 'sampling is "nested" in a/small'),
        ({"designs": {"name": "cen", "label": "y"}}, "design 'y': name is"),
        (None, "in trial 0 at m = 30: energy_capture is"),
    ],
)
def test_runs_that_contradict_each_other_do_not_merge(change, words, monkeypatch):
    run("a")
    if not change:  # as if the code had changed, with nothing to show it
        monkeypatch.setattr("sprexp.metrics.Truth.capture", lambda _, s: np.full(len(s), 0.123))
    run("b", **change or {})
    with pytest.raises(InputError, match=words):
        merge(["a", "b"], FOLDER)
    assert not FOLDER.exists()
    with pytest.raises(InputError, match="such as a/small"):
        merge("b", "a")


def test_pictures_follow_their_rows():
    picture = np.arange(64.0).reshape(8, 8) ** 2
    np.save("picture.npy", picture)
    signal = {"name": "image", "file": "picture.npy", "wavelet": "none"}
    config = {"n": 64, "m": 200, "field": "real", "signal": signal, "solvers": ["htp", "newton"]}
    for place in (1, 2):
        computed(config, f"s{place}", shard=(place, 2))
    merge(["s2", "s1"], FOLDER)
    drop(FOLDER, "newton")
    rename(FOLDER, "htp", "ours")
    pictures = sprexp.load(FOLDER).pictures
    assert pictures["solver"].tolist() == ["ours"] * 2 and len(removed().pictures) == 2
    assert pictures["estimate"][0].shape == (8, 8) and pictures["truth"][0].argmax() == 63
    assert sprexp.load("s2").pictures.empty
