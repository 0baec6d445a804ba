"""The real program, in surroundings that are not the usual ones."""

import os
from pathlib import Path

from helpers import run, start

ASCII = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
NOTEBOOK = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}


def test_plot_needs_neither_a_backend_nor_a_locale():
    run(m=30, designs=[{"name": "y", "label": "café"}])
    process = start("plot", "results", env=os.environ | ASCII | NOTEBOOK)
    _, errors = process.communicate(timeout=300)
    assert process.returncode == 0, errors
    assert "café" in Path("results/figures/index.html").read_text(encoding="utf-8")
