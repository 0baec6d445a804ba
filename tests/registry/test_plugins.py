import re
from pathlib import Path

import numpy as np
import pytest
from helpers import PROJECT, assert_same_rows, run, write_config

import sprexp
from sprexp import InputError, SprexpError
from sprexp.registry import catalogue

THREE_KINDS = """
import numpy as np
import sprexp
from helpers_beside.shift import SHIFT

@sprexp.design
def centred(y, slope=1):
    return slope * (y - SHIFT)

@sprexp.design(spherical=True)
def on_sphere(t, n):
    return n * t - 1

@sprexp.initializer
def flat_start(data, k, support):
    z = np.zeros(data.n)
    z[support] = data.scale / k**0.5
    return z

@sprexp.solver
def keep(data, k, start):
    return start
"""


def solver_file(body, name="mine.py"):
    Path(name).write_text(f"import sprexp\n@sprexp.solver\ndef mine(data, k, start):\n    {body}\n")
    return {"plugins": name, "solvers": ["mine", "htp"]}


@pytest.fixture
def three_kinds():
    Path("kinds.py").write_text(THREE_KINDS)
    Path("helpers_beside").mkdir()
    Path("helpers_beside/shift.py").write_text("SHIFT = 1")
    designs = [{"name": "centred", "slope": 2.5}, "on_sphere", "cen", "sph"]
    return {
        "plugins": "kinds.py",
        "designs": designs,
        "initializers": "flat_start",
        "solvers": "keep",
    }


def test_the_example():
    rows = sprexp.run(PROJECT / "examples" / "my_solver.yaml", jobs=2, trials=6, quiet=True)
    assert rows.query("solver == 'amplitude_iht' and m == 300")["final_error"].median() < 1e-3


def test_each_kind_in_workers(three_kinds):
    rows = run(jobs=2, **three_kinds)
    assert_same_rows(rows, run("serial", **three_kinds))
    errors = rows.pivot(index=["trial", "m"], columns="design", values="final_error")
    assert errors["centred"].equals(errors["cen"]) and errors["on_sphere"].equals(errors["sph"])
    with pytest.raises(InputError, match="unknown solver"):
        run(name="other", solvers="keep")


@pytest.mark.parametrize("edited", ["kinds.py", "helpers_beside/shift.py"])
def test_an_edit_is_noticed(three_kinds, edited):
    before = run(jobs=2, **three_kinds)
    Path(edited).write_text(Path(edited).read_text() + "\nSHIFT = 0\n")
    with pytest.raises(InputError, match="source code"):
        run(**three_kinds)
    after = run(jobs=2, fresh=True, **three_kinds)
    assert not after["energy_capture"].equals(before["energy_capture"])


def test_a_failure_is_reported_and_not_stored(cli):
    config = solver_file("assert data.y[0] > 0.5, 'too small'; return start")
    message = cli("run", write_config(trials=8, **config), "--jobs", 2, status=1).stderr
    assert "mine.py, line 4: AssertionError: too small" in message and "same command" in message
    data = eval(re.search(r"sprexp\.simulate\(.*", message)[0]).data
    assert data.y[0] <= 0.5
    stored = sprexp.load("results/small")
    counts = stored.rows["solver"].value_counts()
    assert counts["htp"] == 32 and 0 < counts["mine"] < 32 and not stored.complete


@pytest.mark.parametrize(
    "body", ["raise SystemExit", "return None", "return start[1:]", "data.y[0] = 1"]
)
def test_a_method_without_rows_may_be_mended(body):
    with pytest.raises(SprexpError, match="solver 'mine' failed 16"):
        run(**solver_file(body))
    assert "the solver 'mine' has no rows" in sprexp.load("results/small").caveats[-1]
    assert len(run(**solver_file("return start"))) == 32


def test_nan_is_a_diverged_result():
    rows = run(**solver_file("return start * float('nan')")).query("solver == 'mine'")
    assert (rows["status"] == "diverged").all() and (rows["final_error"] == 1).all()


def test_a_design_that_fails_on_the_data_spares_the_others():
    with pytest.raises(SprexpError, match="not finite at y"):
        run(designs=["y", {"name": "root", "f": "sqrt(y + 1.5)"}], snr_db=-10)
    assert sprexp.load("results/small").rows["design"].tolist() == ["y"] * 8


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("def f(:", "line 1"),
        ("\nimport not_installed_anywhere", "line 2: ModuleNotFoundError"),
        ("import sprexp\n@sprexp.solver\ndef htp(data, k, start): ...", "already"),
        ("import sprexp\n@sprexp.solver\ndef f(data): ...", "data, k, start"),
        ("import sprexp\n@sprexp.solver\ndef f(data, k, start, step): ...", "default"),
    ],
)
def test_a_broken_plugin_is_bad_input(text, words, cli):
    Path("broken.py").write_text(text)
    assert words in cli("run", write_config(plugins="broken.py"), status=2).stderr


@pytest.mark.parametrize("name", ["random.py", "my plug-in.py"])
def test_any_file_name_will_do(name):
    assert len(run(**solver_file("import random; random.Random(); return start", name))) == 32


def test_methods_defined_in_a_script(monkeypatch):
    monkeypatch.setattr(catalogue, "_targets", [catalogue.empty_catalogue()])

    @sprexp.design
    def clipped(y):
        return np.minimum(y, 3) - 1

    formula = {"name": "f", "label": "clipped", "f": "min(y, 3) - 1"}
    assert_same_rows(run(jobs=2, designs=[clipped]), run("formula", designs=[formula]))
