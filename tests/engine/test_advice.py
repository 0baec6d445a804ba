"""What a stopped or failed run tells its user to do next, done as told."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import SMALL, write_config

import sprexp
from sprexp import SprexpError
from sprexp.errors import RESUME

PLUGIN = """
import builtins, pathlib
import sprexp

@sprexp.solver
def moody(data, k, start):
    if data.m == 60 and pathlib.Path("mood").exists():
        raise getattr(builtins, pathlib.Path("mood").read_text())
    return start
"""
MOODY = {"plugins": "moody.py", "solvers": "moody"}


@pytest.fixture
def configs():
    Path("moody.py").write_text(PLUGIN)
    keys = {"a": {}, "b": MOODY, "c": {}}
    return [write_config(f"{name}.yaml", name=name, **more) for name, more in keys.items()]


@pytest.mark.parametrize("mood", ["KeyboardInterrupt", "ValueError"])
def test_after_fresh_the_advice_leaves_it_out(configs, cli, mood):
    Path("mood").write_text(mood)
    status = 1 if mood == "ValueError" else 130
    assert RESUME in cli("run", "b.yaml", "--jobs", 1, status=status).stderr
    errors = cli("run", "b.yaml", "--jobs", 1, "--fresh", status=status).stderr
    assert "same command without --fresh" in errors and RESUME not in errors


def test_only_configs_not_yet_begun_still_need_fresh(configs, cli):
    Path("mood").write_text("KeyboardInterrupt")
    errors = cli("run", *configs, "--jobs", 1, "--fresh", status=130).stderr
    assert "run a.yaml, b.yaml without --fresh" in errors and "need of it: c.yaml." in errors
    Path("mood").write_text("ValueError")  # a failure lets the later configs run
    errors = cli("run", *configs, "--jobs", 1, "--fresh", status=1).stderr
    assert "same command without --fresh" in errors and "Not yet begun" not in errors


def test_python_callers_get_that_advice_too(configs):
    Path("mood").write_text("ValueError")
    with pytest.raises(SprexpError, match="without fresh=True"):
        sprexp.run("b.yaml", jobs=1, fresh=True, quiet=True)


def test_aborted_never_hides_an_error(cli, monkeypatch):
    def truncated(experiment):
        raise EOFError("Ran out of input")

    monkeypatch.setattr("sprexp.engine.workforce.load_kernels", truncated)
    errors = cli("run", write_config(), "--jobs", 1, status=1).stderr
    assert "EOFError: Ran out of input" in errors and "Aborted" not in errors


LAWS = """
import numpy as np
import sprexp
from beside import POWER

@sprexp.signal
def ramp(rng, n, k, slope=1.0):
    return (np.arange(n) < k) * (1 + slope * np.arange(n)) ** POWER

@sprexp.solver
def tells(data, k, start):
    raise ValueError(f"<{k} {data.y.tolist()}>")
"""
MODELS = [
    {"snr_db": 12.3456789012, "seed": 5, "norm": 2, "sampling": "independent", "field": "real"},
    {"signal": {"name": "decay", "rate": [2]}, "k_given": "2*k", "outliers": 0.25},
    {"signal": {"name": "block", "size": "k"}, "noise": "poisson", "snr_db": 10},
    {"sensing": {"name": "cdp", "masks": 2, "mask": "binary", "label": "two"}},
    {"sensing": {"name": "matrix", "file": "A.npy"}},
    {"n": 64, "signal": {"name": "image", "file": "camera", "wavelet": "db2"}},
    {"signal": {"name": "ramp", "slope": 0.5}},  # last, since running its line registers it
]


def test_that_trial_in_python_is_the_trial():
    Path("study").mkdir()
    Path("study/laws.py").write_text(LAWS)
    Path("study/beside.py").write_text("POWER = 2")
    np.save("study/A.npy", np.random.default_rng(0).standard_normal((70, 40)))
    script, expected = ["import sprexp"], []
    for number, model in enumerate(MODELS):
        keys = {"plugins": "laws.py", "solvers": "tells", "designs": "y", "trials": 1} | model
        with pytest.raises(SprexpError) as raised:
            sprexp.run(write_config("study/c.yaml", **keys), f"out{number}", jobs=1, quiet=True)
        k, y, line = re.search(r"<(\d+) (.*)>\n.*in Python: (.*)", str(raised.value)).groups()
        assert line.endswith(f"told k={k}") == (int(k) != SMALL["k"])
        script += [line, "print(data.y.tolist())"]
        expected.append(y)
    printed = subprocess.check_output([sys.executable, "-c", "\n".join(script)], text=True)
    assert printed.splitlines() == expected
