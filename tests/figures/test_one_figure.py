"""`sprexp plot -o` and `sprexp.plot`."""

from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from helpers import run
from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

import sprexp

SOLVERS = ["sparta", {"name": "htp", "legend": r"HTP$_\mu$"}, {"name": "newton", "label": "$n$"}]


@pytest.fixture(scope="module")
def race(tmp_path_factory):
    out = tmp_path_factory.mktemp("race")
    run(out, m=[15, 40, 120], designs="y", solvers=SOLVERS, trials=8, trace=True)
    return out / "small"


@pytest.fixture(autouse=True)
def no_figure_left():
    yield
    pyplot.close("all")


def drawn(*arguments, ax=None, **options):
    return sprexp.plot(*arguments, ax=ax or Figure().add_subplot(), **options)


def lines(ax):
    return dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))


def test_series_come_in_the_configs_order_and_only_a_legend_is_mathtext(race):
    assert list(lines(drawn(race))) == ["sparta", r"HTP$_\mu$", r"\$n\$"]


def test_only_gives_the_order_and_keeps_the_colours(race):
    every, some = lines(drawn(race)), lines(drawn(race, only="$n$,htp"))
    assert list(some) == [r"\$n\$", r"HTP$_\mu$"]
    rows = sprexp.load(race).rows
    filtered = lines(drawn(rows[rows["solver"] != "sparta"]))
    for name, line in [*some.items(), *filtered.items()]:
        assert line.get_color() == every[name].get_color()


@pytest.mark.parametrize("stat", ["mean", "median", None])
def test_the_line_is_the_statistic_and_errors_over_decades_get_medians(race, stat):
    ax = drawn(race, only="sparta", stat=stat)
    rows = sprexp.load(race).rows.query("solver == 'sparta'")
    errors = rows["final_error"].mask(rows["status"] == "diverged", np.sqrt(2))
    expected = errors.groupby(rows["m"]).agg(stat or "median")
    np.testing.assert_allclose(ax.lines[0].get_xydata(), expected.reset_index(), atol=1e-17)
    assert ("Median" in ax.get_ylabel()) == (stat != "mean")


def test_no_band_reaches_below_zero_on_a_log_plot():
    rows = run(m=200, snr_db=[20, 40, 60], designs="y", solvers="htp", trials=10)
    rows["final_error"] = 10 ** (-rows["snr_db"] / 20)
    rows.loc[rows["snr_db"].eq(40) & rows["trial"].eq(0), "final_error"] = 1.0
    assert sprexp.summarize(rows, "final_error").eval("mean - 2 * se").min() < 0
    ax = drawn(rows, stat="mean")
    assert ax.get_yscale() == "log" and ax.get_ylim()[0] > rows["final_error"].min() / 3
    assert ax.collections[0].get_paths()[0].vertices[:, 1].min() > rows["final_error"].min() / 3


def test_the_heading_names_the_series_that_diverged():
    rows = run(designs="y", solvers=["htp", {"name": "twf", "step": 50}])
    count = (rows["status"] == "diverged").sum()
    heading = sprexp.plot(rows, out="a.svg").figure.get_suptitle()
    assert count and f"diverged: twf in {count} of 8" in heading and "htp" not in heading


@pytest.mark.parametrize(
    ("config", "name", "values"),
    [
        ({"solvers": {"name": "htp", "step": [0.5, 0.75, 1]}}, "Solver step", [0.5, 0.75, 1]),
        ({"k": [2, 3, 4]}, "$k$", [2, 3, 4]),
        ({"n": [30, 50]}, "$n$", [30, 50]),
        ({"k_given": [3, 6]}, "given", [3, 6]),
        ({"outliers": [0, 0.1]}, "utliers", [0, 0.1]),
        ({"field": ["real", "complex"]}, "ield", [0, 1]),
    ],
)
def test_a_run_is_drawn_against_what_it_varies(config, name, values):
    ax = drawn(run(m=60, designs="y", trials=2, **config))
    (line,) = ax.lines
    assert name in ax.get_xlabel() and sorted(line.get_xdata()) == values


def test_several_runs_share_a_figure():
    real, other = run(name="real", field="real"), run(name="other")
    found = lines(drawn(["results/real", "results/other"], only="y"))
    for field, rows in {"real": real, "complex": other}.items():
        (line,) = (line for name, line in found.items() if field in name)
        means = rows.query("design == 'y'").groupby("m")["energy_capture"].mean()
        np.testing.assert_allclose(line.get_ydata(), means)


def test_a_run_without_noise_is_a_named_level_beside_a_noisy_one():
    clean = run(name="clean", m=60, designs="y")
    run(name="noisy", m=60, designs="sph", snr_db=[0, 10])
    level = lines(drawn(["results/noisy", "results/clean"]))["y, no noise"]
    np.testing.assert_allclose(level.get_ydata(), clean["energy_capture"].mean())


def test_two_calls_on_one_axes_draw_distinct_lines():
    ax = drawn(run(name="a", designs="y"))
    found = lines(drawn(run(name="b", designs="y", k=5), ax=ax))
    assert list(found) == ["y, $k$ = 3", "y, $k$ = 5"]
    assert len({line.get_color() for line in found.values()}) == 2


def test_python_writes_no_type_3_font_and_changes_no_setting(race):
    before = dict(mpl.rcParams)
    Figure().add_subplot().figure.savefig("control.pdf")
    drawn(race).figure.savefig("given.pdf")
    sprexp.plot(race).figure.savefig("own.pdf")
    pyplot.savefig("current.pdf")
    with sprexp.style():
        Figure().add_subplot().figure.savefig("styled.pdf")
    pdfs = {path.stem: path.read_bytes() for path in Path().glob("*.pdf")}
    assert [name for name, pdf in pdfs.items() if b"/Type3" in pdf] == ["control"]
    assert all(b"STIXGeneral" in pdfs[name] for name in ("own", "current", "styled"))
    assert {k for k in before if k != "backend" and before[k] != mpl.rcParams[k]} == set()


def test_every_flag(cli, race):
    flags = ["--metric", "success", "--x", "m", "--only", "htp", "--where", "m=40,120"]
    cli("plot", race, "-o", "new/a.png", *flags, "--stat", "mean", "--title", "$x", "--size", "4x3")
    with Image.open("new/a.png") as image:
        assert image.size == (1200, 900)


@pytest.mark.parametrize("form", ["pdf", "svg", "eps", "tif"])
def test_formats(cli, race, form):
    cli("plot", race, "-o", f"a.{form}", "--x", "seconds", "--where", "m=120")
    content = Path(f"a.{form}").read_bytes()
    assert content.startswith({"pdf": b"%PDF", "svg": b"<?xml", "eps": b"%!PS", "tif": b"II"}[form])
    assert b"/Type3" not in content and b"/FontType 3" not in content


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o a.doc", "must end in one of .pdf"),
        ("-o a.pdf --only hpt", "No series is labelled 'hpt'"),
        ("-o a.pdf --x colour", "cannot be plotted against 'colour'"),
        ("-o a.pdf --where m=7", "Choose from: 15, 40, 120"),
        ("-o a.pdf --where m", "Write AXIS=VALUE"),
        ("-o a.pdf --size 300x200", "from 1 to 30 inches"),
        ("-o a.pdf --x iteration --metric success", "cannot be drawn against iteration"),
        ("--only htp", "Add -o FILE"),
    ],
)
def test_bad_flags_are_explained(cli, race, flags, message):
    assert message in cli("plot", race, *flags.split(), status=2).stderr
    assert not list(Path().iterdir())
