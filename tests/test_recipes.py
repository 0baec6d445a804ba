"""Every config of docs/recipes.md, run whole but for its number of trials."""

import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from helpers import PROJECT

import sprexp

PAGE = (PROJECT / "docs" / "recipes.md").read_text("utf-8")
FILES = dict(re.findall(r"```\w+\n# (\w+\.\w+)\n(.*?)```", PAGE, re.DOTALL))


def test_every_example_is_a_file():
    assert 2 * len(FILES) == PAGE.count("```")


@pytest.mark.parametrize("name", [name for name in FILES if name.endswith(".yaml")])
def test_a_recipe_runs_and_somewhere_finds_x(name):
    for other, text in FILES.items():
        Path(other).write_text(text, encoding="utf-8")
    config = yaml.safe_load(FILES[name]) | {"name": "recipe", "trials": 2}
    rows = sprexp.run(config, jobs=1, quiet=True)
    assert np.isfinite(rows["init_error"]).all()
    if "solvers" in config:
        assert rows["final_error"].min() < config.get("success", 1e-3)
    else:
        assert rows["init_error"].min() < 0.5
