"""tests/stored/ is never regenerated: every later version must open it as it is."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
from helpers import snapshot

import sprexp
from sprexp import InputError
from sprexp.engine.editing import drop, rename
from sprexp.engine.merging import merge
from sprexp.engine.runner import execute
from sprexp.solvers import SOLVERS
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


def is_newer(choice, run):
    stored = run.manifest["methods"]["solvers"][choice.label]
    return choice.method.revision > stored.get("revision", 1)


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
    revised = [c.label for c in sprexp.load_config(config).choices("solver") if is_newer(c, old)]
    kept = old.rows[~old.rows["solver"].isin(revised)].reset_index(drop=True)
    longer = config | {"trials": 4}
    assert computed(longer, update=bool(revised)) == len(plain) * 4 // 3 - len(kept)
    extended = sprexp.load(folder)
    same = extended.rows.query("trial < 3 and solver not in @revised").reset_index(drop=True)
    pd.testing.assert_frame_equal(same, kept, check_dtype=False)
    assert extended.manifest["history"][0]["versions"] == old.manifest["versions"]
    assert_as_if_made_anew(folder, longer)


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


def test_format_1_runs_of_the_same_times_each_keep_their_history():
    (first, _), (second, _) = stored("format1"), stored("format1_plugin")
    one, other = (json.loads((folder / "run.json").read_text()) for folder in (first, second))
    same = {key: one[key] for key in ("timing", "versions", "machine")}
    (second / "run.json").write_text(json.dumps(other | same))
    for _ in range(2):
        assert len(merge([first, second], "both").manifest["history"]) == 2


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


@pytest.mark.parametrize("has_record", [True, False])
def test_format_1_rows_of_a_revised_built_in_are_renewed_and_never_mixed(has_record, monkeypatch):
    folder, config = stored("format1_plugin")
    monkeypatch.setitem(SOLVERS, "htp", replace(SOLVERS["htp"], revision=2))
    sprexp.run(config | {"trials": 1}, "newer", jobs=1, quiet=True)
    with pytest.raises(InputError, match="'htp': its results differ"):
        merge([folder, "newer"], "both")
    if not has_record:
        (folder / "run.json").unlink()
    with pytest.raises(InputError, match=r"'htp': .*revision 1 in the stored run, and 2 now"):
        computed(config)
    assert computed(config, update=True) == 12 == len(sprexp.load(folder / "removed").rows)
    assert computed(config) == 0


@pytest.mark.parametrize("name", ["format1", "format2"])
def test_the_released_inner_functions_still_serve(name):
    from sprexp.store.rows import in_order, merged, read_groups, write_rows

    from sprexp.store.folder import RunFolder
    from sprexp.store.manifest import refuse_conflicts
    from sprexp.store.schema import row_schema

    path, config = stored(name)
    folder, schema, before = RunFolder(path), row_schema(), sprexp.load(path).rows
    table = pa.concat_tables(read_groups(folder.trials, schema))
    assert table.equals(pa.concat_tables(folder.tables(schema)))
    write_rows(Path("twice.parquet"), schema, [table, table])
    assert next(iter(merged([Path("twice.parquet")], schema))).equals(in_order(table))
    folder.add(table.slice(0, 1).set_column(4, "trial", [[9]]))
    folder.fold(schema)
    first, last = before.iloc[0], sprexp.load(path).rows.iloc[-1]
    assert last["trial"] == 9 and last[["seed", "field"]].equals(first[["seed", "field"]])
    with pytest.raises(InputError, match="seed is"):
        refuse_conflicts(folder.read_manifest(), {}, sprexp.load_config(config | {"seed": 1}), path)
