import csv
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from helpers import run
from matplotlib.figure import Figure

import sprexp
from sprexp.analysis.summary import metric_summary
from sprexp.figures.layout import panels, x_axis
from sprexp.figures.looks import MOST_CURVES

FIGURES = Path("results/figures")
AWKWARD = [
    "<b>",
    "50%_a&b",
    "$x",
    "=1+1",
    r"$\bad{$",
    "_hidden",
    "<script>document.title=1</script>",
]


def written(**config):
    run(**config)
    return {path.name for path in sprexp.write_report("results").files}


def axes():
    return Figure().add_subplot()


def test_the_papers_figures(cli):
    cli("run", "exp1", "exp2", "exp3", "twf", "--trials", 3, "--set", "m=[100, 300]", "--jobs", 1)
    cli("plot", "results", "--predict")
    figures = {f"fig{n}.{kind}" for n in ("2a", "2b", "3", "4") for kind in ("png", "pdf")}
    expected = figures | {"table2.md", "table2.tex", "table2.csv", "index.html"}
    assert {path.name for path in FIGURES.iterdir()} == expected
    assert b"/Type3" not in (FIGURES / "fig2a.pdf").read_bytes()
    first = next(csv.DictReader((FIGURES / "table2.csv").read_text().splitlines()))
    paired = sprexp.compare("results/exp3", "sph", "sph_exact").iloc[0]
    ours = [float(first[key]) for key in ("surrogate", "delta", "delta_se", "paper_surrogate")]
    assert ours == [paired["mean_a"], paired["diff"], paired["se"], 0.1543]


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        ({"m": 30, "trials": 1}, "small_energy_capture.png"),
        ({"k": [2, 5], "solvers": "htp", "designs": "y"}, "small_phase_map.png"),
        (
            {"k": [2, 3, 4], "n": [40, 80], "m": [10, 60, 900], "designs": "sph"},
            "small_corollary1.png",
        ),
        ({"m": [20, 40, 80], "designs": "sph_plugin", "plugin_gap": True}, "small_theorem4.png"),
        ({"name": "exp1", "designs": "cen_plugin", "m": 30}, "exp1_energy_capture.png"),
        ({"name": "twf"}, "twf_energy_capture.png"),
    ],
)
def test_any_run_gets_figures(config, expected):
    assert expected in written(**config)


def test_a_run_without_rows_gives_a_message(cli):
    run()
    Path("results/small/trials.parquet").unlink()
    assert "unfinished" in cli("plot", "results/small").stderr
    assert "no results" in cli("threshold", "results/small", status=2).stderr


def test_a_noise_sweep_is_drawn_against_snr():
    rows = run(m=200, snr_db=[10, 30, 50], solvers="htp")
    ax = sprexp.plot(rows, ax=axes())
    assert ax.get_xlabel() == "SNR (dB)" and ax.get_yscale() == "log"
    medians = rows[rows["design"] == "y"].groupby("snr_db")["final_error"].median()
    np.testing.assert_allclose(ax.lines[0].get_xydata(), medians.reset_index())


def test_many_series_are_split_into_legible_panels():
    designs = ["y", "exp", "cen", "dense", "sph"]
    rows = run(trials=1, designs=designs, solvers=["htp", "newton", "sparta"])
    summary = metric_summary(rows, "final_error")
    split = panels(summary, x_axis(summary))
    assert [panel.title for panel in split] == ["htp", "newton", "sparta"]
    for panel in split:
        assert [curve.name for curve in panel.curves] == designs
        assert len({curve.look["marker"] for curve in panel.curves}) == 5 <= MOST_CURVES


def test_plotting_onto_given_axes():
    rows = run(k=[2, 5], m=[10, 100], designs=["y", "sph"], solvers="htp")
    ax = sprexp.plot_difference(rows[rows["k"] == 2], "sph", "y", "init_error", ax=axes())
    expected = sprexp.compare(rows[rows["k"] == 2], "sph", "y", "init_error")["diff"]
    np.testing.assert_allclose(ax.lines[-1].get_ydata(), expected)
    mesh = sprexp.plot_phase_map(rows, "sph", ax=axes()).collections[0]
    rates = sprexp.summarize(rows, "success").query("design == 'sph'")["mean"]
    np.testing.assert_allclose(mesh.get_array().ravel(), rates)


@pytest.fixture
def awkward():
    return written(designs=[{"name": "cen", "label": label} for label in AWKWARD])


def test_labels_stay_text(awkward):
    tex = (FIGURES / "small_means.tex").read_text()
    assert all(text in tex for text in (r"\textless{}b\textgreater{}", r"50\%\_a\&b", r"\$x"))
    assert "<b>" not in (FIGURES / "small_means.md").read_text()
    for path in (FIGURES / "small_means.csv", Path("results/small/summary.csv")):
        labels = {row["design"] for row in csv.DictReader(path.read_text().splitlines())}
        assert labels == set(AWKWARD) - {"=1+1"} | {"'=1+1"}
    legend = sprexp.plot("results/small", ax=axes()).get_legend()
    assert {t.get_text().replace(r"\$", "$").lstrip("\u200b") for t in legend.get_texts()} == set(
        AWKWARD
    )
    assert set(sprexp.load("results/small").rows["design"]) == set(AWKWARD)


PROBE = """<iframe src="results/figures/index.html" width="%d" height="800" onload="
const page = this.contentDocument, images = [...page.images];
document.body.textContent = 'RESULT ' + [
  page.documentElement.scrollWidth <= this.width,
  images.length > 0 && images.every(image => image.naturalWidth > 0),
  page.querySelectorAll('b, script').length == 0,
  ['<b>', '50%%_a&b', '$x', '=1+1'].every(label => page.body.innerText.includes(label)),
].join()"></iframe>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on PATH")
@pytest.mark.parametrize("width", [1280, 375])
def test_the_page_in_a_browser(awkward, width, tmp_path):
    html = (FIGURES / "index.html").read_text()
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', html)
    )
    Path("probe.html").write_text(PROBE % width)
    disabled = ("gpu", "quic", "background-networking", "component-update", "sync")
    flags = ["--headless", "--no-first-run", "--allow-file-access-from-files", "--dump-dom"]
    flags += [f"--disable-{feature}" for feature in disabled]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        "chromium",
        *flags,
        f"--user-data-dir={tmp_path / 'profile'}",
        (tmp_path / "probe.html").as_uri(),
    ]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=90, check=True).stdout
    assert "RESULT true,true,true,true" in shown
