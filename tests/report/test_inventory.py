"""Which files `plot` writes, in which order, and which it removes."""

import base64
import re
import shutil
from pathlib import Path

import pytest
from helpers import run

import sprexp

FIGURES = Path("results/figures")
ONE = {"designs": "y", "trials": 2}


@pytest.fixture(autouse=True)
def undrawn(monkeypatch):
    """Rendering takes most of the time, and has its own tests."""
    monkeypatch.setattr("sprexp.report.write.encoded", lambda figure, form: form.encode())


def plotted():
    sprexp.write_report("results")
    return {path.name for path in FIGURES.iterdir()}


@pytest.mark.parametrize(
    ("config", "first", "others"),
    [
        ({"solvers": "htp", "m": [60, 200]}, "success", ["budget.pdf", "timing.tex"]),
        ({"solvers": "htp", "m": 200, "trace": True}, "convergence", ["success.pdf"]),
        ({"solvers": "htp", "m": 200, "snr_db": [10, 30]}, "final_error", []),
        ({"m": [20, 40, 60], "outliers": [0, 0.1, 0.2]}, "energy_capture", ["phase_map.pdf"]),
        (
            {"n": 64, "solvers": "htp", "signal": {"name": "image", "file": "camera"}},
            "pictures",
            [],
        ),
    ],
)
def test_the_page_leads_with_the_main_figure(config, first, others):
    run(**ONE, **config)
    assert {f"small_{name}" for name in others} <= plotted()
    assert re.search(r"<code>small_(\w+)", (FIGURES / "index.html").read_text("utf-8"))[1] == first


def test_only_our_own_unedited_stale_files_are_removed():
    run(**ONE, name="gone")
    run(**ONE, initializers="two_stage")
    before = plotted()
    mine = {"small_success.png", "notes.txt", "small_init_error.pdf"}
    for name in mine:
        (FIGURES / name).write_text("mine")
    shutil.rmtree("results/gone")
    run(**ONE, fresh=True)
    stale = {name for name in before if re.match(r"gone_|small_timing|.*error.png", name)}
    assert stale < before and plotted() == before - stale | mine


def test_an_unreadable_run_keeps_its_figures():
    run(**ONE, name="other")
    run(**ONE)
    before = plotted()
    Path("results/other/trials.parquet").write_bytes(b"broken")
    assert plotted() == before


def test_without_its_page_plot_removes_nothing():
    run(**ONE, initializers="two_stage")
    before = plotted()
    (FIGURES / "index.html").unlink()
    run(**ONE, fresh=True)
    assert plotted() == before


def test_a_page_of_the_first_release_vouches_for_the_figures_that_it_shows():
    run(**ONE)
    FIGURES.mkdir()
    image = f'<img src="data:image/png;base64,{base64.b64encode(b"ours").decode()}">'
    (FIGURES / "index.html").write_text(f"<section><h2>small</h2>{image}</section>")
    (FIGURES / "small_success.png").write_bytes(b"ours")
    (FIGURES / "small_seconds.png").write_bytes(b"edited")
    assert plotted() & {"small_success.png", "small_seconds.png"} == {"small_seconds.png"}
