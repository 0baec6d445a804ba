"""tests/stored/ is never regenerated: every later version must open it as it is."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import snapshot

import sprexp
from sprexp import InputError
from sprexp.engine.editing import drop, rename
from sprexp.engine.merging import merge
from sprexp.engine.runner import execute
from sprexp.store.status import status

STORED = Path(__file__).parents[1] / "stored"
STAGES = "metric in ['energy_capture', 'init_error', 'final_error']"
NAMES = sorted(path.name for path in STORED.iterdir())


def stored(name):
    """A copy of the run, with its plug-in file here, and its config."""
    folder = Path(shutil.copytree(STORED / name, f"results/{name}"))
    for plugin in folder.glob("*.py"):
        shutil.copy(plugin, ".")
    return folder, json.loads((folder / "run.json").read_text())["config"]


def computed(config, out="results", **options):
    return execute(sprexp.load_config(config), Path(out), jobs=1, quiet=True, **options).computed


def assert_as_if_made_anew(folder, config):
    rows, anew = sprexp.load(folder).rows, sprexp.run(config, "anew", jobs=1, quiet=True)
    later = ["seconds", "init_seconds", "iterations", "support_recall", "status"]
    pd.testing.assert_frame_equal(*(r.drop(columns=later) for r in (rows, anew)), rtol=0, atol=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_run_opens_whole_and_extends(name):
    folder, config = stored(name)
    before, old = snapshot(folder), sprexp.load(folder)
    plain = pd.read_parquet(folder / "trials.parquet")
    pd.testing.assert_frame_equal(old.rows[list(plain)], plain, check_exact=True)
    assert old.complete and not old.caveats and status(folder)[0]["rows_wanted"] == len(plain)
    assert old.rows.attrs["series"] == [list(s.labels) for s in sprexp.load_config(config).series]
    means = pd.read_csv(folder / "summary.csv").query(STAGES)["mean"]
    now = sprexp.summarize(old).query(STAGES)["mean"]
    assert now.tolist() == pytest.approx(means.tolist()) and snapshot(folder) == before
    assert computed(config | {"trials": 4}) == len(plain) // 3
    extended = sprexp.load(folder)
    pd.testing.assert_frame_equal(extended.rows.head(len(plain)), old.rows, check_dtype=False)
    assert extended.manifest["history"][0]["versions"] == old.manifest["versions"]
    assert_as_if_made_anew(folder, config | {"trials": 4})


def test_a_format_1_run_is_widened_along_axes_that_it_lacked():
    folder, config = stored("format1_plugin")
    config |= {"field": ["real", "complex"], "signal": {"name": "decay", "rate": [0.5, 1]}}
    assert computed(config) == 3 * 48
    assert_as_if_made_anew(folder, config)
    Path("mine.py").write_text(f"# The upgraded digest skips this.\n{Path('mine.py').read_text()}")
    assert computed(config) == 0


def test_a_plugin_that_changed_since_format_1_is_refused():
    _, config = stored("format1_plugin")
    Path("mine.py").write_text(Path("mine.py").read_text().replace("start * ", "2 * start * "))
    with pytest.raises(InputError, match="solver 'rescaled': the plug-in's source code"):
        computed(config)
    assert computed(config, update=True) == 36


def test_format_1_runs_are_edited_and_merged():
    folder, _ = stored("format1_plugin")
    rename(folder, "decay", "fading")
    assert len(sprexp.load(drop(folder, "htp")).rows) == 12
    both = merge([folder, stored("format1")[0]], "both")
    counts = both.rows.groupby(["seed", "field", "signal"], observed=True).size()
    assert counts.to_dict() == {(7, "complex", "gaussian"): 36, (11, "real", "fading"): 36}
    assert both.complete and computed(sprexp.load(folder).config) == 0


def test_format_1_rows_without_their_record_plot_and_are_claimed_by_their_config(cli):
    folder, config = stored("format1_plugin")
    (folder / "run.json").unlink()
    assert "unknown" in cli("plot", "results").stderr and list(Path().glob("results/figures/*.png"))
    assert "Repair the run first" in cli("drop", folder, "htp", status=2).stderr
    before = snapshot(folder)
    for change in ({"seed": 12}, {"field": "complex"}, {"signal": "flat"}, {"m": 25}):
        with pytest.raises(InputError, match="does not reproduce"):
            computed(config | change)
    with pytest.raises(InputError, match=r"contradict:\n  solver 'rescaled': .*\nNothing"):
        computed(config | {"solvers": [{"name": "rescaled", "power": 1}, config["solvers"][1]]})
    assert snapshot(folder) == before
    config |= {"field": ["complex", "real"]}
    assert computed(config) == 48
    assert_as_if_made_anew(folder, config)


def test_a_format_1_record_without_its_methods_is_mended():
    folder, config = stored("format1")
    manifest = json.loads((folder / "run.json").read_text())
    (folder / "run.json").write_text(json.dumps(manifest | {"methods": {}}))
    assert sprexp.load(folder).complete and computed(config) == 0
    designs = json.loads((folder / "run.json").read_text())["methods"]["designs"]
    assert designs == manifest["methods"]["designs"]
